"""The records of an experiment that has no folder. `Comparison.save` can give it one later."""

import tempfile
import weakref
import zlib
from typing import Any

from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.storage.records import Run, unseal

MOST_BYTES_IN_MEMORY = 2**27  # beyond them, the records lie in a temporary file without a name


class Spool:
    """A temporary stand-in for a `Store`, with the same methods to save and read records."""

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
