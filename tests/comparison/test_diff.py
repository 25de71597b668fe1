"""`stallverk diff`: what it says, and which routes it lists."""

import random
import shutil

import pytest
import yaml

import stallverk
from stallverk.comparison import compare, report_lines
from support import EXAMPLE, ROOT, cli

LOOP = (ROOT / "stations/passing-loop.yaml").read_text()
MAP = (ROOT / "io_maps/passing-loop.yaml").read_text()
LARGE = (ROOT / "stations/sj-65.yaml").read_text()
ALL = {"A-E1", "A-E2", "B-W1", "B-W2", "E1-East.b", "E2-East.b", "W1-West.a", "W2-West.a"}
KEY = "switches: [key]\nrelays: {K: key}\nconditions: {A-E2.safe: K}\n"


@pytest.fixture
def diff(write):
    """The report on two texts, and the routes that it lists."""

    def diff(old, new):
        found = compare(stallverk.load(write(old, "old.yaml")), stallverk.load(write(new, "new.yaml")))
        return "\n".join(report_lines(found)), set(found.retest)

    return diff


def shuffled(node, chance):
    if not isinstance(node, dict):
        return node
    return {key: shuffled(node[key], chance) for key in chance.sample(list(node), len(node))}


@pytest.mark.parametrize("name", ["passing-loop", "dsb-1953", "line-block-2c", "stations/lines/post.yaml"])
def test_identical_stations_say_so(name):
    done = cli("diff", name, name, cwd=ROOT)
    assert (done.returncode, done.stdout[:15]) == (0, "No differences:")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("text", [LOOP, LARGE, (ROOT / "stations/lines/loop.yaml").read_text()], ids=len)
def test_key_order_descriptions_and_coordinates_are_no_difference(diff, text, seed):
    tree = shuffled(yaml.load(text, yaml.BaseLoader), random.Random(seed))
    for piece in tree["layout"]["tracks"].values():
        piece.update(description="a track", xy=[seed, 1])
    assert diff(text, yaml.dump(tree, sort_keys=False)) == ("No route needs testing again.", set())


def test_a_longer_overlap_shows_in_the_rules_and_the_table(write):
    done = cli("diff", "passing-loop", write(LOOP.replace("overlap: 100", "overlap: full")))
    assert done.returncode == 0
    for part in (
        "overlap: 100 m -> full",
        "changed route A-E1",
        "overlap: T102, 102 plus -> T102, East, 102",
    ):
        assert part in done.stdout
    assert "Circuits" not in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "said", "routes"),
    [
        ('"2": {length: 450}', '"2": {length: 500}', "length: 450 m -> 500 m", {"A-E2", "B-W2"}),
        ("  rules:", "  rules:\n    release_delay: 3s", "release_delay: 2s -> 3s", ALL),
        ("  rules:", "  rules:\n    startup_lock: 3s", "startup_lock: 60s -> 3s", ALL),
        ("format: 1", "scan: 20ms", "period: 10ms -> 20ms", ALL),
        ("format: 1", "conditions: {A-E2.safe: East.clear}", "added condition on A-E2.safe", {"A-E2"}),
        ("format: 1", KEY, "added switch key", {"A-E2"}),
        ("format: 1", "relays: {L: A-E1.lit}\noutputs: [L]", "added output L", {"A-E1"}),
        ("format: 1", "relays: {L: {coil: A-E1.lit, lamp: white}}", "added relay L", set()),
    ],
)
def test_a_change_lists_the_routes_that_it_reaches(diff, old, new, said, routes):
    text, listed = diff(LOOP, LOOP.replace(old, new))
    assert said in text
    assert listed == routes


def test_a_changed_invariant_needs_no_test(diff):
    text, listed = diff(LOOP, LOOP.replace("not (A.proceed and B.proceed)", "true"))
    assert ("changed invariant 'the entry signals" in text, listed) == (True, set())


def test_a_change_is_followed_through_hand_written_relays(diff):
    text, listed = diff(LOOP + KEY, LOOP + KEY.replace("K: key", "K: {coil: key, drop_delay: 2s}"))
    assert ("drop_delay: none -> 2s" in text, listed) == (True, {"A-E2"})


def test_a_route_that_the_user_has_tied_to_a_changed_one_is_listed(diff):
    tied = LOOP + "conditions:\n  E1-East.b.possible: not B.proceed\n"
    text, listed = diff(tied, tied + "  B-W2.safe: West.clear\n")
    assert listed == {"B-W2", "E1-East.b"}
    assert "E1-East.b: it depends on route B-W2" in text


