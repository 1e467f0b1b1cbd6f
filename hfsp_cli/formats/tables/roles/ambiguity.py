"""Rows and columns of numbers that may not be what their place suggests. Each gets a question."""

import re
from collections.abc import Sequence
from statistics import median

from hfsp_cli.formats.options import Reading, column_flag
from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.cells import are_dates_or_shares, folded, is_amount, rough_value
from hfsp_cli.formats.tables.headings import heading_of, role_of, split_unit
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ColumnRole, ShopTable
from hfsp_cli.formats.tables.roles.totals import is_total_label
from hfsp_cli.formats.tables.vocabulary import ACTIVITY, PROCESS, topics_of
from hfsp_cli.model.errors import InputError

OUTLIER_FACTOR = 10  # times the usual number in the largest of the other columns
_ABOUT_STAGES = (*STEP_RULES, "initial_setup", "wait", "staffing", "efficiency", "speed", "cost")


def is_stage_after_all(table: ShopTable, column: ColumnRole, name: str) -> bool:
    """Return whether numbers under a word such as `Load` are a stage's times, or ask if unclear."""
    assert table.header
    grid, rows = table.grid, table.header.labels
    if len(rows) == 2:
        return grid.rows[rows[0]][column.index] != ""
    lowest = grid.rows[rows[-1]] if rows else ()
    others = [text_of(cell) for cell in lowest if cell != "" and not role_of(cell)]
    if others and all(labels.is_resource_label(other) or labels.split_label(other) for other in others):
        return False
    if are_dates_or_shares(table.cells(column)):
        return False
    if folded(name) in ("finish", "heat"):
        return True
    raise _stage_question(table, column, "may be a stage, or something else about the job")


def refuse_ambiguous_stages(table: ShopTable, reading: Reading) -> None:
    """Refuse a column of times that is unlike the others, so that it becomes no stage unasked."""
    assert table.header
    if reading.stages:
        return
    _refuse_moments(table)
    times = table.read(*TIMES)
    if not all(column.heading for column in times):
        return  # numbers with no header get their own message
    for rate in table.read("rate") if table.read("time") else ():
        if not rate.is_given and (not rate.unit or None not in rate.topics):
            raise table.unsure(rate, f"'{rate.heading}' is a rate, beside times", "ignore", "rate (h)")
    if reading.machines and len(times) in (len(reading.machines), sum(reading.machines)):
        return
    is_staged = len(table.header.labels) == 2
    names = [split_unit(column.heading)[0] for column in times]
    parts = labels.split_labels(names)
    is_clear = [bool(part) or labels.is_resource_label(name) for name, part in zip(names, parts, strict=True)]
    jobs = set(map(text_of, table.grid.columns[table.header.key or 0][len(table.header.rows) :]))
    named_as_jobs = jobs.intersection(name for name in names if not is_amount(name))
    for column, name, clear in zip(times, names, is_clear, strict=True) if not is_staged else ():
        stands_out = sum(is_clear) * 2 >= max(len(times), 3) and not clear
        if not column.is_given and (stands_out or (len(named_as_jobs) > 1 and name in named_as_jobs)):
            problem = "is not labelled like the machines, so its numbers may not be times"
            raise _stage_question(table, column, problem)
    if any(is_clear) or is_staged or table.header.counts is not None:
        return
    unproven = [column for column in times if not is_plainly_a_stage(column)]
    if len(unproven) == len(times) and _looks_like_orders(table, times):
        raise _orders_question(table, times)
    sizes = {column: _median_value(table, column) for column in times}
    for column in unproven if len(times) > 2 else ():
        if reason := _why_unlike_others(table, column, sizes):
            raise _stage_question(table, column, f"{reason}, so it may not be a stage")


def _stage_question(table: ShopTable, column: ColumnRole, problem: str) -> InputError:
    ignore, confirm = column.flag("ignore"), column.flag("time")
    hint = f"Pass over it with {ignore}, or confirm it with {confirm}; --stages lists all the stages."
    return table.error(column, f"'{column.heading}' {problem}", hint)


def _refuse_moments(table: ShopTable) -> None:
    """Refuse numbers under `Fixed start` or `Finish time`. A plain `Start time` is of an old plan."""
    for column in table.having("start", "end"):
        is_plain = column.topics.isdisjoint((None, "filler")) and table.having("start")
        if column.is_read or column.is_given or is_plain or not table.is_numeric(column):
            continue
        if not are_dates_or_shares(table.cells(column)) or "fixed" in folded(column.heading):
            problem = f"'{column.heading}' speaks of a moment, so it is not taken for a stage"
            roles = ("release", "ignore") if column.role == "start" else ("due", "time", "ignore")
            raise table.unsure(column, problem, *roles)


