"""What an experiment consists of. Its folder keeps this, so that reports need neither config nor solver."""

import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hfsp_cli.formats.files import read_bytes
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.mappings import without_none
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.seeds import derive_seed

DESIGN_FILE = "experiment.json"
DESIGN_FORMAT = 1


def slug(name: str) -> str:
    """Shorten a name to one that any file system takes."""
    return re.sub(r"[^\w+.-]+", "-", name)[:48].strip("-.") or "unnamed"


@dataclass(frozen=True)
class InstanceEntry:
    """An instance of the experiment. `label` tells it from others of its name; `copy` lies in the folder."""

    label: str
    jobs: int
    stages: int
    objective: str
    time_unit: str
    reference: Number | None
    copy: str


@dataclass(frozen=True)
class Cell:
    """The runs of one variant on one instance.

    `key` is a digest of all that their results depend on, so records of other data or settings never match.
    """

    instance: str
    variant: str
    algorithm: str
    budget: Mapping[str, Number]
    cores: int
    seed: int
    key: str
    folder: str

    def seed_of(self, run: int) -> int:
        return derive_seed(self.seed, run)

    def record(self, run: int) -> str:
        """Return the path of a run's record, within the experiment's folder."""
        return f"{self.folder}/{run:03d}.json"


@dataclass(frozen=True)
class Design:
    name: str
    seed: int
    runs: int
    shops: tuple[InstanceEntry, ...]
    cells: tuple[Cell, ...]
    control: str | None = None  # the variant that the tests hold each other one against

    @property
    def variants(self) -> list[str]:
        return list(dict.fromkeys(cell.variant for cell in self.cells))

    @property
    def distinct_cells(self) -> dict[str, Cell]:
        """The cells by key, under which variants that differ only in name share their runs."""
        return {cell.key: cell for cell in self.cells}

    def with_control(self, control: str | None) -> "Design":
        if control is not None and control not in self.variants:
            problem = f"the control '{control}' is not among the algorithms"
            raise InputError(problem, suggest(str(control), self.variants))
        return replace(self, control=control)

    def to_dict(self) -> dict[str, Any]:
        document = {"format": DESIGN_FORMAT, **without_none(asdict(self))}
        return {**document, "checksum": _checksum(document)}


def _checksum(document: Mapping[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(document, sort_keys=True).encode()):08x}"


def read_design(folder: Path) -> Design | None:
    """Read the folder's design, or return None if the file is damaged."""
    path = folder / DESIGN_FILE
    try:
        document = json.loads(read_bytes(path))
        checksum, version = document.pop("checksum", None), document["format"]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    if isinstance(version, int) and version > DESIGN_FORMAT:
        raise InputError(f"format {version} is newer than this release reads", "Upgrade hfsp-cli.", str(path))
    if checksum != _checksum(document):
        return None
    shops = tuple(InstanceEntry(**shop) for shop in document["shops"])
    cells = tuple(Cell(**cell) for cell in document["cells"])
    return Design(document["name"], document["seed"], document["runs"], shops, cells, document.get("control"))
