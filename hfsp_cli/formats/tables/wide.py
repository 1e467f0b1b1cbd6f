"""The wide form: a row a job, and a column a machine or a stage. A turned table comes here turned back."""

from collections.abc import Sequence
from datetime import datetime

from hfsp_cli.formats.assembly import numbered
from hfsp_cli.formats.clock import parse_moment
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid, filled, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.blocks import without_unit_row
from hfsp_cli.formats.tables.header import Header, find_header
from hfsp_cli.formats.tables.jobs import Detail, JobList, has_amounts, list_jobs, name_at
from hfsp_cli.formats.tables.stages import Layout, Line, machine_count
from hfsp_cli.formats.tables.strangers import refuse_other_rows, refuse_strangers
from hfsp_cli.formats.tables.totals import is_summary_row, is_total_label, subtotal_rows
from hfsp_cli.formats.tables.words import (
    ATTRIBUTES,
    folded,
    is_amount,
    is_blank,
    meaning,
    split_unit,
    unit_in,
)
from hfsp_cli.model.instance import check_size

_TIMES = "times"


def read_wide(grid: Grid, reading: Reading, is_written: bool) -> Layout:
    """In a workbook that the product has written (`is_written`), only a label makes a total."""
    grid = without_unit_row(grid)
    header = find_header(grid, reading)
    rows, ignored = _job_rows(grid, header)
    roles = {
        c: _role(grid, header, Strip(grid, c, rows), reading) for c in range(grid.width) if c != header.key
    }
    columns = [column for column, role in roles.items() if role == _TIMES]
    if not rows or not columns:
        mend = "Give a row a job, and a column a machine."
        raise grid.error(0, 0, "the table has no processing times", mend)
    if header.labels and not is_written:
        ignored += _drop_summaries(grid, header, rows, columns)
    check_size(len(rows), 1, len(columns))
    unnamed = JobList(list(numbered("J", len(rows))), Strip(grid, 0, rows))
    jobs = unnamed if header.key is None else list_jobs(grid, header.key, rows)
    for column, role in roles.items():
        if role != _TIMES:
            name = _name(grid, header, column)
            shown = f"'{name}'" if name else f"the cells from {grid.cell_name(0, column)}"
            strip = Strip(grid, column, rows, _unit(grid, header, column))
            jobs.details.append(
                Detail(role if role in (*ATTRIBUTES, "initial") else shown, strip, range(len(rows)))
            )
    lines = _lines(grid, header, rows, columns)
    is_settled = reading.machines and len(lines) in (len(reading.machines), sum(reading.machines))
    if not (reading.stages or is_settled):
        refuse_strangers(lines, jobs.names)
    return Layout(jobs, lines, ignored, is_in_order=is_written)


def _job_rows(grid: Grid, header: Header) -> tuple[list[int], list[str]]:
    rows, ignored = [], []
    repeats = [grid.rows[row] for row in header.rows]
    for index in range(len(header.rows), grid.height):
        row = grid.rows[index]
        label = row[header.key or 0] or row[0]
        if is_total_label(label) or (meaning(label) == "other" and not any(map(is_amount, row))):
            ignored.append(f"'{text_of(label)}' at {grid.cell_name(index, header.key or 0)}")
        elif index != header.counts and row not in repeats:
            rows.append(index)
    return rows, ignored


def _drop_summaries(grid: Grid, header: Header, rows: list[int], columns: list[int]) -> list[str]:
    dropped = []
    if header.key is not None:
        for row in subtotal_rows(grid, header.key, rows, columns):
            rows.remove(row)
            dropped.append(grid.cell_name(row, columns[0]))
        refuse_other_rows(grid, header.key, rows)
    while header.key is not None and is_summary_row(grid, grid.rows[rows[-1]][header.key], rows, columns):
        dropped.append(grid.cell_name(rows.pop(), columns[0]))
    while is_summary_row(grid.flipped, _name(grid, header, columns[-1]), columns, rows):
        dropped.append(grid.cell_name(rows[0], columns.pop()))
    return [f"the totals from {cell}" for cell in dropped]


def _name(grid: Grid, header: Header, column: int) -> str:
    return " ".join(dict.fromkeys(map(text_of, filled(grid.columns[column][: len(header.rows)]))))


