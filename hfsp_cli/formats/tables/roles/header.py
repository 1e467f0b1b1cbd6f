"""The frame of a wide table: the column with the jobs' names, and the rows of labels above the times."""

from itertools import takewhile
from typing import NamedTuple

from hfsp_cli.formats.options import Reading, column_flag
from hfsp_cli.formats.sheets.grid import Grid, Row, filled, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.cells import are_amounts_or_blank, counts_from_one, folded, is_amount, is_blank
from hfsp_cli.formats.tables.headings import (
    JOB_ATTRIBUTES,
    REMARKS,
    heading_of,
    job_column,
    role_of,
    split_unit,
)
from hfsp_cli.formats.tables.labels import JOB_LABEL

_MAX_HEADER_ROWS = 5


class Header(NamedTuple):
    key: int | None  # the column with the jobs' names
    rows: range
    labels: list[int]  # the row of stages and the row of machines, or one row, or none
    counts: int | None  # the row with each stage's number of machines


def find_header(grid: Grid, reading: Reading) -> Header:
    key = _job_name_column(grid, reading)
    top = range(grid.height)[:_MAX_HEADER_ROWS]
    rows = range(next((row for row in top if not _is_header_row(grid, row, key)), len(top)))
    words = [_row_role(row, key) for row in grid.rows]
    counted = (row for row, word in enumerate(words) if word == "count")
    counts = next((row for row in counted if any(map(is_amount, grid.rows[row]))), None)
    named = [row for row in rows if row != counts and _labels_in(grid.rows[row], key)]
    if len(named) > 1:
        named = [row for row in named if words[row] not in ("index", *REMARKS)] or named[-1:]
        named.sort(key=lambda row: {"stage": 0, "step": 0, "machine": 2}.get(words[row] or "", 1))
    while len(named) > 1 and words[named[0]] not in ("stage", "step") and _is_band(grid, named, key):
        del named[0]
    if len(named) > 2:
        problem = "the header has more than two rows of labels"
        raise grid.error(named[0], 0, problem, "Keep a row of stages and a row of machines.")
    if len(named) == 2:
        upper, lower = (list(map(labels.is_machine_label, _labels_in(grid.rows[row], key))) for row in named)
        if all(upper) and not any(lower):
            named.reverse()
    return Header(key, rows, named, counts)


def _labels_in(row: Row, key: int | None) -> list[str]:
    """Return a header row's stage or machine labels, without headings such as `Due` or `Times`."""
    cells = (cell for column, cell in enumerate(row) if column != key and cell != "")
    return [split_unit(cell)[0] for cell in cells if not role_of(cell) or labels.may_be_stage(cell)]


def _is_band(grid: Grid, rows: list[int], key: int | None) -> bool:
    """Return whether the top row only groups self-sufficient labels, or is one title over them all."""
    upper, lower = (_labels_in(grid.rows[row], key) for row in rows[:2])
    parts = labels.split_labels(lower)
    return len(set(upper)) == 1 < len(lower) or (all(parts) and all(map(labels.is_resource_label, lower)))


def _row_role(row: Row, key: int | None) -> str | None:
    return role_of(row[key or 0]) or role_of(row[0])


def _is_numbering(cells: Row) -> bool:
    return len(cells) > 2 and counts_from_one(cells)


def _job_name_column(grid: Grid, reading: Reading) -> int | None:
    top = [grid.rows[0], *takewhile(lambda row: not any(map(is_amount, row[1:])), grid.rows[1:3])]
    bodies = [column[len(top) :] for column in grid.columns]
    words = [[role_of(row[column]) for row in top] for column in range(grid.width)]
    if not are_amounts_or_blank(bodies[0]):  # then numbers under `Heat` or `Batch` are not the names
        words = [
            [] if are_amounts_or_blank(body) and "job" not in each else each
            for each, body in zip(words, bodies, strict=True)
        ]
    given = [[each.role for each in map(heading_of, column[:3]) if each.is_given] for column in grid.columns]
    if (named := job_column(given)) is not None or (named := job_column(words)) is not None:
        return named
    corner = grid.rows[0][0]
    if corner == "" or role_of(corner) in ("index", "stage", "machine", "count"):
        is_index = role_of(corner) == "index" and grid.width > 2
        return int(is_index and not any(words[1]) and not any(map(is_amount, bodies[1])))
    if not are_amounts_or_blank(bodies[0]) or JOB_LABEL.match(folded(corner)):
        return 0
    return 0 if _numbers_are_names(grid, reading) else None


def _numbers_are_names(grid: Grid, reading: Reading) -> bool:
    """Return whether a first column of numbers, under a header that does not tell, names the jobs."""
    corner, *numbers = grid.columns[0]
    name, others = split_unit(corner)[0], _labels_in(grid.rows[0], 0)
    if heading_of(corner).is_given or heading_of(corner).basis != "time":
        return False
    if is_amount(corner) or labels.is_resource_label(name) or labels.split_label(name):
        return False
    if reading.stages:
        return labels.Names(reading.stages).find(name) is None
    if len(set(numbers)) < len(numbers) or role_of(corner) in JOB_ATTRIBUTES or split_unit(corner)[1]:
        return False
    is_padded = any(text[:1] == "0" and text[1:2].isdigit() for text in map(text_of, numbers))
    stands_out = others and all(labels.is_resource_label(each) or labels.split_label(each) for each in others)
    if _is_numbering(numbers) or is_padded or stands_out:
        return True
    if reading.machines and len(others) + 1 in (len(reading.machines), sum(reading.machines)):
        return False
    problem = f"the numbers under '{name}' may be the jobs' names, or times"
    flags = " or ".join(column_flag(text_of(corner), role) for role in ("job", "time"))
    raise grid.error(0, 0, problem, f"Add {flags}, or list the stages with --stages.")


def _is_header_row(grid: Grid, index: int, key: int | None) -> bool:
    row, word = grid.rows[index], _row_role(grid.rows[index], key)
    label = "" if key is None else row[key]
    cells = [cell for column, cell in enumerate(row) if column != key and not is_blank(cell)]
    numbers = sum(map(is_amount, cells))
    if word in ("job", "corner", "stage", "machine", "count") or (word and not index):
        return True
    if JOB_LABEL.fullmatch(folded(label)) or (key is None and numbers):
        return False
    if not index:
        return label == "" or _is_numbering(cells) or numbers * 2 < len(cells)
    above = grid.rows[index - 1]
    if numbers:  # machines numbered 1, 2, 1, 2 under their stages
        return label == "" and index == 1 and len(set(filled(above[1:]))) < len(above) - 1
    is_open = key is None or label == "" or word or above[key] == "" or _row_role(above, key) == "stage"
    return bool(cells and is_open)
