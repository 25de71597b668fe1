"""The journal's files stay within their size between any two statements, however the writes are batched."""

import random
import sqlite3
from contextlib import closing

import pytest

from stallverk.executor.journal.store import Checkpoint, Logic, Scan, Store

SIZE = 1 << 20
#: With ten changes each, these fill the largest batch that the recorder makes.
SCANS_OF_A_BATCH = 136


class Writer:
    """Writes full batches of scattered changes. `peak` is the most that the files have held."""

    def __init__(self, load, path, inputs):
        network = load(f"inputs: [{', '.join(f'i{number}' for number in range(inputs))}]").network
        self._logic, self._contacts = Logic("halt", network, ""), [network.numbers[n] for n in network.inputs]
        self._path, self._chance, self._scan, self.peak = path, random.Random(0), 0, 0
        self.store = Store(path, SIZE)
        self.store._db.execute("PRAGMA busy_timeout = 0")
        self.store._db.set_trace_callback(self._measure)

    def _measure(self, statement=""):
        if not statement.startswith(("INSERT", "SELECT id")):  # these are within a transaction
            self.peak = max(self.peak, sum(p.stat().st_size for p in self._path.parent.glob("journal*")))

    def write(self, batches):
        for _ in range(batches):
            steps = [Checkpoint(self._scan, self._scan / 100, self._scan, False, b"", [], self._logic)]
            for scan in range(self._scan, self._scan + SCANS_OF_A_BATCH):
                changed = self._chance.sample(self._contacts, 10)
                steps.append(Scan(scan, scan / 100, scan << 30, scan << 30, changed, bytes(10)))
            self._scan += SCANS_OF_A_BATCH
            self.store.write(steps)
            self._measure()


@pytest.mark.parametrize("inputs", [10, 100, 1000])
def test_a_write_that_touches_the_whole_index_of_names_fits(load, tmp_path, inputs):
    writer = Writer(load, tmp_path / "journal.db", inputs)
    with closing(writer.store):
        writer.write(40)
    assert SIZE // 2 < writer.peak <= SIZE


@pytest.mark.parametrize("inputs", [10, 1000])
def test_a_reader_that_stays_stops_the_writing_before_the_size_is_passed(load, tmp_path, inputs):
    writer = Writer(load, path := tmp_path / "journal.db", inputs)
    with closing(writer.store), closing(sqlite3.connect(path)) as reader:
        writer.write(25)
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM steps").fetchall()
        with pytest.raises(sqlite3.OperationalError, match="holds a transaction open"):
            writer.write(10)
        reader.rollback()
        writer.write(2)
    assert writer.peak <= SIZE
