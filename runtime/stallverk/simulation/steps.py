"""The keys with which a scenario is written."""

from __future__ import annotations

from dataclasses import dataclass

from stallverk.circuits import FORMULA, Formula
from stallverk.circuits.faults import FAULT_KINDS
from stallverk.documents import Text
from stallverk.documents.shapes import (
    BOOLEAN,
    DURATION,
    NAME,
    TEXT,
    ListOf,
    MapOf,
    Record,
    RecordOf,
    choice,
    format_version,
    key,
    number,
)
from stallverk.layout.syntax import LENGTH, POSITION
from stallverk.layout.times import BRAKING

_NAMES = ListOf(NAME)
_START = choice("warm", "cold")


@dataclass(kw_only=True)
class TrainSpec(Record):
    name: str = key(TEXT, "What later steps call it.", "train")
    from_: Text | None = key(TEXT, "The line end by which it comes in, such as West.a.", None)
    at: Text | None = key(TEXT, "Or the end of a track at which it appears, facing out.", None)
    length: float = key(LENGTH, "Metres.", 100)
    speed: float = key(number(1, 500), "km/h.", 70)
    braking: float = key(number(0.01, 1000), "Its deceleration in m/s².", BRAKING)
    shunting: bool = key(BOOLEAN, "It is a shunting movement, and obeys dwarfs.", False)
    careless: bool = key(BOOLEAN, "It passes signals at stop.", False)


_TRAIN = RecordOf(TrainSpec, short="from")


@dataclass(kw_only=True)
class Step(Record):
    """One action. Only `within` and `for` may stand beside it."""

    say: str = key(TEXT, "A remark, which the demo prints.", "")
    press: list[Text] = key(_NAMES, "Press buttons together: for one scan, or `for` a time.", factory=list)
    set: dict[Text, bool] = key(
        MapOf(BOOLEAN), "Set switches, buttons, inputs or .valid contacts.", factory=dict
    )
    release: list[Text] = key(_NAMES, "Give inputs that were set back to the field.", factory=list)
    wait: int = key(DURATION, "Let time pass.", 0)
    expect: Formula | None = key(
        FORMULA, "It is true now, or `within` a time; and stays so `for` a time.", None
    )
    never: Formula | None = key(FORMULA, "It stays false to the end of the scenario, or `for` a time.", None)
    expect_panel: dict[Text, Text] = key(MapOf(TEXT, keys=TEXT), "What panel nodes show.", factory=dict)
    expect_notice: str = key(TEXT, "A notice with this text has come since the last one expected.", "")
    expect_accident: str = key(TEXT, "An accident with this text happens `within` a time.", "")
    set_route: list[Text] = key(_NAMES, "Set routes, and expect each to lock.", factory=list)
    run_train: TrainSpec | None = key(_TRAIN, "Start a train.", None)
    place_train: TrainSpec | None = key(
        RecordOf(TrainSpec, short="at"), "Put a standing train on a track.", None
    )
    stop_train: str = key(TEXT, "Stop a train where it is.", "")
    start_train: str = key(TEXT, "Let a train go on.", "")
    authorise_train: str = key(TEXT, "Talk a train past its next signal at stop, on sight.", "")
    reverse_train: str = key(TEXT, "Start a train in the other direction.", "")
    remove_train: str = key(TEXT, "Take a train away.", "")
    jam_point: list[Text] = key(_NAMES, "Keep points from reaching their other position.", factory=list)
    mend_point: list[Text] = key(_NAMES, "Clear the jam.", factory=list)
    throw_point: dict[Text, str] = key(MapOf(POSITION), "Throw points by hand, if unlocked.", factory=dict)
    fail_lamp: list[Text] = key(_NAMES, "Put out proved lamps, such as A.green2.", factory=list)
    mend_lamp: list[Text] = key(_NAMES, "Replace them.", factory=list)
    fault: dict[Text, str] = key(
        MapOf(choice(*FAULT_KINDS), keys=TEXT), "Let relays, contacts or inputs fail for good.", factory=dict
    )
    restart: str = key(_START, "Stop and start the interlocking, with or without its saved state.", "")
    within: int | None = key(DURATION, "How long an expectation may take to come true.", None)
    for_: int | None = key(DURATION, "How long to hold, or to keep checking.", None)

    @property
    def actions(self) -> list[str]:
        return [str(name) for name in self.places if name not in ("within", "for")]


@dataclass(kw_only=True)
class Scenario(Record):
    format: int = key(format_version(1), "The version of the file format.", 1)
    name: str = key(TEXT, "Its name. The default is the file's.", "")
    description: str = key(TEXT, "What it shows.", "")
    start: str = key(_START, "A cold start has no saved state, and so has the start-up lock.", "warm")
    field: bool = key(BOOLEAN, "Whether the simulated field drives the inputs.", True)
    steps: list[Step] = key(ListOf(RecordOf(Step)), "What happens, in order.")


SCENARIO_FILE = RecordOf(Scenario)
