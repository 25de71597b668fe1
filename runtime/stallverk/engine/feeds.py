"""Feeds as Python functions.

The source that is compiled here is made of operators and numbered variables alone. No text of a
station file is in it. Feeds of the same shape share their code, so a large station compiles few.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from types import CodeType, FunctionType
from weakref import WeakKeyDictionary

from stallverk.circuits import And, Expr, Network, Not, Or, is_hidden

Feed = Callable[[], bool]
#: Is given the contacts, the feeds (for those of delayed relays), and what to call with a rung that changes.
Sweep = Callable[[list[bool], Sequence[Feed], Callable[[int], None]], None]

# Python's compiler needs memory, and more than proportional time, for a long function.
_RUNGS_IN_A_SWEEP = 200
_NO_GLOBALS: dict[str, object] = {"__builtins__": {}}


class CompiledFeeds:
    """What all engines of one network share, so that each after the first starts quickly."""

    def __init__(self, network: Network) -> None:
        count, first = len(network.contacts), len(network.terminals)
        self._feeds: list[tuple[CodeType, tuple[int, ...]]] = []
        fronts: list[list[int]] = [[] for _ in range(count)]
        backs: list[list[int]] = [[] for _ in range(count)]
        for number, rung in enumerate(network.rungs, first):
            read = self._add(rung.feed, network.numbers)
            if rung.pick_delay or rung.drop_delay:  # its state does not tell whether it is fed
                read = {(contact, side) for contact, _ in read for side in (True, False)}
            for contact, is_front in read:
                (fronts if is_front else backs)[contact].append(number)
        #: For each contact, the rungs that have it as a front contact, and as a back contact, in order.
        self.fronts, self.backs = list(map(tuple, fronts)), list(map(tuple, backs))
        self.hidden = {number for number, name in enumerate(network.contacts) if is_hidden(name)}

    def _add(self, expr: Expr, numbers: Mapping[str, int]) -> set[tuple[int, bool]]:
        """Returns the feed's contacts, each with whether it is a front one."""
        slots: dict[int, int] = {}
        contacts: set[tuple[int, bool]] = set()

        def variable(name: str, is_front: bool) -> str:
            contacts.add((number := numbers[name], is_front))
            return f"c{slots.setdefault(number, len(slots))}"

        self._feeds.append((_code(_source(expr, variable), len(slots)), tuple(slots)))
        return contacts

    def on(self, values: list[bool]) -> list[Feed]:
        """For each rung, a function that evaluates its feed on `values`."""
        # The numbers are bound as default arguments, which Python reads faster than the cells of a closure.
        return [FunctionType(code, _NO_GLOBALS, None, (values, *slots)) for code, slots in self._feeds]


_compiled: WeakKeyDictionary[Network, CompiledFeeds] = WeakKeyDictionary()


def compiled_feeds(network: Network) -> CompiledFeeds:
    if network not in _compiled:
        _compiled[network] = CompiledFeeds(network)
    return _compiled[network]


def compile_sweeps(network: Network) -> list[Sweep]:
    """Straight-line functions that, called in turn, evaluate every rung."""
    lines = []
    for n, rung in enumerate(network.rungs, len(network.terminals)):
        is_delayed = rung.pick_delay or rung.drop_delay
        fed = f"f[{n}]()" if is_delayed else _source(rung.feed, lambda name, _: network.numbers[name])
        # Jumps on the feed are quicker than working out its value to compare.
        lines.append(
            f" if {fed}:\n  if not v[{n}]: v[{n}]=True; c({n})\n elif v[{n}]: v[{n}]=False; c({n})\n"
        )
    sweeps: dict[str, Sweep] = {}
    for start in range(0, len(lines), _RUNGS_IN_A_SWEEP):
        body = "".join(lines[start : start + _RUNGS_IN_A_SWEEP])
        exec(f"def s{start}(v, f, c):\n{body}", _NO_GLOBALS, sweeps)
    return list(sweeps.values())


def _source(expr: Expr, index: Callable[[str, bool], object], is_front: bool = True) -> str:
    if isinstance(expr, str):
        return f"v[{index(expr, is_front)}]"
    if isinstance(expr, Not):
        return f"not {_source(expr.term, index, not is_front)}"
    if isinstance(expr, And | Or):
        operator = " and " if isinstance(expr, And) else " or "
        return f"({operator.join([_source(term, index, is_front) for term in expr.terms])})"
    if isinstance(expr, bool):
        return "True" if expr else "False"
    raise ValueError("previous(...) must be compiled into rungs before it is scanned")


@lru_cache(maxsize=4096)
def _code(body: str, count: int) -> CodeType:
    parameters = "".join(f", c{slot}" for slot in range(count))
    code: CodeType = eval(f"lambda v{parameters}: {body}", _NO_GLOBALS).__code__
    return code
