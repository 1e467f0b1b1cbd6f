"""Reading an instance from any file, folder or Python value that holds a shop."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from hfsp_cli.formats.benchmarks.recognise import looks_like_benchmark, read_benchmark
from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.native.reader import read_native
from hfsp_cli.formats.native.writer import instance_to_dict as instance_to_dict
from hfsp_cli.formats.options import BENCHMARK_FORMATS, Reading
from hfsp_cli.formats.sheets import books
from hfsp_cli.formats.sheets.delimited import read_delimited
from hfsp_cli.formats.sheets.workbooks import Book, is_workbook, read_workbook
from hfsp_cli.formats.text.documents import parse_document, wrap
from hfsp_cli.formats.text.encodings import decode
from hfsp_cli.formats.values.clock import parse_start
from hfsp_cli.formats.values.draft import Draft, assemble
from hfsp_cli.model.errors import InputError, located
from hfsp_cli.model.instance import BARRED, Instance, Job, Stage

if TYPE_CHECKING:
    from pandas import DataFrame

    from hfsp_cli.formats.tables.account import TableAccount


INSTANCE_SUFFIXES = (".yaml", ".yml", ".json", ".fjs", *books.TABLE_SUFFIXES)
_SUFFIX_FORMATS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".csv": "csv", ".fjs": "fjs"}

ShopSource: TypeAlias = "PathLike | Sequence[PathLike] | DataFrame | Mapping[str, Any]"
_Read: TypeAlias = "tuple[Draft, list[TableAccount]]"


@dataclass(frozen=True)
class Loaded:
    """An instance with the notes on how it was read. It unpacks as those two."""

    instance: Instance
    notes: tuple[str, ...]  # what was understood, to be shown to the user
    tables: "Sequence[TableAccount]" = ()  # what each table and column was read as

    def __iter__(self) -> Iterator[Any]:
        return iter((self.instance, self.notes))


def load_instance(source: ShopSource, **options: Any) -> Loaded:
    """Read a shop, with notes on what was understood. The options are the fields of `Reading`."""
    reading = Reading.from_options(**options)
    paths = [] if books.is_frame(source) or isinstance(source, Mapping) else _locate_files(source)
    with located(", ".join(map(str, paths))):
        draft, tables = _read_paths(paths, reading) if paths else _read_python_values(source, reading)
        draft.name = draft.name or (_default_shop_name(paths[0]) if paths else None)
        draft.setup_mode = reading.setup_mode or draft.setup_mode
        draft.time_unit = reading.time_unit or draft.time_unit
        draft.start = parse_start(reading.start) if reading.start else draft.start
        return Loaded(assemble(draft), tuple(draft.notes), tables)


def is_order_book(paths: Sequence[PathLike], **options: Any) -> bool:
    """Return whether the files are one shop's tables, not a shop each: one has orders and no times."""
    from hfsp_cli.formats.tables.roles.decision import lists_orders

    files = books.expand_folders(paths)
    if len(files) < 2 or not all(map(books.is_table_file, files)):
        return False
    reading = Reading.from_options(**options)
    try:
        tables = (file for file in files if file.suffix.lower() != ".txt")
        return any(lists_orders(books.read_book(file, reading.encoding), reading) for file in tables)
    except InputError:
        return False  # reading it as a shop will say what is wrong


def is_part_of_shop(paths: Sequence[PathLike], encoding: str | None = None) -> bool:
    """Return whether the last file is one more table of the others' shop, rather than a plan for it."""
    from hfsp_cli.formats.tables.roles.decision import could_add_to_shop

    if not all(books.is_table_file(path) and Path(path).is_file() for path in paths):
        return False
    adds = could_add_to_shop(books.read_book(paths[-1], encoding))
    return len(paths) > 2 if adds is None else adds


def instance_from_dict(mapping: Mapping[str, Any]) -> Instance:
    """Build an instance from Python values with the keys of the YAML format."""
    return assemble(read_native(wrap(mapping)))


