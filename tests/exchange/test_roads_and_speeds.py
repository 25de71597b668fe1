import pytest

from support.railml import detectors, railml2, railml3, signal, spot, switch, track


def road(name, pos, more=""):
    return f'<levelCrossing id="{name}" pos="{pos}" {more}/>'


def roads(station):
    """Each level crossing, with the lengths of the tracks that it crosses."""
    layout = station.layout
    return {
        name: sorted(layout.pieces[piece].length for piece in road.tracks)
        for name, road in layout.level_crossings.items()
    }


def test_a_road_crosses_the_piece_that_it_is_on(imported):
    board = '<signal id="board" pos="50"><levelCrossing ref="V"/></signal>'
    things = signal("A", 100), detectors("d", 100, 480, 520), board
    station, report = imported(
        railml2(
            track("t", 900, "line", "buffer", *things, road("V", 500, 'protection="lights and barriers"'))
        )
    )
    assert (roads(station), station.layout.level_crossings["V"].lights) == ({"V": [40]}, True)
    assert (station.warnings, "long section" in report, "have barriers" in report) == ((), False, False)


def test_roads_of_one_name_are_one_across_tracks_and_two_along_one(imported):
    main = switch("W", 100, "s.a", "outgoing"), road("a", 200, 'name="High"'), detectors("d", 650)
    station, report = imported(
        railml2(
            track(
                "m", 900, "line", "line", *main, road("c", 600, 'name="Low"'), road("d", 700, 'name="Low"')
            ),
            track("s", 300, "W.c", "buffer", road("b", 100, 'name="High"')),
        )
    )
    assert roads(station) == {"High": [300, 550], "c": [550], "d": [250]}
    assert "are one road: High (a)" in report
    assert "long section that has the road: High (a)" in report


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (road("V", 50, 'protection="none"'), "level crossings with no barriers or lights: V"),
        ('<levelCrossing id="V"/>', "things with no position: V"),
        (
            '<speedChange id="v" pos="0" vMax="999"/>',
            "speeds that are not from 1 to 500 km/h: v",
        ),
    ],
)
def test_what_cannot_be_imported_is_said(imported, thing, words):
    station, report = imported(railml2(track("t", 100, "line", "line", thing)))
    assert (roads(station), words in report) == ({}, True)


def test_railml_3_gives_a_road_by_spots_by_a_stretch_or_by_children(imported):
    also = '<spotLocation netElementRef="f" intrinsicCoord="0.5"/>'
    also += '<protection barriers="singleHalfBarrier" lights="always"/>'
    stretch = '<associatedNetElement netElementRef="f" posBegin="10" posEnd="20"/>'
    things = [
        spot("levelCrossingIS", "Spots", "e", 0.5, inside=also),
        f'<levelCrossingIS id="Stretch"><linearLocation>{stretch}</linearLocation></levelCrossingIS>',
        '<levelCrossingIS id="Parent"/><levelCrossingIS id="Lost"/>',
        *(spot("levelCrossingIS", f"on-{on}", on, 0.2, more='belongsToParent="Parent"') for on in "ef"),
        spot("levelCrossingIS", "Path", "e", 0.1, inside='<protection hasActiveProtection="false"/>'),
    ]
    station, report = imported(railml3({"e": 100, "f": 200}, [], "".join(things)))
    assert roads(station) == {"Spots": [100, 200], "Parent": [100, 200], "Stretch": [200]}
    assert [name for name, road in station.layout.level_crossings.items() if road.lights] == ["Spots"]
    assert "level crossings that are on no track: Lost" in report
    assert "no barriers or lights: Path" in report


def test_a_piece_has_the_highest_speed_of_its_tracks(imported):
    changes = "".join(f'<speedChange id="v{n}" pos="{n}" vMax="{v}"/>' for n, v in enumerate([60, 80, "end"]))
    station, _ = imported(
        railml2(
            track("t", 300, "line", "u.a", changes, detectors("d", 100)), track("u", 200, "t.b", "buffer")
        )
    )
    assert [piece.speed for piece in station.layout.pieces.values()] == [80, None]
    section = '<speedSection id="s" maxSpeed="70"><linearLocation><associatedNetElement netElementRef="e"/>'
    station, report = imported(
        railml3({"e": 100, "f": 200}, [], f"{section}</linearLocation></speedSection>")
    )
    assert [piece.speed for piece in station.layout.pieces.values()] == [70, None]
    assert "1 speedSection" in report
