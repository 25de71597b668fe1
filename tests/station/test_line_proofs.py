"""The bundled lines themselves are proved with all other bundled stations."""

import asyncio
from importlib.resources import files

import pytest

import stallverk
from stallverk.proof import Proof
from stallverk.signalling import line_block
from support.lines import PARTS, load_line

GROUPS = (files(line_block) / "groups.yaml").read_text(encoding="utf-8")
OPPOSED = "never both show proceed"
OCCUPIED = "no train is signalled into the occupied block"
LEAVING = "may still be leaving"


def verdict(station, *only):
    return asyncio.run(Proof(station, only).run(200)).verdict


@pytest.mark.parametrize("part", ["end-1", "end-2a", "end-2c", "loop", "loop-2c"])
def test_a_station_with_line_block_keeps_the_safety_of_its_layout(part):
    assert verdict(stallverk.load(PARTS / f"{part}.yaml")) == "proved"


@pytest.mark.parametrize(("guard", "expected"), [("guard", "proved"), ("500ms", "violated")])
def test_a_line_with_the_default_times_is_decided_though_its_guard_is_fifty_scans(tmp_path, guard, expected):
    (tmp_path / "own.yaml").write_text(GROUPS.replace("delay: guard", f"delay: {guard}"), encoding="utf-8")
    end = (PARTS / "terminus.yaml").read_text(encoding="utf-8")
    end = end.replace("scan: 100ms\n", "include: [own.yaml]\n").replace(", link_age: 1s", "")
    (tmp_path / "end.yaml").write_text(end, encoding="utf-8")
    assert verdict(load_line(tmp_path, "end", "end"), OCCUPIED) == expected


@pytest.mark.parametrize(
    ("kind", "old", "new", "broken"),
    [
        ("1", "        pick_delay: guard\n", "", OPPOSED),
        ("2c", "        pick_delay: guard\n", "", OPPOSED),
        ("1", "pick_delay: guard", "pick_delay: 250ms", OCCUPIED),
        ("1", "and self.Lås and exits_red", "and exits_red", LEAVING),
        ("2c", "not self.permits and self.line_clear and Sp", "not self.permits and Sp", OCCUPIED),
    ],
)
def test_the_proof_finds_a_missing_contact_and_a_guard_that_is_one_scan_short(
    tmp_path, kind, old, new, broken
):
    assert GROUPS.count(old) == 1
    (tmp_path / "faulty.yaml").write_text(GROUPS.replace(old, new), encoding="utf-8")
    end = (PARTS / f"end-{kind}.yaml").read_text(encoding="utf-8").replace(", lamp_proving: true", "")
    (tmp_path / f"end-{kind}.yaml").write_text(f"{end}include: [faulty.yaml]\n", encoding="utf-8")
    assert verdict(load_line(tmp_path, f"end-{kind}", f"end-{kind}"), broken) == "violated"
