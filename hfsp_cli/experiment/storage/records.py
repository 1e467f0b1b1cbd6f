"""A run's record: its result document, sealed with a checksum, and the values that reports need from it."""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.experiment.design import Cell
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.units import Number, from_digits
from hfsp_cli.model.version import __version__

RECORD_FORMAT = 1
FINISHED = ("optimal", "feasible")

_SEAL = b',"checksum":"%08x"}'
_SEAL_LENGTH = len(_SEAL % 0)


class Run(NamedTuple):
    """A run without its schedule. `status` is a result's, or `failed`; `trace` has a row a TracePoint."""

    number: int
    seed: int
    status: str
    version: str
    error: str | None = None
    value: Any = None
    lower_bound: Number | None = None
    evaluations: int = 0
    generations: int = 0
    converged_at: int = 0
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    workers: int = 1
    trace: NDArray[np.float64] = np.empty((0, len(TracePoint._fields)))
    values: Sequence[Number] = ()
    metrics: Mapping[str, Number] | None = None
    traceback: str | None = None  # of a fault in the user's own code
    cut_short: bool = False
    machine_rule: str | None = None  # of an algorithm that decodes permutations

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    @property
    def level_values(self) -> tuple[Number, ...]:
        """The value in each priority level, so that the better of two runs compares as less."""
        return tuple(self.values) or (self.value,)

    @classmethod
    def of(cls, number: int, document: Mapping[str, Any]) -> "Run":
        known = {name: document[name] for name in cls._fields if name in document}
        known["machine_rule"] = document.get("parameters", {}).get("machine_rule")
        points = [tuple(point.values()) for point in known.pop("trace", ())]
        return cls(number, **known, trace=np.array(points, float).reshape(-1, len(TracePoint._fields)))


def failure(seed: int, error: str, traceback: str | None = None) -> dict[str, Any]:
    """Return the document that stands in a failed run's record in place of a result."""
    document = {"seed": seed, "status": "failed", "error": error, "version": __version__}
    return document | ({"traceback": traceback} if traceback else {})


def seal(cell: Cell, number: int, document: Mapping[str, Any], exact_decimals: bool = False) -> bytes:
    """Return the record's bytes with a checksum. `exact_decimals` is slower, but keeps every digit."""
    record = {**document, "record": {"format": RECORD_FORMAT, "key": cell.key, "run": number}}
    text = dump_json(record) if exact_decimals else json.dumps(record, separators=(",", ":"))
    body = text.rstrip().removesuffix("}").rstrip().encode()
    return body + _SEAL % zlib.crc32(body) + b"\n"


def unseal(cell: Cell, number: int, data: bytes) -> dict[str, Any] | None:
    """Return a record's document, or None if the record is damaged or is another run's."""
    data = data.rstrip().replace(b"\r\n", b"\n")  # git on Windows changes line ends
    if data[-_SEAL_LENGTH:] != _SEAL % zlib.crc32(data[:-_SEAL_LENGTH]):
        return None
    document = json.loads(data, parse_float=from_digits)
    record = document["record"]
    if record["format"] > RECORD_FORMAT:
        raise InputError("the record is from a newer release", "Upgrade hfsp-cli.", cell.record(number))
    return document if (record["key"], record["run"]) == (cell.key, number) else None
