import pytest

from support.layouts import chains, station_text

GOOD = """\
layout:
  tracks:
    West: {}
    "1": {}
    "2": {}
  points:
    "101": {section: T101}
  links:
    West.a: line
    West.b: 101.toe
    101.plus: 1.a
    101.minus: 2.a
    1.b: buffer
    2.b: buffer
  signals:
    A: {at: West.b}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("    2.b: buffer\n", "", 5, "loose end: 2.b is not linked"),
        ("2.b: buffer", "2.b: 1.a", 14, "the end 1.a is linked twice"),
        ("West: {}", "West: {section: T101}", 16, "the signal A is inside the section T101"),
        ("at: West.b", "at: West.c", 16, "unknown end 'West.c'"),
        ("at: West.b", "at: Wset.b", 16, "unknown end 'Wset.b'"),
        ("1.b: buffer", "1.b: bufer", 13, "unknown end 'bufer'"),
        ("West.b}", "West.b}\n    B: West.b", 17, "the signals A and B are both at West.b"),
        ("West.b}", "West.b, kind: mian}", 16, "'mian' is not one of main"),
        ("West.b}", "West.b, kind: block}", 16, "the block signal A has 2 routes"),
        ("West.b}", "West.b, kind: distant}", 16, "no main signal follows"),
        ("West.b}", "West.b, kind: dwarf, greens: 2}", 16, "a dwarf signal cannot have 'greens'"),
        ("T101}", "T101, pair: 102}", 7, "unknown point '102'"),
        ('"1": {}', '"1": {length: -5}', 4, "bad length '-5'"),
        ("  points:", "  derailers: [West]\n  points:", 6, "duplicate name 'West'"),
        ("West.b}", "West.b}\n  routes: {A-3.b: {forbid: true}}", 17, "unknown route 'A-3.b'"),
        ("West.b}", "West.b}\n  routes: {A-1.b: {name: A-2.b}}", 17, "two routes are named A-2.b"),
        ("West.b}", "West.b}\n  routes: {A-1.b: {points: {101: minus}}}", 17, "already needs 101 at plus"),
        ("West.b}", "West.b}\n  routes: {A-1.b: {greens: 3}}", 17, "but A has fewer"),
        ("West.b}", "West.b}\n  rules: {overlap: far}", 17, "bad overlap 'far'"),
        ("West.b}", "West.b}\n  level_crossings: {V: {tracks: 101}}", 17, "unknown track '101'"),
        ("West.b}", "West.b}\n  areas: {Y: [1]}", 17, "nothing stops a movement from leaving Y by 1.a"),
        ("West.b}", "West.b}\n  routes: {B-*: {forbid: true}}", 17, "the pattern 'B-*' matches no route"),
        ("West.b}", "West.b}\n  routes: {A-*: {name: in}}", 17, "the pattern 'A-*' cannot have 'name'"),
        ("West.b}", "West.b}\n  routes: {'A-[12]*': {}}", 17, "bad pattern 'A-[12]*'"),
        ("West.b}", "West.b}\n  routes: {A 1: {}}", 17, "cannot be part of the name"),
        ("West: {}", "West: {one_way: east}", 3, "'east' is not one of a-b, b-a"),
        ("T101}", "T101, one_way: a-b}", 7, "unknown key 'one_way'"),
        ("West: {}", "West: {speed: 0}", 3, "expected a number from 1 to 500"),
        ("West.b}", "West.b}\n  rules: {reduced_speed: slow}", 17, "expected a number from 1 to 500"),
        ("West.b}", "West.b}\n  rules: {approach_locking: maybe}", 17, "expected true or false"),
        ("West.b}", "West.b}\n  rules: {emergency_release: 90}", 17, "it has no unit"),
        ("West.b}", "West.b}\n  rules: {barrier_timeout: soon}", 17, "bad duration"),
        ("West.b}", "West.b}\n  rules: {stranded_after: -1s}", 17, "bad duration"),
        ("West: {}", "West: {detection: treadle}", 3, "'treadle' is not one of track_circuit"),
        ("T101}", "T101, detection: none}", 7, "the point 101 has no train detection"),
        (
            '"1": {}\n    "2": {}',
            '"1": {section: S, detection: none}\n    "2": {section: S, detection: axle_counter}',
            5,
            "has both 'detection: none' and 'detection: axle_counter'",
        ),
        (
            "West.b}",
            "West.b}\n  level_crossings: {V: {tracks: 1, warning_time: 5s}}",
            17,
            "needs road lights",
        ),
        (
            "West.b}",
            "West.b}\n  level_crossings: {V: {tracks: 1, approach: Wst}}",
            17,
            "unknown section 'Wst'",
        ),
        (
            "West.b}",
            "West.b}\n  level_crossings: {V: {tracks: 1, approach: [{section: West, points: {9: plus}}]}}",
            17,
            "unknown point '9'",
        ),
        ("A: {at", "station: {at", 16, "the name 'station' is kept"),
        (
            "West.b}",
            "West.b}\n  level_crossings: {A: 1}",
            17,
            "the level crossing A has the name of a signal",
        ),
        ("A: {at: West.b}", "101: {at: West.b}\n  rules: {selection: true}", 16, "has the name of a point"),
        ("West.b}", "West.b}\nrelays: {A.proceed: true}", 17, "duplicate coil 'A.proceed'"),
        ("West.b}", "West.b}\nconditions: {A.procede: true}", 17, "unknown relay 'A.procede'"),
    ],
)
def test_a_mistake_is_reported_alone_and_at_its_line(errors, old, new, line, words):
    ((found, _, message, _),) = errors(GOOD.replace(old, new))
    assert words in message
    assert found == line


@pytest.mark.parametrize(
    ("undetected", "words"),
    [("M", "no train would put A to stop"), ("NE", "the sections E and N meet, and neither has detection")],
)
def test_track_without_detection_needs_detected_neighbours(errors, undetected, words):
    tracks = {name: {"detection": "none"} for name in undetected}
    ((_, _, message, _),) = errors(
        station_text(chains("line W M N E buffer", tracks=tracks, signals={"A": "W.b"}))
    )
    assert words in message


def test_contacts_of_a_faulty_layout_are_not_reported_as_unknown(errors):
    text = GOOD.replace("    2.b: buffer\n", "") + "relays: {lamp: A.proceed}\noutputs: [A.proceed]"
    assert len(errors(text)) == 1
