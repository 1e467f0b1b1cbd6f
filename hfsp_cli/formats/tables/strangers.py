"""Rows and columns of numbers that may not mean what their place suggests. Each is refused, with its mend."""

import re
from collections.abc import Sequence
from statistics import median

from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.dates import hidden_date
from hfsp_cli.formats.tables.jobs import JobList
from hfsp_cli.formats.tables.stages import Line
from hfsp_cli.formats.tables.totals import is_total_label, rough_value
from hfsp_cli.formats.tables.words import (
    PER_PIECE,
    PROCESS,
    QUANTITY,
    RATE,
    STAGE_FIGURE,
    folded,
    is_amount,
    split_unit,
)

OUT_OF_SCALE = 10  # times the usual number in the largest of the other columns
_SETUP_OR_LOAD = re.compile(r"(?:set-?ups?|changeovers?)(?: times?)?|load|换模时间|准备时间")
_NUMBER = re.compile(r"\d+([.,]\d+)?")


def refuse_strangers(lines: Sequence[Line], jobs: Sequence[str]) -> None:
    """A column of numbers that is unlike the others may be anything, and must not become a stage."""
    names = [line.label for line in lines]
    parts = labels.split_labels(names)
    is_clear = [bool(part) or labels.is_resource_label(name) for name, part in zip(names, parts, strict=True)]
    are_most_clear = sum(is_clear) * 2 >= max(len(lines), 3)
    named_as_jobs = set(jobs).intersection(name for name in names if not is_amount(name))
    for line, clear in zip(lines, is_clear, strict=True):
        if (are_most_clear and not clear) or (len(named_as_jobs) > 1 and line.label in named_as_jobs):
            raise line.error(
                f"'{line.label}' is not labelled like the machines, so its numbers may not be times",
                "Label it like them, remove it, or list the stages with --stages.",
            )
    if any(is_clear) or len(lines) < 3 or any(line.stage for line in lines):
        return
    sizes = list(map(_usual_number, lines))
    for line, size in zip(lines, sizes, strict=True):
        is_stage = line.count or labels.split_count(line.label)[1] or PROCESS.search(folded(line.label))
        if not is_stage and (reason := _oddity(line, size, lines, sizes)):
            raise line.error(
                f"'{line.label}' {reason}, so it may not be a stage",
                "Remove it, or list the stages with --stages.",
            )


def _usual_number(line: Line) -> float:
    return median([value for cell in line.times.cells[:200] if (value := rough_value(cell))] or [0])


def _oddity(line: Line, size: float, lines: Sequence[Line], sizes: Sequence[float]) -> str | None:
    others = [other.times for other in lines if other is not line]
    if not line.times.unit and sum(bool(other.unit) for other in others) * 2 > len(others):
        return "names no time unit, unlike the other columns"
    if not line.times.unit and {text_of(cell) for cell in line.times.cells} == {"0", "1"}:
        return "holds only 0 and 1"
    if any(other.unit != line.times.unit for other in others):
        return None
    if size > OUT_OF_SCALE * sorted(sizes)[-2] > 0:
        return "has far larger numbers than the other columns"
    columns = {other.column for other in others}
    if all(abs(line.times.column - column) > 1 for column in columns) and any(
        c + 1 in columns for c in columns
    ):
        return "stands apart from the other times"
    return None


def refuse_other_rows(grid: Grid, key: int, rows: Sequence[int]) -> None:
    """A figure about the stages, such as `Operators`, is no job. A label with a digit is a job's."""
    names = grid.columns[key]
    totals = max(
        (row for row in range(rows[0], grid.height) if is_total_label(names[row])), default=grid.height
    )
    for row in rows:
        name = text_of(names[row])
        if not name or any(map(str.isdigit, name)):
            continue
        if row > totals:
            problem = f"'{name}' stands under the totals, so it may not be a job"
            raise grid.error(row, key, problem, "Remove it, or move it above the totals if it is one.")
        if STAGE_FIGURE.fullmatch(folded(name)) or _SETUP_OR_LOAD.fullmatch(folded(split_unit(name)[0])):
            problem = f"'{name}' looks like a figure about the stages, not a job"
            raise grid.error(row, key, problem, "Remove it, or rename it if it is a job.")


def refuse_piece_figures(lines: Sequence[Line], jobs: JobList) -> None:
    """A rate is no time, and a time a piece is not that of a job with several."""
    has_quantity = any(QUANTITY.search(folded(detail.kind)) for detail in jobs.details)
    for grid, column in dict.fromkeys((line.times.grid, line.times.column) for line in lines):
        for row in range(min(3, grid.height)):
            header = folded(grid.rows[row][column])
            if RATE.search(header) or (has_quantity and PER_PIECE.search(header)):
                kind = "a rate" if RATE.search(header) else "a time for one piece"
                problem = f"'{text_of(grid.rows[row][column])}' is {kind}, not the time of a whole job"
                raise grid.error(row, column, problem, "Work out each job's time from its quantity.")


def refuse_hidden_dates(jobs: JobList) -> None:
    """Read as a time, a date that has lost its format would leave no job late."""
    for detail in jobs.details:
        strip = detail.cells
        if detail.kind in ("release", "due") and not strip.unit:
            cells = strip.cells
            numbers = [index for index, cell in enumerate(cells) if _NUMBER.fullmatch(text_of(cell))]
            days = [day for index in numbers if (day := hidden_date(cells[index]))]
            if days and len(days) == len(numbers) and (max(days) - min(days)).days < 1000:
                raise strip.error(
                    numbers[0],
                    f"{text_of(cells[numbers[0]])} may be the date {days[0]}, or a time",
                    f"Give the cells a date format, or name a unit, as in '{detail.kind.title()} (min)'.",
                )
