"""Reading a schedule from a table, which someone may have edited."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Cell, Grid, text_of
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.blocks import find_tables
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import job_column, role_of, split_unit
from hfsp_cli.formats.tables.jobs import name_at
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.values.clock import UNIT_SECONDS, parse_moment, unit_of
from hfsp_cli.formats.values.numbers import NUMBER, from_millionths
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number, spell_moment

Columns = dict[str, int]  # the column of each role
_CLOCK_HEADER = re.compile(r"(start|end)[ _]clock")
_SETUP_START_HEADER = re.compile(r"setup[ _]?start")
_TIMED_ROLES = ("job", "machine", "start", "end")
_CLOCK_SAMPLE_ROWS = 500
_CLOCK_TOLERANCE = timedelta(seconds=61)  # a spreadsheet saves CSV without the seconds


class WorkList(NamedTuple):
    operations: list[Operation]
    faults: list[str]  # what the table itself gets wrong
    has_setups: bool  # whether it states them


def read_work_list(
    book: Book, instance: Instance, reading: Reading, timed: bool = True, saved: Iterable[Operation] = ()
) -> WorkList:
    """Read the operations of all tables with job, machine, start and end, such as a sheet per machine.

    Unless `timed`, job and machine will do, and all times are 0. `saved` is the plan before it was edited.
    """
    grids = _tables_with(book, _TIMED_ROLES) or ([] if timed else _tables_with(book, ("job", "machine")))
    if not grids:
        raise InputError(
            "there is no work list",
            f"Give a table with the columns job, stage, machine{', start and end' * timed}, "
            "as `hfsp solve` writes it.",
            book.grids[0].file if book.grids else "",
        )
    amounts = Amounts(grids, reading, unit_of(instance.time_unit) or instance.time_unit or None)
    found = WorkList([], [], all("setup" in _column_of_role(grid) for grid in grids))
    unedited = {op.key: op for op in saved}
    for grid in grids:
        column = _column_of_role(grid)
        body = ((index, row) for index, row in enumerate(grid.rows) if row != grid.rows[0])
        rows = [index for index, row in body if not _is_total_row(row[0], row[column["job"]], instance)]
        timing = column if timed else {}
        times = [_read_times(grid, timing, word, rows, amounts) for word in Operation._fields[3:]]
        names = _read_names(grid, column, rows, instance)
        steps = _read_steps(grid, column, rows, names, instance)
        setup_starts = _read_setup_starts(grid, timing, rows, amounts)
        listed = {
            row: Operation(*a, *map(from_millionths, b), step, setup_start)
            for row, a, step, setup_start, *b in zip(rows, names, steps, setup_starts, *times, strict=True)
        }
        for row, word in _clock_mismatches(grid, column, listed, instance) if timed else ():
            op, before = listed[row], unedited.get(listed[row].key)
            if before and getattr(op, word) == getattr(before, word):
                (time,) = _read_times(grid, column, f"{word} clock", [row], amounts)
                edited: dict[str, Any] = {word: from_millionths(time)}
                listed[row] = op._replace(**edited)
            elif not before or _clock_mismatches(grid, column, {row: before}, instance).count((row, word)):
                found.faults.append(
                    f"{grid.place(row, column[f'{word} clock'])}: the clock time does not match the {word} "
                    f"in {grid.cell_name(row, column[word])}; change both, or delete the clock columns"
                )
        found.operations.extend(
            _without_stale_setup_start(op, unedited.get(op.key)) for op in listed.values()
        )
    return found


def _without_stale_setup_start(op: Operation, before: Operation | None) -> Operation:
    """Drop the `setup_start` of an operation that was moved while that cell was left as it was."""
    is_stale = before and op.setup_start == before.setup_start and op[2:5] != before[2:5]
    return op._replace(setup_start=None) if is_stale else op


def clock_of_work_list(book: Book) -> tuple[str, str] | None:
    """Return the time 0 and unit that most rows imply by their time and clock time; None for a tie."""
    votes: Counter[tuple[datetime, str]] = Counter()
    for grid in _tables_with(book, _TIMED_ROLES):
        column = _column_of_role(grid)
        for word, row in product(("start", "end"), grid.rows[1:_CLOCK_SAMPLE_ROWS]):
            number = text_of(row[column[word]]).replace(",", ".")
            if f"{word} clock" in column and NUMBER.fullmatch(number):
                clock, time = row[column[f"{word} clock"]], float(number)
                votes.update((zero, unit) for unit in UNIT_SECONDS if (zero := _time_zero(clock, time, unit)))
    leaders = votes.most_common(2)
    if len(leaders) < 2 or leaders[0][1] == leaders[1][1]:
        return None
    return spell_moment(leaders[0][0][0]), leaders[0][0][1]


def families_in(book: Book) -> dict[str, str]:
    """Return each job's family, where a table of the book gives it."""
    families: dict[str, str] = {}
    for word in ("product", "family"):
        for grid in _tables_with(book, ("job", word)):
            column = _column_of_role(grid)
            pairs = ((text_of(row[column["job"]]), text_of(row[column[word]])) for row in grid.rows[1:])
            families |= {job: family for job, family in pairs if family}
    return families


def has_times(book: Book) -> bool:
    return bool(_tables_with(book, _TIMED_ROLES))