def bundled_instances() -> dict[str, Path]:
    """Return the bundled instances' paths by name: inside an installed package, or beside a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _locate_files(source: Any) -> list[Path]:
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(each, str | os.PathLike) for each in sources):
        hint = "Give a path, a list of paths, a DataFrame, or a mapping of DataFrames."
        raise InputError(f"a shop can't be read from {source!r:.60}", hint)
    return [_locate_file(os.fspath(each)) for each in sources]


def _locate_file(name: str) -> Path:
    if os.path.isfile(name):  # noqa: PTH113 (never raises, unlike Path.is_file)
        return Path(name)
    bundled = bundled_instances()
    if name in bundled:
        return bundled[name]
    if os.path.lexists(name):
        return Path(name)
    hint = f"Check the path, or name a bundled instance: {', '.join(bundled)}."
    raise InputError("there is no such file", hint, name)


def _default_shop_name(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else path.stem
    return os.fsencode(name).decode(errors="replace").strip()


def _read_paths(paths: list[Path], reading: Reading) -> _Read:
    if len(paths) == 1 and not paths[0].is_dir():
        return _read_file(paths[0], reading)
    files = books.expand_folders(paths)
    files = [file for file in files if not reading.setups or file.resolve() != Path(reading.setups).resolve()]
    if not files:
        hint = "Name a file in it, or put in the orders and the routings as CSV files or workbooks."
        raise InputError("this is a folder with no tables", hint)
    return _read_tables(books.read_books(files, reading.encoding), reading)


def _read_python_values(source: Any, reading: Reading) -> _Read:
    frames = {"": source} if books.is_frame(source) else source
    if frames and all(map(books.is_frame, frames.values())):
        return _read_tables(books.read_frames(frames), reading)
    return _apply_flags(read_native(wrap(source), reading), reading)


def _read_file(path: Path, reading: Reading) -> _Read:
    data, file = read_bytes(path), str(path)
    if is_workbook(data):
        return _read_tables(read_workbook(data, file), reading)
    text, notes = decode(data, reading.encoding)
    if not text.strip():
        raise InputError("the file is empty", "`hfsp init` writes files to start from.")
    format = reading.format or _SUFFIX_FORMATS.get(path.suffix.lower()) or _recognise_format(text, reading)
    if format in ("yaml", "json"):
        draft = read_native(parse_document(text, file, format == "json"), reading)
    elif format is None or format in BENCHMARK_FORMATS:
        draft = read_benchmark(text, format, reading.sheet)
    else:
        return _read_tables(Book([read_delimited(text, file)], notes), reading)
    draft.notes += notes
    return _apply_flags(draft, reading)


def _read_tables(book: Book, reading: Reading) -> _Read:
    from hfsp_cli.formats.tables.shop import read_shop

    draft, tables = read_shop(book, reading)
    return _summarise_notes(draft), tables


def _apply_flags(draft: Draft, reading: Reading) -> _Read:
    """Apply the reading flags to a shop that was not read from tables."""
    _check_flags(draft, reading)
    tables = []
    if reading.zero_means_skip:
        _refuse_steps_of_no_time(draft.jobs)
        draft.stages = [
            replace(each, times=np.where(each.times, each.times, BARRED)) for each in draft.stages
        ]
    if reading.setups:
        from hfsp_cli.formats.tables.shop import add_setups

        tables = add_setups(draft, reading)
    return _summarise_notes(draft) if draft.notes else draft, tables


def _refuse_steps_of_no_time(jobs: Sequence[Job]) -> None:
    for job in jobs:
        if step := next((step for step in job.steps if 0 in step.times), None):
            problem = f"step '{step.name}' of job '{job.name}' has a time of 0, and steps can't be skipped"
            raise InputError(problem, "Remove that time or step, or drop --zero-means-skip.")


def _recognise_format(text: str, reading: Reading) -> str | None:
    """Return the format of a text whose file name does not tell it; None for a benchmark format."""
    if re.match(r"\s*\{\s*\"", text):
        return "json"
    if re.search(r"^(stages|jobs) *:( |$)", text, re.MULTILINE):
        return "yaml"
    return None if looks_like_benchmark(text, bool(reading.machines or reading.jobs_in)) else "csv"


def _check_flags(draft: Draft, reading: Reading) -> None:
    """Refuse flags that contradict a file which is no table, and so states its stages itself."""
    counts = tuple(len(stage.machines) for stage in draft.stages)
    if reading.machines not in (None, counts):
        problem = f"the file itself gives the machines, as {','.join(map(str, counts))}"
        raise InputError(problem, "Drop --machines, or change the file.")
    if reading.stages not in (None, tuple(stage.name for stage in draft.stages)):
        raise InputError("the file itself gives the stages", "Drop --stages, or change the file.")
    for option in ("column", "table", "priorities"):
        if getattr(reading, option) and not reading.setups:
            raise InputError(f"--{option} is for tables, and this file has none", f"Drop --{option}.")


def _summarise_notes(draft: Draft) -> Draft:
    """Condense the draft's notes into two lines: the shop, and where its parts came from."""
    tables = ((stage.setups, stage.initial_setups, stage.setup_times) for stage in draft.stages)
    if all(table is None for own in tables for table in own):
        draft.notes.append("no setups")
    details = "; ".join(dict.fromkeys(draft.notes))
    draft.notes = [f"Read {outline(draft.jobs, draft.stages)}.", f"{details[:1].upper()}{details[1:]}."]
    return draft


def outline(jobs: Sequence[Job], stages: Sequence[Stage]) -> str:
    """Summarise a shop, as in `12 jobs (J1 to J12), 2 stages, 5 machines: casting (3), rolling (2)`."""
    counts = {"job": len(jobs), "stage": len(stages), "machine": sum(len(stage.machines) for stage in stages)}
    sizes = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
    sizes[0] += f" ({' to '.join(dict.fromkeys((jobs[0].name, jobs[-1].name)))})"
    route = [f"{stage.name} ({len(stage.machines)})" for stage in stages]
    return f"{', '.join(sizes)}: {', '.join(route if len(route) <= 12 else [*route[:10], '...', route[-1]])}"
