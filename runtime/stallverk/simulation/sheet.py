"""The test sheet: a printable HTML page with a line to sign for each scenario, blank or filled in."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from itertools import zip_longest
from pathlib import Path
from typing import Protocol

from stallverk.documents import read_source
from stallverk.station import Station

from .steps import Scenario

#: Beside a generated plan's scenarios, this file lists what they do not test.
UNTESTED = "not-tested.txt"

_OUTCOMES = {"passed": "Passed", "failure": "FAILED", "error": "NOT JUDGED", "skipped": "NOT RUN"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff]")
_STYLE = """
@page { size: A4; margin: 14mm; }
body { font: 9pt system-ui, "Liberation Sans", Arial, sans-serif; max-width: 190mm; margin: 2em auto; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; margin: 1em 0; }
th, td { border: 1px solid; padding: 1.5mm; text-align: left; vertical-align: top; overflow-wrap: anywhere; }
tr { break-inside: avoid; }
h2 { break-after: avoid; }
td p, td ul { margin: 0.2em 0; }
td ul { padding-left: 1.4em; }
pre { margin: 0.4em 0 0; white-space: pre-wrap; font-size: 8pt; }
.number { width: 8mm; } .result { width: 22mm; } .sign { width: 36mm; }
.failure, .error, .skipped { font-weight: bold; background: #fdd; }
.signatures td { height: 10mm; }
@media print { body { margin: 0; } }
"""


class SheetResult(Protocol):
    """How a scenario went. `outcome` is passed, failure, error or skipped, and `text` says why."""

    @property
    def outcome(self) -> str: ...

    @property
    def text(self) -> str: ...


def untested_beside(files: Iterable[Path]) -> list[str]:
    lists = (folder / UNTESTED for folder in dict.fromkeys(file.parent for file in files))
    return [
        line
        for path in lists
        if path.is_file()
        for line in read_source(path).text.splitlines()
        if line.strip()
    ]


def render_sheet(
    station: Station,
    scenarios: Sequence[Scenario],
    results: Sequence[SheetResult] = (),
    *,
    conditions: str = "",
    untested: Sequence[str] = (),
) -> str:
    """The sheet as HTML. A scenario's `say` steps are listed as its procedure.

    `results` are in the order of `scenarios`, and those that lack one get boxes to tick. `conditions` says
    when and against what they were run, and `untested` what no scenario covers.
    """
    counts = Counter(_OUTCOMES[result.outcome].lower() for result in results)
    facts = [
        station.description,
        f"File {station.path.name}, logic {station.network.fingerprint[:12]}. Tests: {len(scenarios)}.",
        conditions,
        f"Result: {', '.join(f'{count} {word}' for word, count in counts.items())}." if results else "",
    ]
    rows = [_row(number, *pair) for number, pair in enumerate(zip_longest(scenarios, results), 1)]
    title = f"{station.name}: test sheet"
    parts = [
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">{_tag("title", title)}',
        f"<style>{_STYLE}</style></head><body>{_tag('h1', title)}",
        *(_tag("p", fact) for fact in facts),
        '<table class="tests"><thead><tr><th class="number">No.</th><th>Test</th>',
        '<th class="result">Result</th><th class="sign">Date and signature</th></tr></thead><tbody>',
        *rows,
        "</tbody></table>",
        f"<h2>Not tested</h2>{_list(untested)}" if untested else "",
        '<table class="signatures"><tr><th></th><th>Name</th><th>Date</th><th>Signature</th></tr>',
        *(f"<tr><th>{role}</th><td></td><td></td><td></td></tr>" for role in ("Tested by", "Checked by")),
        "</table></body></html>\n",
    ]
    return "\n".join(filter(None, parts))


def _row(number: int, scenario: Scenario, result: SheetResult | None) -> str:
    test = _tag("b", scenario.name) + _tag("p", scenario.description)
    test += _list([step.say for step in scenario.steps if step.say])
    verdict = "<td>☐ Passed<br>☐ Failed</td>"
    if result:
        test += _tag("pre", result.text)
        verdict = f'<td class="{result.outcome}">{_OUTCOMES[result.outcome]}</td>'
    return f"<tr><td>{number}</td><td>{test}</td>{verdict}<td></td></tr>"


def _list(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(_tag('li', line) for line in lines)}</ul>" if lines else ""


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(_UNPRINTABLE.sub(' ', text))}</{name}>" if text else ""
