"""Keep counterexamples as scenario files, without ever replacing a file."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path

from .model import Property
from .station import ProofReport

_LONGEST_NAME = 65


def save_scenarios(report: ProofReport, folder: Path) -> dict[Property, Path]:
    """A scenario that cannot be saved gives a warning: the verdict stands without it."""
    saved = {}
    for result in report.results.values():
        if result.counterexample and result.counterexample.scenario:
            try:
                saved[result.property] = save_scenario(
                    result.counterexample.scenario, f"counterexample {result.property.name}", folder
                )
            except OSError as error:
                reason = f"cannot save counterexamples here: {error.strerror}; choose a folder with --save"
                report.warnings.append(f"{folder}: warning: {reason}")
                break
    return saved


def save_scenario(text: str, name: str, folder: Path) -> Path:
    scenario = text.encode()
    stem = "-".join(re.findall(r"\w+", name))[:_LONGEST_NAME].rstrip("-")
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.yaml" for number in count(1))
    folder.mkdir(parents=True, exist_ok=True)
    path = next(path for path in paths if not path.exists() or path.read_bytes() == scenario)
    path.write_bytes(scenario)
    return path
