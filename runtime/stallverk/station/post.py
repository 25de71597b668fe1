"""A block post: two signals back to back on the open line, as a station of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace

from stallverk.documents import Problems, Source, parse_yaml
from stallverk.documents.shapes import DURATION, Record, RecordOf, key
from stallverk.layout import Layout, read_layout
from stallverk.layout.line_blocks import check_link_age
from stallverk.layout.syntax import LENGTH, LINK_AGE, LINK_AGE_DOC, LayoutSpec
from stallverk.signalling.line_block.wiring import POST

_PLAN = """
tracks: [West, East]
links: {West.a: line, West.b: East.a, East.b: line}
signals:
  E: {at: West.b, announces: true}
  W: {at: East.a, announces: true}
line_blocks: {west: West.a, east: East.b}
"""


@dataclass(kw_only=True)
class PostSpec(Record):
    link_age: int = key(DURATION, LINK_AGE_DOC, LINK_AGE)
    length: float | None = key(LENGTH, "The length of each of its two sections, in metres.", None)


def post_plan(spec: PostSpec, problems: Problems) -> Layout:
    check_link_age(spec.link_age, spec.place_of("link_age"), problems)
    written = RecordOf(LayoutSpec).read(parse_yaml(Source("block post", _PLAN), problems), problems)
    assert written
    plan, place = read_layout(written, problems), spec.place
    return replace(
        plan,
        place=place,
        pieces={name: replace(piece, length=spec.length, place=place) for name, piece in plan.pieces.items()},
        signals={name: replace(signal, place=place) for name, signal in plan.signals.items()},
        line_blocks={
            name: replace(block, type=POST, link_age=spec.link_age, place=place)
            for name, block in plan.line_blocks.items()
        },
    )
