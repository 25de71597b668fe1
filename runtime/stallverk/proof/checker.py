"""Run the ABC model checker on a graph whose outputs must never be true."""

from __future__ import annotations

import asyncio
import math
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from .aig import Cone, Frames

_ON_PATH = ("yosys-abc", "berkeley-abc")
_GATES_A_SECOND = 1000
_STATUS = re.compile(r"^Status = (-?\d)", re.MULTILINE)
_CLEARED = re.compile(r"^No output asserted in (\d+) frames", re.MULTILINE)


class CheckerError(Exception):
    """ABC is missing, or cannot be run."""


@asynccontextmanager
async def ending_early(timeout: float, what: str, warnings: list[str]) -> AsyncIterator[None]:
    """End the work when its time is out, or with a warning when ABC fails."""
    try:
        async with asyncio.timeout(timeout):
            yield
    except* TimeoutError:
        pass
    except* CheckerError as failures:
        failure: Exception = failures
        while isinstance(failure, ExceptionGroup):
            failure = failure.exceptions[0]
        warnings.append(f"warning: the {what} ended early, because {failure}")


def find_abc() -> str:
    # Looked up and not imported: importing pyosys loads all of Yosys.
    package = find_spec("pyosys")
    folders = (package.submodule_search_locations or []) if package else []
    found = [*(shutil.which("yosys-abc", path=folder) for folder in folders), *map(shutil.which, _ON_PATH)]
    if path := next(filter(None, found), None):
        return os.path.abspath(path)
    raise CheckerError(
        "proofs need the ABC model checker: run pip install 'stallverk[prove]', or apt install berkeley-abc"
    )


def is_small(cone: Cone, seconds: float) -> bool:
    """Whether there is time to merge equal signals first. That helps much, but heeds no time limit."""
    return len(cone.gates) < _GATES_A_SECOND * (seconds + 5)


@dataclass(frozen=True)
class CheckerAnswer:
    """What ABC found. Either no output is ever true, or `frames` makes one true, or it is not known."""

    proved: bool = False
    frames: Frames | None = None
    #: If it is not known: for how many scans a search has shown that none is true.
    cleared: int = 0


class ModelChecker:
    """Runs one ABC for each core, in the order asked. A cancelled call leaves no process behind."""

    def __init__(self) -> None:
        self._program = find_abc()
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.cores = cores or 1
        self._turns = asyncio.Semaphore(self.cores)

    async def induct(self, cone: Cone) -> list[bool]:
        """Which outputs belong to the largest set of them that stays false by induction."""
        _, files = await self._run(cone, "scorr -o -k -C 100000; write_aiger reduced.aig")
        return _false_outputs(files.get("reduced.aig")) or [False] * len(cone.outputs)

    async def search(self, cone: Cone, seconds: float, depth: int = 0) -> CheckerAnswer:
        """Look for the shortest counterexample, of at most `depth` scans if that is given."""
        return await self._solve(cone, f"bmc3 -F {depth} -T {math.ceil(seconds)}")

    async def decide(self, cone: Cone, seconds: float) -> CheckerAnswer:
        reduce = "scorr; dc2; write_aiger reduced.aig; " if is_small(cone, seconds) else ""
        return await self._solve(cone, f"{reduce}pdr -T {math.ceil(seconds)}")

    async def decide_locally(self, cone: Cone, seconds: float) -> CheckerAnswer:
        """Take in relays only as they turn out to matter. That pays where lemmas say what most others do."""
        return await self._solve(cone, f"pdr -t -T {math.ceil(seconds)}")

    async def _solve(self, cone: Cone, script: str) -> CheckerAnswer:
        printed, files = await self._run(cone, f"{script}; print_status; write_cex -a run.cex")
        status = _STATUS.search(printed)
        reduced = _false_outputs(files.get("reduced.aig"))
        if (status and status[1] == "1") or (reduced and all(reduced)):
            return CheckerAnswer(proved=True)
        if "run.cex" not in files:
            cleared = _CLEARED.search(printed)
            return CheckerAnswer(cleared=int(cleared[1]) if cleared else 0)
        # The first line has the latches, and each further one a scan's inputs.
        rows = files["run.cex"].decode().partition("#")[0].split("\n")[1:]
        return CheckerAnswer(
            frames=[
                {i for i, bit in zip(cone.inputs, row, strict=False) if bit == "1"} for row in rows if row
            ]
        )

    async def _run(self, cone: Cone, script: str) -> tuple[str, dict[str, bytes]]:
        """What ABC printed, and the files that it wrote."""
        async with self._turns:
            try:
                with tempfile.TemporaryDirectory(prefix="stallverk-") as name:
                    folder = Path(name)
                    (folder / "model.aig").write_bytes(cone.aiger())
                    printed = await self._execute(f"read_aiger model.aig; {script}", folder)
                    return printed, {path.name: path.read_bytes() for path in folder.iterdir()}
            except OSError as error:
                raise CheckerError(f"{self._program} cannot be run: {error.strerror}") from None

    async def _execute(self, script: str, folder: Path) -> str:
        process = await asyncio.create_subprocess_exec(
            *(self._program, "-s", "-q", f"{script}; echo finished"),
            cwd=folder,
            start_new_session=True,  # so that Ctrl-C reaches only us, and is not taken for a crash
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        try:
            printed = (await process.communicate())[0].decode(errors="replace")
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.wait()
        if process.returncode or not printed.rstrip().endswith("finished"):
            last = printed.strip().rpartition("\n")[2]
            raise CheckerError(f"{self._program} failed with status {process.returncode}: {last}")
        return printed


def _false_outputs(aiger: bytes | None) -> list[bool]:
    """For each output of a binary AIGER file, whether it is the constant false."""
    if not aiger:
        return []
    latches, outputs = map(int, aiger[: aiger.index(b"\n")].split()[3:5])
    return [line == b"0" for line in aiger.split(b"\n")[1 + latches : 1 + latches + outputs]]
