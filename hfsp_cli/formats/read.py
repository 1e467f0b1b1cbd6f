"""Any file that holds a shop, as an instance."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hfsp_cli.formats.assembly import Draft, assemble
from hfsp_cli.formats.benchmarks.recognise import looks_like_benchmark, read_benchmark
from hfsp_cli.formats.documents import parse_document, wrap
from hfsp_cli.formats.encodings import decode
from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.native import read_native
from hfsp_cli.formats.native_writer import instance_to_dict
from hfsp_cli.formats.options import BENCHMARK_FORMATS, Reading, parse_machines
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance

__all__ = [
    "INSTANCE_SUFFIXES",
    "Loaded",
    "bundled_instances",
    "instance_from_dict",
    "instance_to_dict",
    "load_instance",
    "read_instance",
]

INSTANCE_SUFFIXES = (
    ".yaml",
    ".yml",
    ".json",
    ".csv",
    ".tsv",
    ".txt",
    ".fjs",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
)


class Loaded(NamedTuple):
    instance: Instance
    notes: tuple[str, ...]  # what was understood, to be shown to the user


def read_instance(source: PathLike, **options: Any) -> Instance:
    """The shop in a file, or a bundled one by its name. The options are those of `load_instance`."""
    return load_instance(source, **options).instance


def load_instance(
    source: PathLike,
    *,
    format: str | None = None,
    machines: str | Sequence[int] | None = None,
    setups: PathLike | None = None,
    setup_mode: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    jobs_in: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    start: str | None = None,
) -> Loaded:
    """The shop and what was understood. Each option means what the flag of its name means."""
    reading = Reading(
        format=format,
        machines=None if machines is None else parse_machines(machines),
        setups=setups,
        setup_mode=setup_mode,
        time_unit=time_unit,
        sheet=sheet,
        jobs_in=jobs_in,
        decimal=decimal,
        encoding=encoding,
        start=start,
    )
    path = _locate(source)
    try:
        draft = _read_draft(path, reading)
        draft.name = draft.name or os.fsencode(path.stem).decode(errors="replace").strip()
        draft.setup_mode = setup_mode or draft.setup_mode
        draft.time_unit = time_unit or draft.time_unit
        return Loaded(assemble(draft), tuple(draft.notes))
    except InputError as error:
        raise error.located(str(path)) from None


def instance_from_dict(mapping: Mapping[str, Any]) -> Instance:
    """An instance from Python values with the keys of the YAML format."""
    return assemble(read_native(wrap(mapping)))


def bundled_instances() -> dict[str, Path]:
    """An installed package carries them inside; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _locate(source: PathLike) -> Path:
    name = os.fspath(source)
    if os.path.isfile(name):  # noqa: PTH113 (never raises, unlike Path.is_file)
        return Path(name)
    bundled = bundled_instances()
    if name in bundled:
        return bundled[name]
    if os.path.lexists(name):
        return Path(name)
    mend = f"Check the path, or name a bundled instance: {', '.join(bundled)}."
    raise InputError("there is no such file", mend, name)


def _read_draft(path: Path, reading: Reading) -> Draft:
    text = decode(read_bytes(path), reading.encoding).text
    if reading.format in BENCHMARK_FORMATS or looks_like_benchmark(text):
        return read_benchmark(text, reading.format, reading.sheet)
    return read_native(parse_document(text, str(path), path.suffix == ".json"))
