import itertools
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stallverk.circuits import Relay, all_of, any_of, evaluate, negate
from stallverk.drawing import CircuitDrawer
from stallverk.simulation.normal import normal_state
from support import EXAMPLE, cli

NAMES = ["Ag", "Ar", "K15", "HA"]
EXPRESSIONS = st.recursive(
    st.sampled_from([*NAMES, True, False]),
    lambda inner: (
        inner.map(negate) | st.lists(inner, min_size=2).map(all_of) | st.lists(inner, min_size=2).map(any_of)
    ),
    max_leaves=25,
)


def conducts(part, up):
    if contact := part.get("data-contact"):
        return (contact in up) == (part.get("data-front") == "1")
    inner = [child for child in part if {"data-join", "data-contact"} & child.attrib.keys()]
    return (all if part.get("data-join") == "series" else any)(conducts(child, up) for child in inner)


def test_the_drawn_circuit_conducts_exactly_when_the_feed_does_and_its_contacts_lie_apart(load):
    network = load(EXAMPLE).network
    circuits = CircuitDrawer(network, lambda _: False, str)

    @given(EXPRESSIONS)
    def check(feed):
        svg = circuits.draw(Relay(name="HA", place=network.relays[0].place, kind="plain", feeds=(feed,)))
        for count in range(len(NAMES) + 1):
            for up in itertools.combinations(NAMES, count):
                assert conducts(svg.find("g"), up) == evaluate(feed, up.__contains__)
        plates = [
            [float(r.get(key)) for key in ("x", "y", "width", "height")]
            for r in svg.iterfind(".//a/rect[@rx]")
        ]
        for (x, y, width, height), (left, top, wide, high) in itertools.combinations(plates, 2):
            assert x + width <= left or left + wide <= x or y + height <= top or top + high <= y

    check()


def test_a_stroke_crosses_the_line_only_if_the_contact_is_normally_open(load):
    station = load(
        "inputs: [T.clear]\nbuttons: [go]\nrelays:\n  H: T.clear and go or not T.clear and not go\n"
    )
    svg = CircuitDrawer(station.network, normal_state(station), str).draw(station.network.relays[0])
    drawn = []
    for contact in svg.iterfind(".//a"):
        line, stroke, arrow = (
            contact.find(f"path[@class='{kind}']").get("d") for kind in ("wire", "stroke", "arrow")
        )
        crosses = float(stroke[1:].split()[0]) < float(line[1:].split()[0])
        drawn.append(
            (contact.get("href"), "open" if crosses else "closed", "up" if "v-" in arrow else "down")
        )
    assert drawn == [
        ("T.clear", "closed", "up"),
        ("go", "open", "down"),
        ("T.clear", "open", "up"),
        ("go", "closed", "down"),
    ]


def test_draw_writes_the_plan_and_a_book_whose_links_all_lead_somewhere(tmp_path):
    result = cli("draw", "sj-1942", "-o", tmp_path / "new")
    assert result.returncode == 0, result.stderr
    plan = ElementTree.parse(tmp_path / "new/sj-1942-plan.svg")
    assert {"A", "B", "Loop"} <= {element.get("data-name") for element in plan.iter()}
    book = (tmp_path / "new/sj-1942-circuits.html").read_text()
    assert set(re.findall(r'href="#(\w+)"', book)) == set(re.findall(r'<section id="(\w+)"', book))
    assert "signal relay of A" in book


def test_draw_keeps_text_as_text_and_takes_some_relays(write, tmp_path):
    station = write(
        'name: "<i>\\x07"\nbuttons: [go]\nrelays:\n  A.one: {coil: go, up: "</p><b>"}\n  B: A.one\n'
    )
    result = cli("draw", station, "--relay", "A.*", "-o", tmp_path)
    assert result.stdout.endswith("station-circuits.html: 1 circuit\n")
    book = (tmp_path / "station-circuits.html").read_text()
    assert "&lt;/p&gt;&lt;b&gt;" in book
    assert not any(raw in book for raw in ("<i>", "<b>", "\x07"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--relay", "Spaa"], "no relay 'Spaa'; did you mean 'Spa'?"), (["-o", __file__], "cannot write")],
)
def test_draw_refuses_with_the_cause(arguments, message, tmp_path):
    result = cli("draw", "sj-1942", *arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert message in result.stderr
