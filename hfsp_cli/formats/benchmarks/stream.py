"""A text of whitespace-separated numbers, read row by row."""

import re
from array import array
from functools import cache

import numpy as np

from hfsp_cli.formats.values.numbers import ONE, to_millionths
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Ints

_LABEL = re.compile(
    r"\s*(SSD|M\d+|processing times\s*:?|times|machines|(number|nb)\sof\sjobs.*|#.*)\s*", re.IGNORECASE
)


class NumberStream:
    """A cursor over a text's numbers. Line breaks change no value, but tell the file's layout."""

    def __init__(self, text: str) -> None:
        values, convert = array("q"), cache(to_millionths)  # tables repeat a few values very often
        ends, self.lines, self.labels = [0], [], []
        for number, line in enumerate(text.split("\n"), 1):
            if _LABEL.fullmatch(line):
                self.labels.append(line.strip().lower())
            elif words := line.split():
                if words[-2:] == ["-1", "-1"] and len(words) > 2:  # ends a route in some job shop sets
                    del words[-2:]
                try:
                    values.extend(map(convert, words))
                except InputError as error:
                    raise error.located(place=f"line {number}") from None
                ends.append(len(values))
                self.lines.append(number)
        self.values, self.ends = np.asarray(values, np.int64), np.array(ends)
        self.position = 0
        self.head_on_lines = self.rows_on_lines = True

    @property
    def remaining(self) -> int:
        return len(self.values) - self.position

    @property
    def lines_remaining(self) -> int:
        return len(self.lines) - self._line_index() if self.remaining else 0

    @property
    def line_length(self) -> int:
        """How many numbers are left on the current line."""
        return int(self.ends[self._line_index() + 1]) - self.position if self.remaining else 0

    def _line_index(self) -> int:
        return min(int(np.searchsorted(self.ends, self.position, "right")), len(self.lines)) - 1

    def error(self, problem: str) -> InputError:
        """Return an error that names the current line."""
        hint = "Check the file against its counts, or --format."
        return InputError(problem, hint, place=f"line {self.lines[self._line_index()]}" if self.lines else "")

    def take(self, count: int) -> Ints:
        if count > self.remaining:
            raise self.error(f"{count:,} more numbers should follow, but only {self.remaining:,} do")
        self.position += count
        return self.values[self.position - count : self.position]

    def as_integers(self, values: Ints, least: int = 1) -> list[int]:
        if (values % ONE).any() or (values < least * ONE).any():
            self.position -= 1
            raise self.error(f"expected whole numbers of {least} or more")
        return (values // ONE).tolist()

    def take_counts(self, count: int) -> list[int]:
        """Take a line of `count` positive whole numbers."""
        self.head_on_lines &= self.line_length == count
        return self.as_integers(self.take(count))

    def rows(self, count: int, width: int) -> Ints:
        """Take a table of `count` rows of `width` numbers, noting whether each row is one line."""
        start, line = self.position, self._line_index()
        table = self.take(count * width).reshape(count, width).copy()
        row_ends = start + width * np.arange(count + 1)
        self.rows_on_lines &= np.array_equal(self.ends[line : line + count + 1], row_ends)
        return table

    def check_exhausted(self) -> None:
        if self.remaining:
            raise self.error(f"{self.remaining:,} more numbers follow than the counts at the top call for")
