"""Numbers in cells, with whichever signs they have for decimals and thousands."""

import re
import unicodedata
from collections import defaultdict
from fractions import Fraction
from functools import cached_property

from hfsp_cli.formats.sheets.grid import Cell, Grid
from hfsp_cli.formats.values.numbers import NUMBER, ONE, shown, to_ratio
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.limits import MAX_DECIMALS

Exact = int | Fraction
_GROUPED = {
    "point": re.compile(r"[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d+)?|\d*\.\d+(?:[eE][-+]?\d+)?"),
    "comma": re.compile(r"[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d+)?|\d*,\d+(?:[eE][-+]?\d+)?"),
}


class NumberReader:
    """A reader of numbers whose decimal sign is `decimal`, or else shown by the file's other numbers."""

    def __init__(self, grids: list[Grid], decimal: str | None) -> None:
        self.grids, self.decimal = grids, decimal

    def read(self, grid: Grid, cell: Cell, hint: str, signed: bool = False) -> Exact:
        """Read a cell as exact millionths. `hint` is for the error if it holds no number."""
        if isinstance(cell, float):
            # A formula's binary noise, as in 0.1 + 0.2, is not a decimal that anyone wrote.
            near = round(cell, MAX_DECIMALS)
            text = f"{near if abs(near - cell) < 1e-10 else cell:.15g}"
        else:
            text = self._with_decimal_point(grid, str(cell))
        if not NUMBER.fullmatch(text):
            raise InputError(f"{shown(cell)} is not a number", hint)
        numerator, denominator = to_ratio(text, signed)
        if not ONE % denominator:
            return numerator * (ONE // denominator)
        # 0.666666666666667 stands for two thirds, and three pieces of it must not be rounded up past 2.
        exact = Fraction(numerator, denominator)
        simple = exact.limit_denominator(10_000)
        is_close = abs(simple - exact) * 10**12 < abs(exact)
        return (simple if is_close and ONE % simple.denominator else exact) * ONE

    def _with_decimal_point(self, grid: Grid, cell: str) -> str:
        text = unicodedata.normalize("NFKC", cell).removeprefix("'").replace("−", "-")
        signs = _signs(text.lstrip("+-"))
        if len(signs) == 2 and re.search("[.,]", text):
            signs = [self._decimal_sign(grid, text)]
        if not signs:
            return text
        if self.decimal not in (None, *signs) and re.search("[.,]", text):
            raise InputError(f"{shown(text)} has no decimal {self.decimal}", "Check --decimal.")
        return re.sub("[, '’]" if signs[0] == "point" else "[. '’]", "", text).replace(",", ".")

    def _decimal_sign(self, grid: Grid, text: str) -> str:
        """Return the decimal sign for a text such as 1,500, from this file's numbers or similar files'."""
        alike = (self._signs_used[each.file] for each in self.grids if each.separator == grid.separator)
        used = self._signs_used[grid.file] or set().union(*alike)
        if self.decimal or len(used) == 1:
            return self.decimal or next(iter(used))
        if not used and "." in text and grid.separator != ";":
            return "point"
        raise InputError(
            f"in {shown(text)} the sign may mark decimals or thousands",
            "Say which is the decimal sign with --decimal point or --decimal comma.",
        )

    @cached_property
    def _signs_used(self) -> dict[str, set[str]]:
        used: dict[str, set[str]] = defaultdict(set)
        for grid in self.grids:
            texts = {cell for row in grid.rows[1:] for cell in row[1:] if isinstance(cell, str)}
            used[grid.file] |= {signs[0] for signs in map(_signs, texts) if len(signs) == 1}
        return used


def _signs(text: str) -> list[str]:
    """Return the decimal signs under which the text is a number with separators."""
    return [sign for sign, pattern in _GROUPED.items() if pattern.fullmatch(text)]
