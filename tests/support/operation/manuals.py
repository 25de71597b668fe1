"""How each historical station is worked: its moves, and the operating rules that its staff keep.

The rules are written from the `reason` of each declaration in the station's file, and not from its `assume`.
They know only of the controls and of what can be seen on the track. Each gives true when it is broken.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product


@dataclass(frozen=True)
class Move:
    """A step names controls that are worked together, and may end in `:seconds`.

    A button is held for that time, a switch is turned on, and one with a minus before it is turned off.
    """

    signal: str
    #: The side of each motor point that it needs.
    points: dict[str, str]
    steps: list[str]
    undo: list[str]
    #: The emergency release that frees it.
    release: list[str]
    shunting: bool = False


@dataclass(frozen=True)
class Manual:
    moves: list[Move]
    rules: dict[str, Callable]
    #: By hand point: the steps that free it and lock it.
    locks: dict[str, tuple[str, str]] = field(default_factory=dict)
    #: By signal: the lamp that lets its train run through, and the stopping place that it then passes.
    through: dict[str, tuple[str, str]] = field(default_factory=dict)


def _lying(text):
    return {word[:-1]: "plus" if word[-1] == "+" else "minus" for word in text.split()}


def _switched_locks(*points):
    return {point: (f"{point}.release", f"-{point}.release") for point in points}


def _no_release_under_a_train(signals_by_button):
    return lambda s: any(
        s.on(button) and s.runs_from(*signals.split()) for button, signals in signals_by_button.items()
    )


def _no_release_while_trains_run(*ends):
    return lambda s: any(s.on(f"{end}.emergency.start") for end in ends) and s.is_any_running()


def _keeps_point_16(s):
    is_asked = s.on("B.admit") or s.on("N.go")
    is_thrown = s.on("16.minus") or s.on("16.local_minus")
    return s.lies("13") == "minus" and (is_thrown or (is_asked and (s.lies("16") != "plus" or s.holds("N6"))))


def _looks_first(s):
    """Only a train from the other end on the main track is left to the circuits."""
    return any(
        s.on(f"{signal}g")
        and (s.holds("Loop", "3") if s.lies(point) == "minus" else s.holds("Main", but_from=other))
        for signal, point, other in (("A", "1", "B"), ("B", "2", "A"))
    )


def _sj_1942():
    moves = [
        Move(signal, _lying(points), ["K15", f"{signal}g"], [f"{signal}r", "-K15"], ["K13", "-K13"])
        for signal, points in product("AB", ("1+ 2+", "1- 2-"))
    ]
    return Manual(
        moves,
        {
            "the signaller looks first": _looks_first,
            "the route key stays locked": lambda s: not s.on("K15") and s.runs_from("A", "B"),
            "K13 is for an empty station": lambda s: s.on("K13") and (s.holds("Main") or s.is_any_running()),
            "the station is staffed": lambda s: s.on("K14") and not s.on("K15"),
            "no shunting beside the main track": lambda s: s.holds("Main") and s.has_wagons("S1", "S2"),
            "no failed track circuit at the release rail": lambda s: any(
                s.holds(f"Rail{end}") and s.has_failed(section) for end, section in (("A", "S1"), ("B", "S2"))
            ),
        },
        _switched_locks("3"),
    )


def _dsb():
    """The route button is pressed both before the go button and after it, which suits both types."""
    moves = [
        Move(
            s,
            _lying(points),
            [f"{s}.{b}" for b in buttons.split()],
            [f"{s}.stop"],
            [f"{s}.emergency.start:61"],
        )
        for s in "AB"
        for points, buttons in (
            ("101+ 102+", "track1 go track1"),
            ("101+ 102+", "track1 go track1 through"),
            ("101- 102-", "track2 go track2"),
        )
    ]
    release = _no_release_under_a_train({"A.emergency.start": "A 1.b", "B.emergency.start": "B 1.a"})
    through = {"A": ("A.through_green", "1.b"), "B": ("B.through_green", "1.a")}
    return Manual(moves, {"no emergency release under a train": release}, through=through)


def _central_apparatus():
    levers = (("a", "A", "1_ 2_"), ("b", "B", "1_ 2_"), ("c", "C{}", "2_"), ("d", "D{}", "1_"))
    moves = [
        Move(
            signal.format(track),
            _lying(points.replace("_", side)),
            [f"{lever}{track}.lever", f"{lever}.K15"],
            [f"-{lever}.K15", f"-{lever}{track}.lever"],
            ["emergency.start:61"],
        )
        for (lever, signal, points), (track, side) in product(levers, ("1+", "2-"))
    ]
    return Manual(
        moves,
        {
            "an entry's key stays locked": lambda s: any(
                not s.on(f"{x.lower()}.K15") and s.runs_from(x) for x in "AB"
            ),
            "no emergency release under a train": _no_release_under_a_train(
                {"emergency.start": "A B C1 C2 D1 D2"}
            ),
            "the station is staffed": lambda s: s.on("K14") and (s.on("ao.lever") or s.on("bo.lever")),
        },
        _switched_locks("3", "Sp"),
    )


def _sj_route_switch():
    ways = {"11": "101+", "12": "101- 103+", "13": "101- 103-", "22": "101+ 103+", "23": "101+ 103-"}
    moves = []
    for ((number, track), way), end in product(ways.items(), "WE"):
        line, is_west = end + number, end == "W"
        points = _lying(way if is_west else way.replace("101", "102").replace("103", "104"))
        rest = [f"{line}.stop:1", f"-{line}.stop"], [f"{line}.emergency.start:61"]
        inwards, outwards = ("east", "west") if is_west else ("west", "east")
        entry, exit_ = ("A" + number, "M" + track) if is_west else ("B" + number, "N" + track)
        moves.append(Move(entry, points, [f"{line}.{inwards} {track}.{inwards}:4"], *rest))
        moves.append(
            Move(exit_, points, [*["K15"] * (not is_west), f"{line}.{outwards} {track}.{outwards}:4"], *rest)
        )
    return Manual(
        moves,
        {
            "no emergency release under a train": _no_release_while_trains_run("W1", "W2", "E1", "E2"),
            "the siding point waits": lambda s: (
                s.on("105.release") and s.runs_from("A1", "A2", "B1", "B2", within=("S3W", "S3E"))
            ),
        },
        _switched_locks("105"),
    )


def _bergslagen_moves():
    south = {"D1": "1+ 6+ 3+", "D2": "1- 2+ 3+ 6+", "D3": "1- 2- 3+", "D4": "1- 2- 3- 5+ 16+"}
    north = {"D11": "11+ 13+ 6+", "D12": "11- 12+ 13+ 6+", "D13": "11- 12- 13+", "D14": "11- 12- 13- 15+ 16+"}
    engines = {"D5": "3+ 5-", "D6": "3+ 5-", "D15": "13+ 15- 16-", "D16": "13+ 15- 16-"}
    for entry, end, ways in (("A", "S", south), ("B", "N", north)):
        release = [f"{end}.emergency.start:61"]
        for dwarf, way in ways.items():
            is_yard, points = dwarf.endswith("4"), _lying(way)
            first = ["yard.withdraw"] * is_yard + ["V1.lower V2.lower V3.lower:4.5"] * (end == "N")
            for button in ("admit",) if is_yard else ("go", "go", "admit"):
                steps = [*first, f"U{end}.stop", f"{entry}.{button}"]
                yield Move(entry, points, steps, [f"{entry}.stop"], release, shunting=button == "admit")
            yield Move(dwarf, points, [*first, f"U{end}.go", f"{end}.go"], [f"{end}.stop"], release)
    for dwarf, way in engines.items():
        steps, release = ["yard.withdraw", f"{dwarf}.go"], ["yard.emergency.start:61"]
        yield Move(dwarf, _lying(way), steps, [f"{dwarf}.stop"], release, shunting=True)


def _bergslagen():
    locks = {"F1": "21 22", "F2": "23 24 25 26", "F3": "27 28", "F4": "29"}
    return Manual(
        list(_bergslagen_moves()),
        {
            "no emergency release under a train": _no_release_while_trains_run("S", "N", "yard"),
            "the points in a main track wait": lambda s: (
                (s.on("F1.free") or s.on("F2.free") or (s.on("S.permit") and s.on("N.permit")))
                and s.runs_from("A", "B", within=("I", "II", "III"))
            ),
            "the points in the engine road wait": lambda s: (
                s.on("F3.free") and s.runs_from("D6", "D16", within=["Lok"])
            ),
            "each departure waits": lambda s: any(
                s.on(f"{end}.go") and s.holds(f"L{end}", but_from="line") for end in "SN"
            ),
            "the barriers are lowered first": lambda s: (
                (s.on("B.admit") or s.on("N.go")) and not all(map(s.is_closed, ("V1", "V2", "V3")))
            ),
            "point 16 is kept clear and at plus": _keeps_point_16,
        },
        {
            point: (f"{lock}.free", f"{lock}.lock")
            for lock, points in locks.items()
            for point in points.split()
        },
    )


MANUALS = {
    "sj-1942": _sj_1942(),
    "dsb-1953": _dsb(),
    "dsb-1954": _dsb(),
    "central-apparatus": _central_apparatus(),
    "sj-route-switch": _sj_route_switch(),
    "bergslagen-1939": _bergslagen(),
}
