"""A workbook or a delimited text as grids. The content decides which it is, not the file's ending."""

import os

from hfsp_cli.formats.encodings import decode
from hfsp_cli.formats.files import PathLike, read_bytes
from hfsp_cli.formats.sheets.delimited import read_delimited
from hfsp_cli.formats.sheets.workbooks import Book, is_workbook, read_workbook
from hfsp_cli.model.errors import InputError


def read_book(path: PathLike, encoding: str | None = None) -> Book:
    file, data = os.fspath(path), read_bytes(path)
    try:
        if is_workbook(data):
            return read_workbook(data, file)
        text, notes = decode(data, encoding)
        return Book([read_delimited(text, file)], notes)
    except InputError as error:
        raise error.located(file) from None
