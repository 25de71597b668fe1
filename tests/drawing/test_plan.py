import math
from itertools import combinations

import pytest

import stallverk
from stallverk.documents import bundled_names
from stallverk.drawing import as_text, draw_plan
from stallverk.drawing.geometry import lay_out
from stallverk.drawing.labels import LabelPlacer
from stallverk.drawing.measures import ROW
from stallverk.drawing.shapes import Box
from stallverk.layout import TrackEnd
from support import plans


def flyovers(geometry):
    return len(LabelPlacer(geometry.strokes.values()).flyovers())


def check_geometry(plan):
    """What is linked meets, and what is not keeps its distance."""
    geometry = lay_out(plan)
    assert {end.piece for end in geometry.strokes} == set(plan.pieces)
    for end in plan.ends.values():
        if isinstance(other := plan.joins[end], TrackEnd):
            assert math.dist(geometry.leading_to(end).spots[-1], geometry.leading_to(other).spots[-1]) < 0.1
    assert flyovers(geometry) == 0

    def whole(name):
        return plan.pieces[name].slip or name

    joined = {(whole(a.piece), whole(b.piece)) for a, b in plan.joins.items() if isinstance(b, TrackEnd)}
    page = list(geometry.strokes.items())
    for end, line in page:
        box = Box.around(line.at(line.length / 2), 10, 10)
        for other, second in page:
            pair = whole(end.piece), whole(other.piece)
            if pair[0] != pair[1] and pair not in joined:
                assert not any(box.is_cut_by(*stretch) for stretch in second.stretches), (end, other)
    return geometry


def check_labels(plan):
    svg, strokes = draw_plan(plan), lay_out(plan).strokes
    plates = []
    for group in svg.iterfind(".//g[@data-kind]"):
        x, y, width, height = (float(group.find("rect").get(key)) for key in ("x", "y", "width", "height"))
        plates.append(
            (group.get("data-kind"), group.get("data-name"), Box(x, y, x + width, y + height).grown(-0.2))
        )
    assert {name for _, name, _ in plates} >= {
        *plan.signals,
        *plan.points,
        *plan.level_crossings,
        *plan.areas,
    }
    for (_, one, box), (_, other, second) in combinations(plates, 2):
        assert not box.overlaps(second), (one, other)
    for kind, name, box in plates:
        for end, line in strokes.items():
            if kind != "end" and (kind, name) != ("track", end.piece):
                assert not any(box.is_cut_by(*stretch) for stretch in line.stretches), (name, end)


@pytest.mark.parametrize("name", bundled_names("stations"))
def test_bundled_plans_have_no_stray_crossing_or_overlapping_label(name):
    if plan := stallverk.load(name).plan:
        check_geometry(plan)
        check_labels(plan)


@pytest.mark.parametrize("name", plans.HARD)
def test_hard_plans_have_no_stray_crossing_or_overlapping_label(load, name):
    plan = load(plans.HARD[name]).plan
    check_geometry(plan)
    check_labels(plan)


@pytest.mark.parametrize("seed", range(8))
def test_random_plane_plans_are_drawn_plane(load, seed):
    check_geometry(load(plans.grown(seed, 10 + 3 * seed)).plan)


def test_main_tracks_run_straight_through_a_hundred_points(load):
    plan = load(plans.double_line(9)).plan
    assert len(plan.points) == 108
    geometry = check_geometry(plan)
    for first in ("T1", "T2"):
        end, levels = TrackEnd(first, "b"), set()
        while ways := plan.ways_on(end):
            end = ways[0].far_end
            levels.update(spot.y for spot in geometry.leading_to(end).spots)
        assert len(levels) == 1


@pytest.mark.parametrize("name", ["ladder", "ladder along plus"])
def test_a_ladder_is_one_diagonal(load, name):
    geometry = lay_out(load(plans.HARD[name]).plan)
    spots = [geometry.middle(f"P{number}") for number in range(1, 6)]
    assert len({round((spot.y - spots[0].y) / (spot.x - spots[0].x), 3) for spot in spots[1:]}) == 1
    assert spots[0].y != spots[1].y


def test_tracks_that_must_cross_get_a_bridge(load):
    plan = load(plans.flyover()).plan
    count = flyovers(lay_out(plan))
    assert count > 0
    assert len(draw_plan(plan).findall(".//path[@class='parapet']")) == 2 * count


def test_a_layout_is_always_drawn_the_same(load):
    assert as_text(draw_plan(load(plans.oval()).plan)) == as_text(draw_plan(load(plans.oval()).plan))


@pytest.mark.parametrize("unit", [0.01, 1, 1000])
def test_coordinates_are_followed_whatever_their_unit(load, unit):
    def xy(x, y):
        return f"{{xy: [{x * unit}, {y * unit}]}}"

    plan = load(f"""
        plan:
          tracks: {{West: {xy(9, 2)}, Main: {xy(5, 2)}, Loop: {xy(5, 1)}, East: {xy(1, 2)}}}
          points: {{P: {xy(8, 2)}, Q: {xy(2, 2)}}}
          links: {{West.a: line, West.b: P.toe, P.plus: Main.a, P.minus: Loop.a, Main.b: Q.plus,
                  Loop.b: Q.minus, Q.toe: East.a, East.b: line}}
          signals: {{A: West.b, B: Loop.b}}
        """).plan
    at = check_geometry(plan).middle
    check_labels(plan)
    assert at("East").x < at("Q").x < at("Main").x < at("P").x < at("West").x
    assert at("Loop").y < at("Main").y == at("P").y == at("West").y


def branch_through(load, *places):
    """A level line with a point at [10, 0], whose branch has a track at each of the places."""
    tracks = ", ".join(f"B{n}: {{xy: {list(xy)}}}" for n, xy in enumerate(places))
    joins = ", ".join(f"B{n}.b: B{n + 1}.a" for n in range(len(places) - 1))
    return load(f"""
        plan:
          tracks: {{West: {{xy: [0, 0]}}, East: {{xy: [90, 0]}}, {tracks}}}
          points: {{P: {{xy: [10, 0]}}}}
          links: {{West.a: line, West.b: P.toe, P.plus: East.a, East.b: line, P.minus: B0.a, {joins},
                  B{len(places) - 1}.b: buffer}}
        """).plan


def test_track_on_a_slope_gets_no_row_of_its_own(load):
    plan = branch_through(load, (20, 3), (30, 6), (50, 9))
    at = check_geometry(plan).middle
    check_labels(plan)
    assert at("B0").y == at("B1").y == at("B2").y == at("P").y + ROW


@pytest.mark.parametrize(
    "places",
    [[(30, 1), (60, 2), (20, 3)], [(30, 1), (60, 2), (40, 2)], [(30, 1), (50, 1), (60, 0), (70, 0)]],
    ids=["doubles back", "doubles back to its own level", "runs onto the line"],
)
def test_coordinates_lay_no_track_on_another(load, places):
    strokes = check_geometry(branch_through(load, *places)).strokes.values()
    level = [Box.holding(pair) for line in strokes for pair in line.stretches if pair[0].y == pair[1].y]
    for one, other in combinations(level, 2):
        assert one.top != other.top or min(one.right, other.right) - max(one.left, other.left) < 1
