"""The wide form: a row a job, and a column a machine or a stage. A turned table comes here turned back."""

from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.formats.assembly import numbered
from hfsp_cli.formats.clock import unit_of
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Cell, Grid, Row, filled, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.jobs import Detail, JobList, has_amounts, job_column, list_jobs, name_at
from hfsp_cli.formats.tables.stages import Layout, Line, machine_count
from hfsp_cli.formats.tables.totals import is_summary_row, is_total_label
from hfsp_cli.formats.tables.words import (
    ATTRIBUTES,
    JOB_LABEL,
    folded,
    is_amount,
    is_blank,
    meaning,
    split_unit,
    unit_in,
)
from hfsp_cli.model.instance import check_size

_MOST_HEADER_ROWS = 5
_NEVER_TIMES = ("job", "name", "index", "total", "other", "unit", "start", "end", "stage", "machine", "count")


class _Header(NamedTuple):
    """The rows at the top, and which of them do what."""

    rows: range
    labels: list[int]  # stages above machines, or one row, or none
    counts: int | None


def read_wide(grid: Grid, reading: Reading, is_written: bool) -> Layout:
    """In a workbook that the product has written (`is_written`), only a label makes a total."""
    key = _key_column(grid, reading)
    header = _header(grid, key)
    rows, ignored = _job_rows(grid, key, header)
    roles = {c: _role(grid, header, c, rows, reading) for c in range(grid.width) if c != key}
    columns = [column for column, role in roles.items() if role is None]
    if not rows or not columns:
        raise grid.error(
            0, 0, "the table has no processing times", "Give a row a job, and a column a machine."
        )
    label = "" if key is None else grid.rows[rows[-1]][key]
    if not is_written and header.labels and is_summary_row(grid, label, rows, columns):
        ignored.append(f"the totals at {grid.cell_name(rows.pop(), columns[0])}")
    last = _name(grid, header, columns[-1])
    if not is_written and header.labels and is_summary_row(grid.flipped, last, columns, rows):
        ignored.append(f"the totals at {grid.cell_name(rows[0], columns.pop())}")
    check_size(len(rows), 1, len(columns))
    unnamed = JobList(list(numbered("J", len(rows))), Strip(grid, 0, rows))
    jobs = unnamed if key is None else list_jobs(grid, key, rows)
    for column, role in roles.items():
        if role:
            kind = role if role in (*ATTRIBUTES, "initial") else _shown(grid, header, column)
            strip = Strip(grid, column, rows, _unit(grid, header, column))
            jobs.details.append(Detail(kind, strip, range(len(rows))))
    lines = _lines(grid, header, key, rows, columns)
    if not reading.stages:
        _refuse_strangers(lines, jobs.names)
    return Layout(jobs, lines, ignored)


def _key_column(grid: Grid, reading: Reading) -> int | None:
    """The column with the jobs' names, if there is one."""
    top = [
        row
        for row in grid.rows[:_MOST_HEADER_ROWS]
        if row is grid.rows[0] or not any(map(is_amount, row[1:]))
    ]
    top = top[: 1 + (len(top) > 1 and top[1] is grid.rows[1]) + (len(top) > 2 and top[2] is grid.rows[2])]
    named = job_column([[meaning(row[column]) for row in top] for column in range(grid.width)])
    if named is not None:
        return named
    first, corner = grid.columns[0], grid.rows[0][0]
    if corner == "" or meaning(corner) in ("index", "stage", "machine", "count"):
        is_index = meaning(corner) == "index" and grid.width > 2
        return int(is_index and not meaning(top[0][1]) and not any(map(is_amount, grid.columns[1])))
    if not all(is_amount(cell) or is_blank(cell) for cell in first[len(top) :]) or JOB_LABEL.match(
        folded(corner)
    ):
        return 0
    name, others = text_of(corner), [text_of(cell) for cell in grid.rows[0][1:] if not meaning(cell)]
    if is_amount(corner) or labels.is_resource_label(name) or labels.split_label(name):
        return None
    if reading.stages:
        return 0 if labels.Names(reading.stages).find(name) is None else None
    if len(set(first)) < len(first) or meaning(corner) in ATTRIBUTES:
        return None
    texts = list(map(text_of, first[1:]))
    is_counted = len(texts) > 2 and texts == [str(number) for number in range(1, len(texts) + 1)]
    if is_counted or any(text[:1] == "0" and text[1:2].isdigit() for text in texts):
        return 0
    if others and all(labels.is_resource_label(other) or labels.split_label(other) for other in others):
        return 0
    if reading.machines and len(others) + 1 in (len(reading.machines), sum(reading.machines)):
        return None
    raise grid.error(
        0,
        0,
        f"the numbers under '{name}' may be the jobs' names, or times",
        "Head the names 'Job', or list the stages with --stages.",
    )


