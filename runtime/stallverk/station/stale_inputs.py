"""Hand-written conditions that are met because a device has died.

An input is false while its device is stale, and so is its `.valid`. That fall is followed through the
hand-written relays, with every other contact unknown. Inputs with one prefix, such as `bridge.open` and
`bridge.shut`, are taken to die together.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from stallverk.circuits import And, Expr, Formula, Network, Not, Or, Relay, contacts_of, valid
from stallverk.documents import Problem, Text
from stallverk.layout import Hazard

# What following all the inputs of a station may cost, in relays looked at.
_BUDGET = 100_000
# A relay that flashes never settles.
_MOST_CHANGES = 4


class _Effect(NamedTuple):
    """What the death of a device does to a contact. `value` is None if other contacts decide it."""

    value: bool | None = None
    may_rise: bool = False
    may_fall: bool = False


_UNMOVED = _Effect()
_DEAD = _Effect(False, may_fall=True)


def check_conditions(
    conditions: Mapping[Text, Formula], written: Mapping[str, Relay], network: Network
) -> Iterator[Problem]:
    """One warning for each element whose dead inputs can meet a condition on a generated relay."""
    claimed = {name: formula for name, formula in conditions.items() if name not in written}
    if not claimed:
        return
    feeds = _ConditionFeeds(claimed, written, network)
    devices: defaultdict[str, list[str]] = defaultdict(list)
    for name in network.inputs:
        devices[name.rpartition(".")[0] or name].append(name)
    for inputs in devices.values():
        effects = feeds.after_death_of(inputs)
        for name in feeds.conditions_reading(effects):
            formula = claimed[name]
            if _effect(formula.expr, effects).may_rise:
                culprit = next((each for each in inputs if feeds.reads(each)), inputs[0])
                yield Hazard(
                    formula.text.place,
                    f"the condition on {name} can be met because the device of {culprit} has died: "
                    f"an input is false while its device is stale",
                    f"add 'and {valid(culprit)}', or use an input that is true in the safe state",
                )
                break


class _ConditionFeeds:
    """The relays through which inputs reach the conditions, in scan order."""

    def __init__(
        self, conditions: Mapping[Text, Formula], written: Mapping[str, Relay], network: Network
    ) -> None:
        self._names = list(conditions)
        self._budget = _BUDGET
        self._rungs = network.rungs
        self._conditions: defaultdict[str, list[int]] = defaultdict(list)
        self._readers: defaultdict[str, list[int]] = defaultdict(list)
        for number, formula in enumerate(conditions.values()):
            for contact in contacts_of(formula.expr):
                self._conditions[contact].append(number)
        first = len(network.terminals)
        waiting, seen = list(self._conditions), set(self._conditions)
        for contact in waiting:
            if (number := network.numbers[contact] - first) < 0:
                continue
            read = dict.fromkeys(contacts_of(self._rungs[number].feed))
            # Of the generated relays, those that only repeat inputs, such as a section's `occupied`.
            is_generated = contact in network.relay_of and contact not in written
            if is_generated and any(network.numbers[each] >= first for each in read):
                continue
            for each in read:
                self._readers[each].append(number)
            waiting += [each for each in read if each not in seen]
            seen.update(read)

    def reads(self, name: str) -> bool:
        return any(each in self._readers or each in self._conditions for each in (name, valid(name)))

    def after_death_of(self, inputs: list[str]) -> dict[str, _Effect]:
        effects = {contact: _DEAD for name in inputs for contact in (name, valid(name))}
        waiting = sorted({number for contact in effects for number in self._readers.get(contact, ())})
        changes: Counter[str] = Counter()
        while waiting and self._budget:
            self._budget -= 1
            rung = self._rungs[heappop(waiting)]
            effect = _effect(rung.feed, effects)
            if effect != effects.get(rung.contact, _UNMOVED) and changes[rung.contact] < _MOST_CHANGES:
                changes[rung.contact] += 1
                effects[rung.contact] = effect
                for number in self._readers.get(rung.contact, ()):
                    heappush(waiting, number)
        return effects

    def conditions_reading(self, effects: Mapping[str, _Effect]) -> list[Text]:
        numbers = {number for contact in effects for number in self._conditions.get(contact, ())}
        return [self._names[number] for number in sorted(numbers)]


def _effect(expr: Expr, effects: Mapping[str, _Effect]) -> _Effect:
    if isinstance(expr, bool):
        return _Effect(expr)
    if isinstance(expr, Not):
        value, may_rise, may_fall = _effect(expr.term, effects)
        return _Effect(None if value is None else not value, may_fall, may_rise)
    if not isinstance(expr, And | Or):
        return effects.get(expr, _UNMOVED) if isinstance(expr, str) else _UNMOVED
    terms = [_effect(term, effects) for term in expr.terms]
    values, deciding = {term.value for term in terms}, isinstance(expr, Or)
    value = deciding if deciding in values else None if None in values else not deciding
    return _Effect(
        value,
        value is not False and any(term.may_rise for term in terms),
        value is not True and any(term.may_fall for term in terms),
    )
