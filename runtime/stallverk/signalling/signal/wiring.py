"""Wire the groups of signals."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of, any_of, negate, valid
from stallverk.layout import Signal

from ..contacts import each
from ..context import WiringContext
from ..route.contacts import first_lock, lock
from ..section.contacts import unoccupied
from ..stages import ElementGroups, Stage
from .berths import wire_berths
from .contacts import dwarf_aspects, main_aspects


def wire_signal(context: WiringContext, signal: Signal) -> None:
    groups = context.instances.at(signal.name, f"signal {signal.name}", signal.place)
    if signal.kind == "distant":
        ahead = signal.repeats
        groups.add(
            Stage.REPEAT, "signal-distant", next_proceed=f"{ahead}.proceed", next_reduced=f"{ahead}.reduced"
        )
        return
    _wire_commands(context, signal, groups)
    if signal.governs_trains:
        _wire_main(context, signal, groups)
    if signal.governs_shunting:
        _wire_dwarf(context, signal, groups)
    if beyond := context.layout.section_beyond(signal.at):
        _wire_watch(context, signal, beyond, groups)
    wire_berths(context, signal)


def _wire_watch(context: WiringContext, signal: Signal, ahead: str, groups: ElementGroups) -> None:
    layout, behind = context.layout, context.layout.section_behind(signal.at)
    talked_past = (all_of([f"{r.name}.on_sight", first_lock(r)]) for r in context.routes_from[signal.name])
    inside = (all_of([f"{r.name}.on_sight", lock(r, ahead)]) for r in context.passing[signal.name])
    aspects = any_of(
        [*main_aspects(signal), *dwarf_aspects(signal), context.area(ahead, "given"), *talked_past, *inside]
    )
    slipped: Expr = False
    if layout.detection(behind) != "none":
        # Trains pass a dwarf inside their route whatever it shows.
        through = (lock(route, ahead) for route in context.passing[signal.name])
        outward = (r for r in context.routes_over[behind] if context.section_before(r, behind) == ahead)
        rear = {layout.section_beyond(end) for end in layout.borders(behind) if end != signal.at}
        groups.add(
            Stage.REPEAT,
            "signal-rear-watch",
            aspects=any_of([aspects, *through]),
            behind=behind,
            ahead=ahead,
            outward=any_of(lock(route, behind) for route in outward),
            rear=any_of(negate(f"{section}.clear") for section in sorted(filter(None, rear))),
        )
        slipped = f"{signal.name}.slipped"
    groups.add(Stage.REPEAT, "signal-shown", aspects=aspects, behind=behind, ahead=ahead, slipped=slipped)


def _wire_commands(context: WiringContext, signal: Signal, groups: ElementGroups) -> None:
    name = signal.name
    own, trains = context.routes_from[name], context.train_routes_from(name)
    beyond = context.layout.section_beyond(signal.at)
    outputs = [*main_aspects(signal), *dwarf_aspects(signal), *([f"{name}.red.lamp"] * signal.lamp_proving)]
    groups.add(
        Stage.COMMAND,
        "signal",
        outputs_valid=all_of(map(valid, outputs)),
        order_stop=context.order([name], "stop"),
        order_resume=context.order([name], "unblock"),
        order_cancel=context.order([name], "cancel"),
    )
    if signal.kind == "block":
        groups.add(
            Stage.COMMAND,
            "signal-block",
            pressed=any_of(f"{r.name}.{button}" for r in own for button in ("set", "store")),
        )
    cleared = any_of(all_of([f"{route.name}.cleared", first_lock(route)]) for route in trains)
    groups.add(
        Stage.SIGNAL_HOLD,
        "signal-hold",
        stored=any_of(f"{route.name}.stored" for route in own),
        first_locks=any_of(map(first_lock, own)),
        passing_locks=any_of(lock(route, str(beyond)) for route in context.passing[name]),
        flank_locks=context.held("signal", name, "stop"),
        left=all_of([cleared, f"{beyond}.occupied"]),
        onward_granted=any_of(f"{route.name}.granted" for route in trains),
    )
    groups.add(
        Stage.PROTECT,
        "signal-protect",
        area_given=context.area(beyond, "given"),
        red_failed=f"{name}.red_failed" if signal.lamp_proving else False,
    )


def _wire_main(context: WiringContext, signal: Signal, groups: ElementGroups) -> None:
    name = signal.name
    routes = context.train_routes_from(name)
    # By the number of greens: the route that is proved needs at least that many.
    lit = {
        count: any_of(f"{route.name}.lit" for route in routes if route.greens >= count) for count in (1, 2, 3)
    }
    aspects = {"lit": lit[1], "lit_reduced": lit[2], "lit_short": lit[3]}
    greens = {number: f"{name}.green{number}" for number in range(1, signal.greens + 1)}

    def lamp(number: int) -> ElementGroups:
        return context.instances.at(greens[number], f"green lamp {number} of signal {name}", signal.place)

    if signal.lamp_proving:
        groups.add(
            Stage.SHOW,
            "signal-green-watch",
            lamps_alight=all_of(any_of([negate(f"{g}.lamp"), f"{g}.alight"]) for g in greens.values()),
            retry=any_of(
                [
                    f"{name}.cancelled",
                    *(f"{r.name}.{relay}" for r in routes for relay in ("asked", "granted")),
                ]
            ),
        )
        # While several greens are lighting, only the red keeps the first of them from meaning line speed.
        covered = negate(all_of([lit[2] if signal.greens > 1 else False, f"{name}.red_failed"]))
        for number in greens:
            lamp(number).add(
                Stage.SHOW, "signal-proved-green", signal=name, wanted=all_of([lit[number], covered])
            )
        agree = all_of(each(greens.values(), "agrees"))
        groups.add(
            Stage.SHOW, "signal-proved", lamps_agree=agree, lamp_timeout=context.rules.lamp_timeout, **aspects
        )
    else:
        groups.add(Stage.SHOW, "signal-main", **aspects)
        for number, relay in ((2, "reduced"), (3, "short"))[: signal.greens - 1]:
            lamp(number).add(Stage.SHOW, "signal-green", lit=f"{name}.{relay}")

    if signal.announces:

        def next_shows(relay: str) -> Expr:
            ahead = (all_of([f"{r.name}.lit", f"{r.to}.{relay}"]) for r in routes if r.end_signal)
            return all_of([f"{name}.proceed", any_of(ahead)])

        groups.add(
            Stage.REPEAT,
            "signal-distant",
            next_proceed=next_shows("proceed"),
            next_reduced=next_shows("reduced"),
        )


def _wire_dwarf(context: WiringContext, signal: Signal, groups: ElementGroups) -> None:
    name, layout = signal.name, context.layout
    routes = [route for route in context.routes_from[name] if route.kind == "shunt"]
    beyond = layout.section_beyond(signal.at)
    shunting = context.area(beyond, "shunting")
    if context.rules.dwarfs_at_rest == "free" and signal.kind == "dwarf" and beyond not in layout.area_of:
        # At stop if anything is locked on the track that it leads to, or on its own.
        near = dict.fromkeys(
            [layout.section_behind(signal.at), *(s for route in routes for s in route.sections)]
        )
        uses = [
            *each(near, "routed"),
            *each(near, "overlapped"),
            *(c for s in near for c in context.inbound(s)),
        ]
        shunting = all_of(map(negate, ["station.starting", *uses]))
    empty = [all_of([f"{route.name}.lit", *unoccupied(route.sections)]) for route in routes]
    groups.add(
        Stage.SHOW_DWARF,
        "signal-dwarf",
        lit_clear=any_of(empty),
        lit=any_of(f"{route.name}.lit" for route in routes),
        train_passes=any_of(f"{route.name}.{name}.passes" for route in context.passing[name]),
        shunting=shunting,
    )
