"""Wire the groups of a point or derailer."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of, any_of, negate, valid
from stallverk.layout import Piece

from ..contacts import each
from ..context import WiringContext
from ..section.contacts import unoccupied
from ..signal.berths import berth_calls
from ..stages import ElementGroups, Stage
from .contacts import PointContacts


def wire_point(context: WiringContext, point: Piece) -> None:
    name, unit = point.name, point.unit
    sections = list(dict.fromkeys(context.layout.pieces[member].section for member in unit))
    groups = context.instances.at(name, f"{point.kind} {name}", point.place)

    def either(*relays: str) -> Expr:
        return any_of(contact for relay in relays for contact in each(unit, relay))

    groups.add(
        Stage.COMMAND,
        "point",
        order_block=context.order([name], "stop"),
        order_unblock=context.order([name], "unblock"),
    )
    _wire_watch(point, groups)
    groups.add(
        Stage.STATE,
        "point-hand-state" if point.by_hand else "point-motor-state",
        section=point.section,
        kept=context.kept(name),
    )
    groups.add(
        Stage.JUDGE,
        "point-judge",
        all_idle=all_of(each(unit, "idle")),
        all_on_site=False if point.by_hand else all_of(each(unit, "idle_on_site")),
        all_plus=all_of(each(unit, "lies_plus")),
        all_minus=all_of(each(unit, "lies_minus")),
        any_given=either("given"),
        any_trailed=either("trailed"),
        in_overlap=any_of(each(sections, "overlapped")),
        wanted_plus=either("held_plus", "overlap_plus"),
        wanted_minus=either("held_minus", "overlap_minus"),
    )
    if point.by_hand:
        groups.add(Stage.PROTECT, "point-hand")
    else:
        _wire_motor(context, point, groups)
    groups.add(
        Stage.HOLD,
        "point-hold",
        routes_plus=context.held("point", name, "plus"),
        routes_minus=context.held("point", name, "minus"),
        overlaps_plus=context.held("overlap", name, "plus"),
        overlaps_minus=context.held("overlap", name, "minus"),
    )
    locks = [
        either("held_plus", "held_minus", "blocked"),
        *each(sections, "routed"),
        *each(sections, "overlapped"),
        context.behind_signal(unit),
    ]
    groups.add(
        Stage.PERMIT,
        "point-local",
        give=either("local"),
        give_later=any_of([either("store_local"), context.order(unit, "local")]),
        take=any_of([either("central"), context.order(unit, "central")]),
        unlocked=all_of(map(negate, locks)),
        area_given=context.area(point.section, "given"),
        area_shunting=context.area(point.section, "shunting"),
        local_release=context.rules.local_release,
    )


def _wire_watch(point: Piece, groups: ElementGroups) -> None:
    own = PointContacts(point.name)
    if point.by_hand:
        at_rest, leaves = all_of([own.secured, valid(own.unlocked)]), (own.unlocked, own.unlocked)
    else:
        at_rest, leaves = all_of(map(valid, (own.to_plus, own.to_minus))), (own.to_minus, own.to_plus)
    groups.add(
        Stage.COMMAND,
        "point-watch",
        section=point.section,
        at_rest=at_rest,
        leaves_plus=leaves[0],
        leaves_minus=leaves[1],
    )


def _unlocked(context: WiringContext, point: Piece) -> Expr:
    """All that an ordinary throw of its pair needs, except that its own section is clear."""
    sections = dict.fromkeys(context.layout.pieces[member].section for member in point.unit)
    mates = (context.layout.pieces[member] for member in point.unit)
    apart = [mate for mate in mates if mate.section != point.section]
    holds = ("held_plus", "held_minus", "blocked", "given", "moving", "trailed")
    return all_of(
        [
            *(any_of([all_of(unoccupied([m.section])), f"{m.name}.vouched"]) for m in apart),
            *(negate(contact) for relay in ("routed", "overlapped") for contact in each(sections, relay)),
            *(negate(contact) for relay in holds for contact in each(point.unit, relay)),
            *each(point.unit, "drivable"),
            negate(context.behind_signal(point.unit)),
            "station.accepting",
        ]
    )


def _wire_motor(context: WiringContext, point: Piece, groups: ElementGroups) -> None:
    commands: dict[str, Expr] = {}
    for side in ("plus", "minus"):
        calls = (call for member in point.unit for call in context.callers[member, side])
        for_trains = (call for member in point.unit for call in berth_calls(context, member, side))
        commands[f"call_{side}"] = any_of(dict.fromkeys([*calls, *for_trains]))
        commands[f"pressed_{side}"] = any_of([*each(point.unit, side), context.order(point.unit, side)])
        commands[f"site_{side}"] = any_of(each(point.unit, f"local_{side}"))
        commands[f"forced_{side}"] = any_of(
            all_of([f"{m}.urged_{side}", f"{m}.may_force"]) for m in point.unit
        )
    groups.add(Stage.JUDGE, "point-emergency", unlocked=_unlocked(context, point))
    if any(context.layout.pieces[member].section != point.section for member in point.unit):
        groups.add(Stage.THROW, "point-vouch")
    groups.add(
        Stage.THROW,
        "point-motor",
        motor_timeout=context.rules.motor_timeout,
        behind_signal=context.behind_signal(point.unit),
        **commands,
    )
