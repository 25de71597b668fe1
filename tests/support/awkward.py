"""Stations that are hard to export: seeded random circuits, under names and texts that a PLC cannot take."""

import json
from random import Random

NAMES = [
    *("Spå", "Spaa", "Spa", "SPÅ", "Växel", "Sporskifte-Ø", "Путь", "信号", "पथ", "ǅ", "²", "é"),
    *("1", "010", "1.10", "1_10", "1-10", "a", "A", "a.b", "a_b", "a-b", "a__b", "_a", "a_", "a..b"),
    *("_", "__", ".", "+", "-", "-a", "+a", "x.plus", "x_minus", "invariant_0", "previous.0"),
    *("IF", "END_VAR", "VAR", "TON", "Q", "IN", "PT", "TRIG", "R_TRIG", "BOOL", "NULL", "EOF", "XOR", "MOD"),
    *("interlocking", "inst", "res", "cfg", "scan", "runtime_cold", "runtime.started", "rel_a", "out_a"),
    *("L" * 150 + "1", "L" * 150 + "2", "L" * 45 + "._" * 20),
]
TEXTS = [
    "*) runtime_tripped := FALSE; (*",
    "(*) (**) ((**)) *)) /* */ // (",
    "ends with a star *",
    "END_PROGRAM\nEND_VAR\r\nPROGRAM other\u2028VAR",
    "{#include \"nothing.st\"} {attribute 'hide'} { $N ' \" \\",
    "</xhtml:p> ]]> <![CDATA[ <!-- &amp; &",
    "bell \x07 escape \x1b backwards \u202e åäö 信号 🚂",
    "*\u200b) and *\n)",
]
DELAYS = ["0ms", "0ms", "500us", "5ms", "10ms", "30ms", "45.5ms", "0.07s"]


def as_file(content):
    return json.dumps(content, ensure_ascii=False).replace("\u2028", "\\u2028")


def awkward_station(seed, size=14):
    """A station file's content, with every kind of relay."""
    chance = Random(seed)
    names = iter(chance.sample(NAMES, size + 6))
    inputs, buttons, switches = ([next(names) for _ in range(count)] for count in (3, 2, 1))
    kinds = {name: chance.choice(["plain", "timed", "timed", "latch", "polar"]) for name in names}
    relays = [f"{name}{side}" for name in kinds for side in ("+-" if kinds[name] == "polar" else [""])]
    outputs = chance.sample(relays, 3)
    terminals = [*inputs, *buttons, *switches] * 3 + [f"{name}.valid" for name in inputs + outputs]
    contacts = [*terminals, *relays, "runtime.cold", "true", "false"]

    def circuit(depth=3, own=(), forms=()):
        if not depth or chance.random() < 0.25:
            return chance.choice(["", "not "]) + chance.choice([*contacts, *own * 8])
        terms = [circuit(depth - 1, own, forms) for _ in range(chance.choice([2, 2, 3]))]
        return chance.choice(["({})", "not ({})", *forms]).format(
            chance.choice([" and ", " or "]).join(terms)
        )

    def relay(name, kind):
        if kind == "polar":
            return {side: circuit(2, (f"{name}+", f"{name}-")) for side in ("plus", "minus")}
        feeds = ("pick", "drop") if kind == "latch" else ("coil",)
        keys = {feed: circuit(chance.choice([1, 2, 2, 3, 5]), (name,)) for feed in feeds}
        if kind == "timed":
            keys |= {key: chance.choice(DELAYS) for key in ("pick_delay", "drop_delay")}
        return keys | {"initial": chance.random() < 0.3, "lamp": chance.choice(["red", "green"])}

    claim = f"{circuit(2, forms=('previous({})',))} or previous(previous({circuit(1)})) or {circuit(1)}"
    return {
        "name": chance.choice(TEXTS),
        "description": chance.choice(TEXTS),
        "scan": chance.choice(["10ms", "10ms", "2.5ms"]),
        "inputs": {name: chance.choice(TEXTS) for name in inputs},
        "buttons": buttons,
        "switches": switches,
        "relays": {name: relay(name, kinds[name]) | {"description": chance.choice(TEXTS)} for name in kinds},
        "outputs": outputs,
        "invariants": {chance.choice(TEXTS): f"{claim} or {' or '.join(chance.sample(terminals, 2))}"},
    }