def _unit(grid: Grid, header: Header, column: int) -> str | None:
    return next(filter(None, (split_unit(grid.rows[row][column])[1] for row in reversed(header.rows))), None)


def _role(grid: Grid, header: Header, strip: Strip, reading: Reading) -> str:
    """Whether a column holds times, or else the meaning of its header."""
    own = filled([grid.rows[row][strip.column] for row in reversed(header.labels)])
    cells = own or filled([grid.rows[row][strip.column] for row in reversed(header.rows)])
    name, word = (split_unit(cells[0])[0], meaning(cells[0])) if cells else ("", None)
    is_numeric = has_amounts(strip)
    if reading.stages and labels.Names(reading.stages).find(name) is not None:
        return _TIMES
    if len(set(cells)) == 2 and word not in (*ATTRIBUTES, "total", "setup", "initial"):
        word = meaning(cells[1]) if meaning(cells[1]) in ("total", "setup") else word
    if is_numeric and not reading.stages:
        if word == "setup":
            problem = "this looks like a setup for each job, but setups go from one job to the next"
            mend = "Give them as a from × to table, or add them to the times; --stages lists the real stages."
            raise grid.error(header.rows[-1], strip.column, problem, mend)
        if word and labels.may_be_stage(name):
            return _stage_or_not(grid, header, strip, name)
    if word and word != "time":
        return word
    if not cells and not strip.column and header.labels:
        return "index"
    is_all_barred = all(map(is_blank, strip.cells)) and (any(strip.cells) or labels.split_label(name))
    is_machine = labels.is_resource_label(name) or len(own) == 2 or (cells and is_all_barred)
    return _TIMES if is_machine or (is_numeric and not _are_other_figures(strip)) else "text"


def _are_other_figures(strip: Strip) -> bool:
    """Dates or percentages throughout. One among times is a slip, and gets its error later."""
    cells = (cell for cell in strip.cells if not is_blank(cell))
    return all(
        isinstance(cell, datetime) or text_of(cell).endswith("%") or parse_moment(text_of(cell))
        for cell in cells
    )


def _stage_or_not(grid: Grid, header: Header, strip: Strip, name: str) -> str:
    """For numbers under a word such as `Load`, which names a stage in one shop and a figure in another."""
    others = [text_of(cell) for cell in grid.rows[header.labels[-1]] if cell != "" and not meaning(cell)]
    if len(header.labels) == 2:
        return _TIMES if grid.rows[header.labels[0]][strip.column] != "" else "other"
    if others and all(labels.is_resource_label(other) or labels.split_label(other) for other in others):
        return "other"
    if folded(name) in ("finish", "heat"):
        return _TIMES
    problem = f"'{name}' may be a stage, or something else about the job"
    raise grid.error(header.labels[-1], strip.column, problem, "List the stages with --stages, or rename it.")


def _lines(grid: Grid, header: Header, rows: list[int], columns: Sequence[int]) -> list[Line]:
    top = [cell for row in header.rows for cell in grid.rows[row]]
    bands = [cell for cell in top if meaning(cell) == "time"]
    bands += [grid.rows[row][header.key] for row in header.rows if header.key is not None]
    bands += [
        cell
        for row in header.rows
        if row not in header.labels
        for cell in grid.rows[row]
        if not meaning(cell)
    ]
    table_unit = unit_in([*map(text_of, bands), *grid.titles, grid.sheet])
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
                stage, stage_unit = names[0], split_unit(cells[0])[1]
            if not stage:
                mend = "Write each stage's name above its first machine."
                raise grid.error(header.labels[0], column, f"machine '{names[1]}' has no stage", mend)
            unit, given = unit or stage_unit, {"stage": stage, "machine": names[1]}
        count = None
        if header.counts is not None and (len(names) < 2 or grid.rows[header.counts][column] != ""):
            count = machine_count(grid, header.counts, column)
            if count > len(rows) and folded(grid.rows[header.counts][header.key or 0]) == "capacity":
                problem = f"the capacity {count} may be a number of machines, or of hours"
                raise grid.error(header.counts, column, problem, "Label the row 'Machines', or remove it.")
        strip = Strip(grid, column, rows, unit or table_unit)
        lines.append(Line(strip, range(len(rows)), spot, count=count, **given))
    return lines
