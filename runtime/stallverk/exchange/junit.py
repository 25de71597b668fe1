"""Scenario results as JUnit XML, which CI servers show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NOT_IN_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class ScenarioResult:
    """How one scenario went.

    A `failure` is the station's fault, and an `error` kept the scenario from being judged.
    """

    name: str
    file: str
    seconds: float = 0
    outcome: Literal["passed", "failure", "error", "skipped"] = "passed"
    text: str = ""


def junit_xml(station: str, results: Sequence[ScenarioResult]) -> bytes:
    outcomes = [result.outcome for result in results]
    totals = {
        "name": _fit(station),
        "tests": str(len(results)),
        "failures": str(outcomes.count("failure")),
        "errors": str(outcomes.count("error")),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, skipped=str(outcomes.count("skipped")))
    for result in results:
        names = {"classname": _fit(station), "name": _fit(result.name), "file": _fit(result.file)}
        case = SubElement(suite, "testcase", names, time=f"{result.seconds:.3f}")
        if result.outcome != "passed":
            text = _fit(result.text)
            SubElement(case, result.outcome, message=text.partition("\n")[0]).text = text
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _fit(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)