def test_a_replaced_group_is_named_once(diff):
    relays = "{cleared: {pick: showing, drop: not self.busy}}"
    group = f"groups: {{route-cleared: {{parameters: [showing], relays: {relays}}}}}"
    text, listed = diff(LOOP, LOOP + group)
    assert "changed standard group route-cleared" in text
    assert "pick of cleared: (self.lit and showing) or self.on_sight -> showing" in text
    assert ("changed relay" in text, listed) == (False, ALL)


def test_one_route_fewer_in_a_large_station_is_a_local_change(diff):
    text, listed = diff(LARGE, LARGE.replace("  routes:\n", "  routes:\n    D4-Y1.b-shunt: {forbid: true}\n"))
    assert "removed route D4-Y1.b-shunt" in text
    assert "queue" not in text
    assert "D4-Y2.b-shunt" in listed
    assert all("D4" in route or "D3" in route for route in listed)


def test_a_version_may_come_from_a_pipe():
    assert cli("diff", "passing-loop", "/dev/stdin", input=LOOP).stdout.startswith("No differences")


def test_the_order_of_hand_written_relays_counts_where_one_reads_the_other(diff):
    def station(order):
        relays = {"a": "a: i", "b": "b: a", "c": "c: i"}
        return f"inputs: [i]\noutputs: [b, c]\nrelays: {{{', '.join(map(relays.get, order))}}}"

    assert "scan order" not in diff(station("abc"), station("cab"))[0]
    text, _ = diff(station("abc"), station("bac"))
    assert "it now sees a a scan later" in text
    assert "Outputs that may behave differently\n  b\n" in text


def test_a_plan_gives_a_hand_written_station_its_routes(diff):
    old = """
    inputs: [W.clear, E.clear]
    relays: {A.proceed: E.clear, B.proceed: W.clear}
    outputs: [A.proceed, B.proceed]
    plan: {tracks: [W, E], links: {W.a: line, W.b: E.a, E.b: line}, signals: {A: W.b, B: E.a}}
    """
    assert diff(old, old.replace("A.proceed: E.clear", "A.proceed: E.clear and W.clear"))[1] == {"A-E.b"}


def test_a_change_in_a_line_names_its_station(tmp_path):
    shutil.copytree(ROOT / "stations/lines", tmp_path / "lines")
    shutil.copy(ROOT / "stations/line.yaml", tmp_path)
    with (tmp_path / "lines/loop.yaml").open("a") as file:
        file.write("conditions: {A-E2.safe: East.clear}\n")
    said = cli("diff", "line", tmp_path / "line.yaml").stdout
    assert "  Middle.A-E2: the condition on Middle.A-E2.safe is new" in said
    assert "Routes to test again: 1 of" in said


def test_a_moved_wire_lists_the_routes_that_use_it(write):
    moved = write(MAP.replace("2.clear: discrete 2\n", "2.clear: discrete 12\n"), "map.yaml")
    said = cli("diff", "passing-loop", "passing-loop", "--old-io", "passing-loop", "--new-io", moved).stdout
    assert "at: field discrete 2 -> field discrete 12" in said
    assert "A-E2: the wire of 2.clear has changed" in said
    assert "A-E1:" not in said


def test_a_changed_device_lists_the_routes_of_all_its_wires(write):
    moved = write(MAP.replace("unit: 1", "unit: 2"), "map.yaml")
    said = cli("diff", "passing-loop", "passing-loop", "--old-io", "passing-loop", "--new-io", moved).stdout
    assert "Routes to test again: 8 of 8" in said


def test_control_characters_do_not_reach_the_terminal(write):
    done = cli("diff", write(EXAMPLE, "old.yaml"), write(EXAMPLE + '  "a\\e[2Jb": HA or not HA\n'))
    assert "added invariant 'a [2Jb'" in done.stdout


def test_bad_input_is_refused():
    assert cli("diff", "passing-loop", "passing-loop", "--old-io", "passing-loop").returncode == 2
    done = cli("diff", "nowhere", "neither")
    assert (done.returncode, "nowhere" in done.stderr, "neither" in done.stderr) == (2, True, True)


def test_a_new_operating_rule_is_a_difference(diff):
    rule = "operating_rules: {staffed: {reason: it is, assume: not train.in.West}}\n"
    assert "operating rule 'staffed'" in diff(LOOP, LOOP + rule)[0]