def _tables_with(book: Book, needed: Iterable[str]) -> list[Grid]:
    tables = (table for grid in book.grids for table in find_tables(grid)[0])
    return [table for table in tables if set(needed) <= set(_column_of_role(table))]


def work_list_role(heading: Cell) -> str | None:
    """Return the role of a work list's column. Only `step` names the step: `Sequence` may be a position."""
    if clock := _CLOCK_HEADER.fullmatch(folded(heading)):
        return f"{clock[1]} clock"
    if _SETUP_START_HEADER.fullmatch(folded(split_unit(heading)[0])):
        return "setup_start"
    role = role_of(heading)
    return None if role == "step" and folded(heading) != "step" else role


def _column_of_role(grid: Grid) -> Columns:
    words = list(map(work_list_role, grid.rows[0]))
    column = {word: index for index, word in reversed(list(enumerate(words))) if word}
    if (job := job_column([[word] for word in words])) is not None:
        column["job"] = job
    for word in ("start", "end"):
        if word not in column and f"{word} clock" in column:
            column[word] = column.pop(f"{word} clock")
    return column


def _is_total_row(first: Cell, job: Cell, instance: Instance) -> bool:
    is_labelled = role_of(job) == "total" or (job == "" and role_of(first) == "total")
    return is_labelled and job not in instance.job_index


def _read_times(grid: Grid, column: Columns, word: str, rows: list[int], amounts: Amounts) -> list[int]:
    if word not in column:
        return [0] * len(rows)
    strip = Strip(grid, column[word], rows, split_unit(grid.rows[0][column[word]])[1])
    times = amounts.read(strip, "time" if word == "setup" else "moment")
    if word != "setup" and BARRED in times:
        raise strip.error(times.index(BARRED), f"the {word} is missing", "Fill it in.")
    return [max(time, 0) for time in times]


def _read_setup_starts(grid: Grid, column: Columns, rows: list[int], amounts: Amounts) -> list[Number | None]:
    """Return when each row's setup starts, or None where it does not say."""
    filled = [row for row in rows if "setup_start" in column and grid.rows[row][column["setup_start"]] != ""]
    times = dict(zip(filled, _read_times(grid, column, "setup_start", filled, amounts), strict=True))
    return [from_millionths(times[row]) if row in times else None for row in rows]


def _read_steps(
    grid: Grid, column: Columns, rows: list[int], names: list[tuple[str, str, str]], instance: Instance
) -> list[str | None]:
    """Return each row's step, or None where it does not say. The stage tells it for a job without steps."""
    known = {job.name: [step.name for step in job.steps] for job in instance.jobs if job.steps}
    finder = cache(lambda job: Names(known[job]))

    def step_at(row: int, job: str, stage: str) -> str | None:
        if job not in known:
            return stage
        if grid.rows[row][column["step"]] == "":
            return None
        text = name_at(grid, row, column["step"], "step")
        return text if (place := finder(job).find(text)) is None else known[job][place]

    pairs = zip(rows, names, strict=True)
    return [step_at(row, job, stage) if "step" in column else None for row, (job, stage, _) in pairs]


def _read_names(
    grid: Grid, column: Columns, rows: list[int], instance: Instance
) -> list[tuple[str, str, str]]:
    """Return each row's job, stage and machine. A name that the instance lacks is left to the checker."""
    stages_of = grouped((machine, stage.name) for stage in instance.stages for machine in stage.machines)
    stages = [stage.name for stage in instance.stages]
    known = {"job": list(instance.job_index), "stage": stages, "machine": list(stages_of)}
    finders = {word: Names(names) for word, names in known.items()}

    def known_name(row: int, word: str) -> str:
        text = name_at(grid, row, column[word], word)
        place = finders[word].find(text)
        return text if place is None else known[word][place]

    names = []
    for row in rows:
        machine = known_name(row, "machine")
        if "stage" not in column and len(stages_of.get(machine, ())) != 1:
            problem = f"'{machine}' is not the name of exactly one machine"
            raise grid.error(row, column["machine"], problem, "Fix it, or add a column 'stage'.")
        job = known_name(row, "job")
        names.append((job, known_name(row, "stage") if "stage" in column else stages_of[machine][0], machine))
    return names


def _clock_mismatches(
    grid: Grid, column: Columns, listed: dict[int, Operation], instance: Instance
) -> list[tuple[int, str]]:
    """Return the (row, "start" or "end") cells whose number and clock time disagree after an edit."""
    unit = unit_of(instance.time_unit)
    origins = {
        (row, word): origin
        for word in ("start", "end")
        for row, op in listed.items()
        if unit and f"{word} clock" in column
        if (origin := _time_zero(grid.rows[row][column[f"{word} clock"]], getattr(op, word), unit))
    }
    usual = instance.start or next((origin for origin, _ in Counter(origins.values()).most_common(1)), None)
    return [cell for cell, origin in origins.items() if usual and abs(origin - usual) > _CLOCK_TOLERANCE]


def _time_zero(clock_time: Cell, time: float, unit: str) -> datetime | None:
    """Return time 0, to the second, as a time and its clock time imply it."""
    moment = clock_time if isinstance(clock_time, datetime) else parse_moment(text_of(clock_time))
    try:
        return moment and moment - timedelta(seconds=round(time * UNIT_SECONDS[unit]))
    except OverflowError:
        return datetime.min
