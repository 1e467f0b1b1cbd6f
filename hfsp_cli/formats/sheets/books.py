"""Files as grids. The content decides between a workbook and delimited text, not the file's ending."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.sheets.delimited import read_delimited
from hfsp_cli.formats.sheets.workbooks import Book, is_workbook, read_workbook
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
