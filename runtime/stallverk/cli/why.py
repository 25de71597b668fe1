from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import FAILED, refuse

if TYPE_CHECKING:
    from stallverk.explain import Explainer


def command(
    station: Annotated[
        str,
        typer.Argument(
            metavar="STATION", help="A station file or bundled name, or a running panel's http:// address."
        ),
    ],
    name: Annotated[str, typer.Argument(help="A signal, route, point, relay, input or section.")],
    after: Annotated[
        list[str] | None,
        typer.Option(metavar="STEP", help="A scenario step to take first, such as 'press: Ag'. Repeatable."),
    ] = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Ask where this scenario ends or fails.")
    ] = None,
    state: Annotated[str, typer.Option(metavar="DIR", help="Ask the journal in this state folder.")] = "",
    at: Annotated[
        str, typer.Option(metavar="TIME", help="When, in the journal: 2026-03-01T14:30, 14:30, or 10min ago.")
    ] = "",
    kind: Annotated[
        str, typer.Option(help="signal, route, point, contact or section, if several have the name.")
    ] = "",
    every_relay: Annotated[bool, typer.Option("--every-relay", help="Name each relay on the way.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    user: Annotated[str, typer.Option(metavar="NAME", help="The account at a running panel.")] = "",
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate to trust at an https:// panel.")
    ] = None,
) -> None:
    """Say why a signal is at stop, or why a relay is as it is and last moved."""
    import json
    from dataclasses import asdict
    from datetime import datetime

    from stallverk.documents import BadValue, printable
    from stallverk.explain import KINDS, answer_lines

    if kind and kind not in KINDS:
        refuse(f"--kind: choose from {', '.join(KINDS)}")
    is_live, failure = station.startswith(("http://", "https://")), ""
    if sum(map(bool, (is_live, state, after or scenario))) > 1:
        refuse("ask only one: a running panel, a journal (--state), or a simulation (--after, --scenario)")
    if (at and not state) or ((user or certificate) and not is_live):
        refuse("--at goes with --state, and --user and --certificate with the address of a running panel")
    try:
        if is_live:
            from stallverk.panel.web_client import ask_why

            question = {"name": name, "kind": kind, "every": "1" * every_relay}
            answer = ask_why(station, question, user, _password() if user else "", certificate)
        elif state:
            answer = asdict(_from_journal(station, state, at, name, every_relay).ask(name, kind))
        else:
            from stallverk.simulation.recording import simulate_steps
            from stallverk.station import load

            simulation, failure = simulate_steps(load(station), scenario, after or [])
            answer = asdict(simulation.explainer(every_relay).ask(name, kind))
    except BadValue as error:
        refuse(str(error))

    def clock(when: float) -> str:
        if is_live or state:
            return datetime.fromtimestamp(when).isoformat(" ", "milliseconds")
        return f"{when:.2f} s"

    if failure:
        print(failure, file=sys.stderr)
    print(json.dumps(answer, indent=2) if as_json else "\n".join(map(printable, answer_lines(answer, clock))))
    if failure:
        raise typer.Exit(FAILED)


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


def _from_journal(station: str, state: str, at: str, name: str, every_relay: bool) -> Explainer:
    import math

    from stallverk.executor.journal import Journal, JournalError
    from stallverk.executor.journal.export import parse_time, stamp
    from stallverk.executor.journal.replay import Outcome
    from stallverk.executor.journal.stretches import read_stretches
    from stallverk.explain import contacts_explained, recall
    from stallverk.station import load

    loaded, when, outcome = load(station), parse_time(at) if at else math.inf, Outcome()
    try:
        with Journal(state) as journal:
            stretches = read_stretches(journal, loaded, contacts_explained(loaded, name), when, outcome)
            explainer = recall(loaded, stretches, when, every_relay)
    except JournalError as error:
        refuse(str(error))
    if outcome.is_upgraded:
        note = "Other standard groups wrote the journal, so its inputs were scanned through today's."
        if (found := outcome.difference) and found.time <= when:
            note += f" They act otherwise from {stamp(found.time)}, first in {found.contact}."
        print(note, file=sys.stderr)
    return explainer
