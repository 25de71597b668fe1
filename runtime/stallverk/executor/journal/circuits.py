"""A network as the journal stores it: all that decides a scan, and no texts.

It is compressed lines of JSON. The first has the period and the terminals, and each other is a relay.
A circuit is a contact's name, a constant, or a list that begins with "not", "and" or "or".
"""

from __future__ import annotations

import json
import zlib
from typing import Any

from stallverk.circuits import And, Element, Expr, Network, Not, Or, Relay
from stallverk.documents import Place, Source

_NOWHERE = Place(Source("the journal"))


def pack_network(network: Network) -> bytes:
    tables = (network.inputs, network.buttons, network.switches, network.outputs)
    lines = [json.dumps([network.scan, *map(list, tables)])]
    for r in network.relays:  # one at a time, since the scan cannot interrupt the encoder
        lines.append(
            json.dumps([r.name, r.kind, r.pick_delay, r.drop_delay, r.initial, *map(_plain, r.feeds)])
        )
    return zlib.compress("\n".join(lines).encode())


def unpack_network(packed: bytes) -> Network:
    (scan, *tables), *rows = map(json.loads, zlib.decompress(packed).split(b"\n"))
    inputs, buttons, switches, outputs = ({n: Element(name=n, place=_NOWHERE) for n in t} for t in tables)
    relays = tuple(
        Relay(
            name=name,
            place=_NOWHERE,
            kind=kind,
            feeds=tuple(map(_circuit, feeds)),
            pick_delay=pick_delay,
            drop_delay=drop_delay,
            initial=initial,
        )
        for name, kind, pick_delay, drop_delay, initial, *feeds in rows
    )
    return Network(scan, inputs, buttons, switches, relays, outputs)


def _plain(expr: Expr) -> object:
    if isinstance(expr, Not):
        return ["not", _plain(expr.term)]
    if isinstance(expr, And | Or):
        return ["and" if isinstance(expr, And) else "or", *map(_plain, expr.terms)]
    return expr


def _circuit(plain: Any) -> Expr:
    if isinstance(plain, str | bool):
        return plain
    terms = tuple(map(_circuit, plain[1:]))
    return Not(terms[0]) if plain[0] == "not" else And(terms) if plain[0] == "and" else Or(terms)
