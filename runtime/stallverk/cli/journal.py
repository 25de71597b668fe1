from __future__ import annotations

from typing import Annotated

import typer

from ._common import refuse


def command(
    state: Annotated[str, typer.Argument(metavar="DIR", help="A state folder, or a journal's file.")],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these names. * and ? match.")
    ] = None,
    since: Annotated[str, typer.Option(metavar="TIME", help="2026-03-01T14:30, 14:30, or 10min ago.")] = "",
    until: Annotated[str, typer.Option(metavar="TIME", help="Likewise.")] = "",
    kind: Annotated[
        list[str] | None,
        typer.Option(
            "--kind", metavar="KIND", help="Only this kind, such as relay, emergency or alarm. Repeatable."
        ),
    ] = None,
    form: Annotated[str, typer.Option("--format", metavar="text|csv|vcd", help="How to write it.")] = "text",
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Write a new file.")] = "",
) -> None:
    """Show what a station has done: inputs, commands, relays and alarms."""
    import math

    from stallverk.documents import BadValue, suggest
    from stallverk.executor.journal import Journal, JournalError, export

    from ._output import output_to

    if form not in ("text", "csv", "vcd"):
        refuse(f"unknown format '{form}'; choose from text, csv, vcd")
    for unknown in set(kind or ()).difference(export.KINDS):
        refuse(f"unknown kind '{unknown}'; {suggest(unknown, export.KINDS)}")
    if kind and form == "vcd":
        refuse("a VCD file holds contacts, which are chosen by name and not by --kind")
    try:
        start = export.parse_time(since) if since else -math.inf
        end = export.parse_time(until) if until else math.inf
        if start > end:
            refuse("--since is later than --until")
        with Journal(state) as journal:
            for name in names or ():
                if not journal.contacts([name]) and (form == "vcd" or not journal.has_events(name)):
                    raise BadValue(
                        f"the journal has nothing named '{name}'", suggest(name, journal.contacts())
                    )
            with output_to(output) as out:
                if form == "vcd":
                    initial, changes = journal.follow(journal.contacts(names or ()), start, end)
                    export.write_vcd(initial, changes, start if since else None, out)
                else:
                    entries = (
                        e for e in journal.entries(start, end, names or ()) if not kind or e.kind in kind
                    )
                    (export.write_csv if form == "csv" else export.write_text)(entries, out)
    except (BadValue, JournalError) as error:
        refuse(str(error))