def _row_word(row: Row, key: int | None) -> str | None:
    return next(filter(None, (meaning(row[column]) for column in dict.fromkeys((key or 0, 0)))), None)


def _header(grid: Grid, key: int | None) -> _Header:
    depth = 0
    while depth < min(_MOST_HEADER_ROWS, grid.height) and _is_header_row(grid, depth, key):
        depth += 1
    words = [_row_word(row, key) for row in grid.rows]
    counts = next(
        (row for row, word in enumerate(words) if word == "count" and any(map(is_amount, grid.rows[row]))),
        None,
    )
    rows = [row for row in range(depth) if row != counts and not _says_nothing(grid.rows[row], key)]
    named = [row for row in rows if words[row] not in ("index", "other", "step")]
    rows = named if len(rows) > 1 and named else rows
    rows.sort(
        key=lambda row: {"stage": 0, "step": 0, "machine": 2}.get(words[row] or "", 1) * (len(rows) > 1)
    )
    if len(rows) > 2:
        problem = "the header has more than two rows of labels"
        raise grid.error(rows[0], 0, problem, "Keep a row of stages and a row of machines.")
    if len(rows) == 2:
        upper, lower = ([text_of(cell) for cell in filled(grid.rows[row][1:])] for row in rows)
        if (
            upper
            and all(map(labels.is_machine_label, upper))
            and not any(map(labels.is_machine_label, lower))
        ):
            rows.reverse()
    return _Header(range(depth), rows, counts)


def _is_header_row(grid: Grid, index: int, key: int | None) -> bool:
    row, word = grid.rows[index], _row_word(grid.rows[index], key)
    label = "" if key is None else row[key]
    cells = [cell for column, cell in enumerate(row) if column != key and not is_blank(cell)]
    has_numbers = any(map(is_amount, cells))
    if word in ("job", "corner", "stage", "machine", "count", "unit") or (word and not index):
        return True
    if not index:
        if key is None or JOB_LABEL.fullmatch(folded(label)):
            return key is None and not has_numbers
        is_counted = len(cells) > 2 and list(map(text_of, cells)) == [str(n + 1) for n in range(len(cells))]
        return label == "" or is_counted or sum(map(is_amount, cells)) * 2 < len(cells)
    above = grid.rows[index - 1]
    is_under_stages = len(set(filled(above))) < len(above) - 1 or len(filled(above)) > len(set(filled(above)))
    if has_numbers:
        return key is not None and label == "" and index == 1 and is_under_stages
    is_open = key is None or label == "" or word or above[key] == "" or _row_word(above, key) == "stage"
    return bool(cells and is_open) and not JOB_LABEL.fullmatch(folded(label))


def _says_nothing(row: Row, key: int | None) -> bool:
    """A row of units, or a band such as `Processing times` over the real labels."""
    cells = [cell for column, cell in enumerate(row) if column != key and cell != ""]
    return all(meaning(cell) or _only_unit(cell) for cell in cells)


def _only_unit(cell: Cell) -> str | None:
    return unit_of(folded(cell).strip("()[]")) if len(text_of(cell)) > 1 or text_of(cell).islower() else None


def _job_rows(grid: Grid, key: int | None, header: _Header) -> tuple[list[int], list[str]]:
    rows, ignored = [], []
    repeats = [grid.rows[row] for row in header.rows]
    for index in range(len(header.rows), grid.height):
        row = grid.rows[index]
        label = row[key or 0] or row[0]
        if is_total_label(label):
            ignored.append(f"'{text_of(label)}' at {grid.cell_name(index, key or 0)}")
        elif index != header.counts and row not in repeats:
            rows.append(index)
    return rows, ignored


def _name(grid: Grid, header: _Header, column: int) -> str:
    return " ".join(
        dict.fromkeys(text_of(cell) for cell in filled([grid.rows[r][column] for r in header.rows]))
    )


def _shown(grid: Grid, header: _Header, column: int) -> str:
    name = _name(grid, header, column)
    return f"'{name}'" if name else f"the cells from {grid.cell_name(0, column)}"


