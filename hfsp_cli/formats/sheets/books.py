"""Files and DataFrames as grids. A file's content, not its ending, tells a workbook from delimited text."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.sheets.delimited import read_delimited
from hfsp_cli.formats.sheets.grid import Cell, Grid, whole_grid
from hfsp_cli.formats.sheets.workbooks import Book, is_workbook, read_workbook, to_cell
from hfsp_cli.formats.text.encodings import decode
from hfsp_cli.model.errors import InputError, located

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_NO_TABLE = re.compile(r"~\$|\.|(readme|licen[cs]e|requirements)\b", re.IGNORECASE)


def read_book(path: PathLike, encoding: str | None = None) -> Book:
    file, data = os.fspath(path), read_bytes(path)
    with located(file):
        if is_workbook(data):
            return read_workbook(data, file)
        text, notes = decode(data, encoding)
        return Book([read_delimited(text, file)], notes)


def read_books(paths: Sequence[PathLike], encoding: str | None = None) -> Book:
    """Read several files as one book. A file that holds a single grid gives it its name."""
    grids, notes = [], list[str]()
    for path in {os.path.realpath(path): path for path in paths}.values():
        if not is_table_file(path):
            hint = f"Name one file, or only tables ({', '.join(TABLE_SUFFIXES)})."
            raise InputError("this can't be one of several files of a shop", hint, os.fspath(path))
        book = read_book(path, encoding)
        filled = [grid for grid in book.grids if grid.rows] or book.grids
        grids += [replace(filled[0], name=Path(path).stem)] if len(filled) == 1 else filled
        notes += book.notes
    return Book(grids, tuple(notes))


def is_table_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() in TABLE_SUFFIXES


def expand_folders(paths: Sequence[PathLike]) -> list[Path]:
    """Return the paths with each folder replaced by the table files in it."""
    return [file for path in paths for file in (_table_files(path) if os.path.isdir(path) else [Path(path)])]  # noqa: PTH112


def _table_files(folder: PathLike) -> list[Path]:
    """Return the table files directly in a folder, without lock files, hidden files and READMEs."""
    tables = filter(is_table_file, sorted(Path(folder).glob("*")))
    return [path for path in tables if path.is_file() and not _NO_TABLE.match(path.name)]


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has a frame has done so
    return pandas is not None and isinstance(source, pandas.DataFrame)


def read_frames(frames: Mapping[Any, Any]) -> Book:
    """Return DataFrames as a book, with their keys as the names of its sheets."""
    return Book([_frame_to_grid(str(name), frame) for name, frame in frames.items()])


def _frame_to_grid(name: str, frame: Any) -> Grid:
    import pandas as pd

    # Unnamed whole numbers are pandas' own count of the rows, unless they label the columns too.
    is_counted = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not is_counted or (not isinstance(frame.index, pd.RangeIndex) and frame.index.equals(frame.columns)):
        frame = frame.rename_axis([label or "" for label in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    levels = 0 if isinstance(frame.columns, pd.RangeIndex) else frame.columns.nlevels
    header = [frame.columns.get_level_values(level) for level in range(levels)]
    lines = (*header, *frame.astype(object).itertuples(index=False))
    return whole_grid("", name, [[_frame_cell(value, pd) for value in line] for line in lines])


def _frame_cell(value: Any, pd: Any) -> Cell:
    if not pd.api.types.is_scalar(value):
        return str(value)
    if pd.isna(value) or (isinstance(value, str) and value.startswith("Unnamed: ")):
        return ""
    if isinstance(value, pd.Timestamp):
        return to_cell(value.tz_localize(None).to_pydatetime(warn=False))
    if isinstance(value, int) and abs(value) >= 10**15:  # an order number, which a float would round
        return str(value)
    try:
        return to_cell(value)
    except TypeError:
        return str(value)
