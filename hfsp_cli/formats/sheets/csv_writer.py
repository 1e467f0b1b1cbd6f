"""CSV that a spreadsheet program opens as it was meant."""

import csv
import io
import re
from collections.abc import Iterable

from hfsp_cli.formats.files import PathLike, write_atomic
from hfsp_cli.formats.values.numbers import NUMBER

_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)


def write_csv(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    """Write rows as UTF-8 CSV, with the byte-order mark that Excel needs for non-ASCII. None is empty."""
    text = io.StringIO()
    guarded = ([guard_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text).writerows(guarded)
    content = text.getvalue()
    write_atomic(path, content if content.isascii() else "\ufeff" + content)


def guard_formula(text: str) -> str:
    """Put an apostrophe in front of text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    """Remove the apostrophe that `guard_formula` puts in front of a text."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