def is_plainly_a_stage(column: ColumnRole) -> bool:
    has_count = labels.split_count(split_unit(column.heading)[0])[1]
    is_marked = column.is_given or has_count or labels.is_resource_label(column.heading)
    return bool(is_marked or PROCESS.search(folded(column.heading)))


def _looks_like_orders(table: ShopTable, times: Sequence[ColumnRole]) -> bool:
    """Return whether the table is orders with a number or two, none of which sounds like time or work."""
    for column in times:
        is_timed = column.unit or column.role != "time" or column.speaks_of_time
        is_code = re.fullmatch("[A-Za-z]{0,2}", column.heading)
        if is_timed or is_code or ACTIVITY.search(folded(column.heading)):
            return False
    has_products = table.read("job") and table.having("product")
    return len(times) <= (2 if has_products else len(table.having("quantity")[:1]))


def _orders_question(table: ShopTable, times: Sequence[ColumnRole]) -> InputError:
    flags = " ".join(column.flag("time") for column in times)
    return table.error(
        times[0],
        f"these look like orders without times: nothing shows that '{times[0].heading}' holds them",
        f"Add the routings, as another sheet or file. If these numbers are times, say so with {flags}.",
    )


def _median_value(table: ShopTable, column: ColumnRole) -> float:
    cells = table.strip(column, table.rows[:200]).cells
    return median([value for cell in cells if (value := rough_value(cell))] or [0])


def _why_unlike_others(table: ShopTable, column: ColumnRole, sizes: dict[ColumnRole, float]) -> str | None:
    others = [other for other in sizes if other is not column]
    if not column.unit and sum(bool(other.unit) for other in others) * 2 > len(others):
        return "names no time unit, unlike the other columns"
    if not column.unit and set(map(text_of, table.cells(column))) == {"0", "1"}:
        return "holds only 0 and 1"
    if any(other.unit != column.unit for other in others):
        return None
    if sizes[column] > OUTLIER_FACTOR * sorted(sizes.values())[-2] > 0:
        return "has far larger numbers than the other columns"
    places = {other.index for other in others} | {each.index for each in table.having(*STEP_RULES)}
    is_apart = all(abs(column.index - place) > 1 for place in places)
    if is_apart and any(place + 1 in places for place in places):
        return "stands apart from the other times"
    return None


def refuse_list_without_jobs(table: ShopTable) -> None:
    """Refuse a list of machines or stages whose headings, such as `Cycle (s)` or `Yield`, are no jobs."""
    if table.columns[0].role not in ("stage", "machine") or table.having("job", "product", "name"):
        return
    numbers = [each for each in table.columns[1:] if table.is_mostly_numbers(each)]
    numbers = [each for each in numbers if each.role not in ("stage", "machine", "count", "step", "total")]
    measures = [each for each in numbers if each.role or (each.heading and each.is_generic)]
    if len(measures) * 2 >= len(numbers) > 0:
        problem = "there is no column of jobs or products, and so no processing times"
        raise table.error(None, problem, "Add one, or give this table beside the orders and the routings.")


def refuse_ambiguous_jobs(grid: Grid, key: int, rows: Sequence[int]) -> None:
    """Refuse a row that may describe the stages, such as `Operators`. A label with a digit is a job."""
    names = grid.columns[key]
    total_rows = (row for row in range(rows[0], grid.height) if is_total_label(names[row]))
    totals = max(total_rows, default=grid.height)
    for row in rows:
        name, heading = text_of(names[row]), heading_of(names[row])
        if not name or any(map(str.isdigit, name)) or heading.is_given:
            continue
        hint = f"Pass over it with {column_flag(name, 'ignore')}, or"
        if row > totals:
            problem = f"'{name}' stands under the totals, so it may not be a job"
            raise grid.error(row, key, problem, f"{hint} move it above the totals if it is one.")
        is_stage_data = heading.role in _ABOUT_STAGES or heading.basis == "rate" or folded(name) == "load"
        if is_stage_data and None not in topics_of(name):
            problem = f"'{name}' looks like data about the stages, not a job"
            raise grid.error(row, key, problem, f"{hint} rename it if it is a job.")
