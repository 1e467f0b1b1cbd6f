"""A schedule for the shop floor: CSV, or a workbook with a summary, the work list and the jobs."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from hfsp_cli.formats.files import PathLike, write_atomic
from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.formats.sheets.xlsx_writer import Sheet, workbook_bytes
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.formats.values.numbers import from_millionths
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.metrics import METRIC_LABELS, applicable_metrics
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number, exact_ticks, from_ticks

_MAX_SHEET_ROWS = 1_000_000  # Excel holds 1,048,576


def write_schedule_csv(path: PathLike, result: Result, clock: Clock | None = None) -> None:
    header = [*Operation._fields, *(("start_clock", "end_clock") if clock else ()), "step", "setup_start"]
    rows = (
        [*op, *_clock_cells(clock, op.start, op.end), op.key[1], op.setup_start] for op in result.operations
    )
    write_csv(path, [header, *rows])


def write_schedule_xlsx(
    path: PathLike, instance: Instance, result: Result, clock: Clock | None = None
) -> None:
    summary = Sheet("Summary", summary_facts(instance, result, clock), header_rows=0)
    sheets = [summary, *_schedule_sheets(instance, result, clock), _jobs_sheet(instance, result, clock)]
    write_atomic(path, workbook_bytes(sheets))


def _clock_cells(clock: Clock | None, *times: Number | None) -> list[datetime | None]:
    return [None if time is None else clock_cell(clock, time) for time in times] if clock else []


def clock_cell(clock: Clock, time: Number) -> datetime | None:
    """Return a time's clock time to the second, or None past the year 9999, so that saving never fails."""
    try:
        return (clock.at(time) + timedelta(seconds=0.5)).replace(microsecond=0)
    except (InputError, OverflowError):
        return None


def summary_facts(instance: Instance, result: Result, clock: Clock | None) -> list[tuple[str, Any]]:
    shown = {*applicable_metrics(instance), *Objective(result.objective).metrics}
    facts: list[tuple[str, Any]] = [
        ("Instance", result.instance),
        ("Objective", result.objective),
        ("Value", result.value),
        *((f"Value of rank {level}", value) for level, value in enumerate(result.values[1:], 2)),
        ("Lower bound", result.lower_bound),
        ("Status", result.status),
        *((METRIC_LABELS[name], value) for name, value in result.metrics._asdict().items() if name in shown),
        ("Time unit", instance.time_unit or None),
        *zip(("Plan begins", "Plan ends"), _clock_cells(clock, 0, result.metrics.makespan), strict=False),
        ("Setup mode", instance.setup_mode),
        ("Jobs", len(instance.jobs)),
        ("Algorithm", result.algorithm),
        ("Seed", None if result.seed is None else str(result.seed)),
        ("Made by", f"hfsp {result.version}"),
    ]
    return [fact for fact in facts if fact[1] is not None]


def _schedule_sheets(instance: Instance, result: Result, clock: Clock | None) -> list[Sheet]:
    details = {job.name: dict(job.details) for job in instance.jobs}
    headings = list(dict.fromkeys(heading for own in details.values() for heading in own))
    header = ["Stage", "Machine", "Position", "Job", "Step", "Setup", "Start", "End"]
    header += ["Start clock", "End clock"] if clock else []
    positions: Counter[tuple[str, str]] = Counter()
    rows = []
    for op in result.operations:
        positions[op.stage, op.machine] += 1
        position = positions[op.stage, op.machine]
        times = op.setup, op.start, op.end, *_clock_cells(clock, op.start, op.end)
        names = op.job, op.key[1] if "steps" in instance.rules else None
        rows.append([op.stage, op.machine, position, *names, *times, *map(details[op.job].get, headings)])
    return work_list_sheets([*header, *map(detail_heading, headings)], rows)


def detail_heading(heading: str) -> str:
    """Return a job detail's heading, in quotes if a work list's reader would take it for its own."""
    from hfsp_cli.formats.plans.work_lists import work_list_role

    role = work_list_role(re.sub(r"(?i)[ _]clock$", "", heading))
    is_taken = role in ("setup", "start", "end", "step", "setup_start")
    return f'"{heading}"' if is_taken else heading


def work_list_sheets(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[Sheet]:
    """Return the work list as one sheet where it fits, with a printed page for each machine.

    The rows begin with stage and machine. Columns that are empty throughout are left out.
    """
    filled = [place for place in range(len(header)) if any(row[place] is not None for row in rows)]
    sheets = []
    for number, first in enumerate(range(0, len(rows), _MAX_SHEET_ROWS), 1):
        part = [[row[place] for place in filled] for row in (header, *rows[first : first + _MAX_SHEET_ROWS])]
        groups = [index for index in range(2, len(part)) if part[index][:2] != part[index - 1][:2]]
        name = f"Work list {number}" if first else "Work list"
        sheets.append(Sheet(name, part, is_list=True, groups=groups))
    return sheets


def _jobs_sheet(instance: Instance, result: Result, clock: Clock | None) -> Sheet:
    routes = grouped((op.job, op) for op in sorted(result.operations, key=lambda op: (op.start, op.end)))
    has_deadlines = "deadlines" in instance.rules
    header = ["Job", "Family", "Weight", "Release", "First start", "Completion"]
    header += ["Due", "Lateness", "Tardiness"]
    header += ["Start clock", "Completion clock", "Due clock"] if clock else []
    header += ["Deadline", *["Deadline clock"] * bool(clock)] if has_deadlines else []
    rows: list[Sequence[Any]] = [[*header, "Route"]]
    for job in instance.jobs:
        route = routes[job.name]
        start, end = min(op.start for op in route), max(op.end for op in route)
        due = lateness = tardiness = None
        if job.due is not None:
            due = instance.time(job.due)
            lateness = from_millionths(int(exact_ticks(end, MAX_DECIMALS) - exact_ticks(due, MAX_DECIMALS)))
            tardiness = max(lateness, 0)
        given = job.name, job.family, from_ticks(job.weight, instance.weight_decimals)
        times = instance.time(job.release), start, end, due, lateness, tardiness
        machines = " → ".join(op.machine for op in route)
        deadline = None if job.deadline is None else instance.time(job.deadline)
        deadlines = (deadline, *_clock_cells(clock, deadline)) if has_deadlines else ()
        rows.append([*given, *times, *_clock_cells(clock, start, end, due), *deadlines, machines])
    return Sheet("Jobs", rows, is_list=True)
