"""What a cell looks like, before anything is known of its column."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime

from hfsp_cli.formats.sheets.grid import Cell, Unreadable, text_of
from hfsp_cli.formats.values.clock import parse_moment, unit_of

_BLANKS = frozenset(
    "- -- --- – — —— − ‐ / \\ × n/a n.a. n.a na none null 无 不可 不可用 不适用".split()  # noqa: SIM905
)
_NUMBER_LIKE = re.compile(r"'?[-+]?[.,]?\d[\d.,:'’ \u202f]*(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"(?:\d[\d.,]* ?[^\W\d_]+\.? ?)+")
_YES, _NO = "1 y yes true x ✓ ja 是", "0 n no false nein 否"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def folded(cell: Cell) -> str:
    """Return a cell's text without differences of case, character width and spacing."""
    text = text_of(cell)
    return " ".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold().split())


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty, or a mark for nothing such as `-` or `N/A`."""
    return isinstance(cell, str) and (not cell or (len(cell) < 5 and folded(cell) in _BLANKS))


def is_amount(cell: Cell) -> bool:
    """Return whether a cell is a number, a duration or a date, or text that looks like one."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable):
        return True
    if not cell or cell[0].isalpha() or len(cell) > 40:
        return False
    if _NUMBER_LIKE.fullmatch(cell):
        return True
    return bool(_WITH_UNIT.fullmatch(cell)) and all(map(unit_of, re.findall(r"[^\W\d_]+", cell)))


def are_amounts_or_blank(cells: Iterable[Cell]) -> bool:
    return all(is_amount(cell) or is_blank(cell) for cell in cells)


def counts_from_one(cells: Sequence[Cell]) -> bool:
    return all(text_of(cell) == str(number) for number, cell in enumerate(cells, 1))


def has_amounts(cells: Iterable[Cell]) -> bool:
    """Return whether any cell is an amount, or at least begins like one."""
    return any(is_amount(cell) or text_of(cell)[:1].isdigit() for cell in cells if not is_blank(cell))


def are_dates_or_shares(cells: Iterable[Cell]) -> bool:
    """Return whether all cells are dates or percentages. A single one among times is refused later."""
    texts = (text_of(cell) for cell in cells if not (is_blank(cell) or isinstance(cell, datetime)))
    return all(text.endswith("%") or parse_moment(text) for text in texts)


def truth_of(cell: Cell) -> bool | None:
    """Return the truth value of `yes`, `0`, `TRUE` and the like, or None for any other cell."""
    return _TRUTHS.get(folded(cell))


def rough_value(cell: Cell) -> float | None:
    """Return a cell as a float that is good enough to compare, or None. `Amounts` reads exactly."""
    try:
        return cell.total_seconds() if hasattr(cell, "total_seconds") else float(str(cell).replace(",", "."))
    except ValueError:
        return None