def _unit(grid: Grid, header: _Header, column: int) -> str | None:
    cells = [grid.rows[row][column] for row in reversed(header.rows)]
    units = [split_unit(cell)[1] for cell in cells]
    units += [_only_unit(grid.rows[row][column]) for row in header.rows if row not in header.labels]
    return next(filter(None, units), None)


def _role(grid: Grid, header: _Header, column: int, rows: list[int], reading: Reading) -> str | None:
    """What a column holds, or None for times."""
    cells = filled([grid.rows[row][column] for row in reversed(header.rows)])
    name, strip = split_unit(cells[0])[0] if cells else "", Strip(grid, column, rows)
    if reading.stages and labels.Names(reading.stages).find(name) is not None:
        return None
    for word in map(meaning, cells):
        if word == "setup" and not reading.stages and has_amounts(strip):
            raise grid.error(
                header.rows[-1],
                column,
                "this looks like a setup for each job, but setups go from one job to the next",
                "Give them as a from × to table, or add them to the times; --stages lists the real stages.",
            )
        if word in (*ATTRIBUTES, *_NEVER_TIMES, "initial", "setup"):
            return word
    if labels.is_resource_label(name) or labels.split_label(name) or (len(header.labels) == 2 and cells):
        return (
            None
            if has_amounts(strip)
            or all(map(is_blank, strip.cells))
            or cells[1:]
            or labels.is_resource_label(name)
            else "text"
        )
    if not cells and column == 0 and header.labels:
        return "index"
    return (
        None
        if has_amounts(strip) or (cells and any(strip.cells) and all(map(is_blank, strip.cells)))
        else "text"
    )


def _lines(
    grid: Grid, header: _Header, key: int | None, rows: list[int], columns: Sequence[int]
) -> list[Line]:
    bands = [
        text_of(cell) for row in header.rows for cell in grid.rows[row] if meaning(cell) in ("time", "job")
    ]
    table_unit = unit_in(
        [*bands, text_of(grid.rows[0][key or 0]) * (key is not None), *grid.titles, grid.sheet]
    )
    lines: list[Line] = []
    stage, stage_unit = "", None
    for column in columns:
        cells = [grid.rows[row][column] for row in header.labels]
        spot = header.labels[-1] if header.labels else 0, column
        if header.labels and not filled(cells):
            mend = "Name their machine, or remove them. In CSV, a decimal comma needs quotes or semicolons."
            raise grid.error(*spot, "the numbers here have no header", mend)
        names = [
            split_unit(name_at(grid, row, column, "label"))[0] if cell != "" else ""
            for row, cell in zip(header.labels, cells, strict=True)
        ]
        unit, given = _unit(grid, header, column), {"label": "".join(names)}
        if len(names) == 2:
            if names[0]:
                stage, stage_unit = labels.split_count(names[0])[0], split_unit(cells[0])[1]
            if not stage:
                mend = "Write each stage's name above its first machine."
                raise grid.error(header.labels[0], column, f"machine '{names[1]}' has no stage", mend)
            unit, given = unit or stage_unit, {"stage": stage, "machine": names[1] * (names[1] != names[0])}
        count = None
        if header.counts is not None and (len(names) < 2 or grid.rows[header.counts][column] != ""):
            count = machine_count(grid, header.counts, column)
        strip = Strip(grid, column, rows, unit or table_unit)
        lines.append(Line(strip, range(len(rows)), spot, count=count, **given))
    return lines


def _refuse_strangers(lines: list[Line], jobs: list[str]) -> None:
    """A column of numbers that is unlike the others may be anything, and must not become a stage."""
    names = [line.label for line in lines]
    parts = labels.split_labels(names)
    is_clear = [bool(part) or labels.is_resource_label(name) for name, part in zip(names, parts, strict=True)]
    named_as_jobs = set(jobs).intersection(name for name in names if not is_amount(name))
    for line, clear in zip(lines, is_clear, strict=True):
        is_odd = not clear and sum(is_clear) * 2 >= len(lines) and sum(is_clear) > 1
        if is_odd or (len(named_as_jobs) > 1 and line.label in named_as_jobs):
            raise line.error(
                f"'{line.label}' is not labelled like the machines, so its numbers may not be times",
                "Label it like them, remove it, or list the stages with --stages.",
            )
        if line.stage and not line.machine and sum(other.stage == line.stage for other in lines) > 1:
            raise line.error(f"a machine of stage '{line.stage}' has no name", "Fill it in.")
