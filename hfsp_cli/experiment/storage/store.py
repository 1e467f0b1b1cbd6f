"""An experiment's records: on disk, one file a run, written whole or not at all; or else in a spool."""

import os
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hfsp_cli.experiment.design import Cell, Design
from hfsp_cli.experiment.storage.records import Run, unseal
from hfsp_cli.formats.files import write_atomic
from hfsp_cli.model.errors import HfspError

# A quicker run is cheaper to repeat than to flush; after a power cut its checksum tells which are needed.
FLUSH_ABOVE_SECONDS = 0.5

Runs = dict[str, dict[int, Run]]  # by the cell's key, then by number
MOST_BYTES_IN_MEMORY = 2**27  # beyond them, the records lie in a temporary file without a name


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, cell: Cell, run: Run, record: bytes) -> None:
        path = self.folder / cell.record(run.number)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(path, record)
            if run.wall_seconds > FLUSH_ABOVE_SECONDS:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            raise HfspError(
                f"{path}: the run can't be stored ({error.strerror}). "
                "Make room; the same command then does only the missing runs."
            ) from error

    def read(self, cell: Cell, number: int) -> bytes:
        """Return the bytes of a run's record, which are empty if it can't be read."""
        try:
            return (self.folder / cell.record(number)).read_bytes()
        except OSError:
            return b""

    def document(self, cell: Cell, number: int) -> dict[str, Any] | None:
        """Return a run's record as a JSON document, or None if it is missing or damaged."""
        return unseal(cell, number, self.read(cell, number))

    def numbers(self, cell: Cell, most: int) -> Iterator[int]:
        """Yield the numbers, up to `most`, of the cell's runs that have a file, sound or not."""
        with suppress(OSError):
            names = set(os.listdir(self.folder / cell.folder))  # noqa: PTH208
            found = {int(name[:-5]) for name in names if name.endswith(".json") and name[:-5].isdecimal()}
            yield from (n for n in sorted(found) if 1 <= n <= most and f"{n:03d}.json" in names)

    def load(self, design: Design) -> tuple[Runs, list[Path]]:
        """Return the design's stored runs, and the paths of the records that are damaged."""
        runs: Runs = {}
        damaged = []
        for key, cell in design.distinct_cells.items():
            runs[key] = {}
            for number in self.numbers(cell, design.runs):
                if document := self.document(cell, number):
                    runs[key][number] = Run.of(number, document)
                else:
                    damaged.append(self.folder / cell.record(number))
        return runs, damaged


class Spool:
    """A temporary stand-in for a `Store`, for an experiment without a folder. `Comparison.save` gives one."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(MOST_BYTES_IN_MEMORY)  # noqa: SIM115 (lives with the spool)
        self._spans: dict[tuple[str, int], tuple[int, int]] = {}
        weakref.finalize(self, self._file.close)

    def save(self, cell: Cell, run: Run, record: bytes) -> None:
        start = self._file.seek(0, 2)
        self._spans[cell.key, run.number] = start, self._file.write(zlib.compress(record, 1))

    def read(self, cell: Cell, number: int) -> bytes:
        if (cell.key, number) not in self._spans:
            return b""
        start, length = self._spans[cell.key, number]
        self._file.seek(start)
        return zlib.decompress(self._file.read(length))

    def document(self, cell: Cell, number: int) -> dict[str, Any] | None:
        return unseal(cell, number, self.read(cell, number))
