"""The jobs: their names, and what the columns beside them and other tables say of each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Cell, Grid, Unreadable, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.cells import folded, is_blank
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ColumnRole, ShopTable
from hfsp_cli.formats.text.documents import clean_name
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import Job, check_size
from hfsp_cli.model.mappings import grouped

_NO_LABEL = ("", "-", "—", "–", "N/A", "n/a")  # fewer marks than among times: X may be a family
_STEP_ROLES = (*TIMES, "stage", "machine", "step", "count", "unit", "lot_size")


@dataclass(frozen=True)
class JobColumn:
    """A column that says something of jobs, in the table of times or in another."""

    table: ShopTable
    column: ColumnRole
    rows: Sequence[int]
    jobs: Sequence[int]  # whom each row is about; in a routing a job has several

    @property
    def strip(self) -> Strip:
        return self.table.strip(self.column, self.rows)

    def is_read_as(self, *roles: str) -> bool:
        return self.column.is_read and self.column.role in roles

    def labels(self) -> dict[int, str] | None:
        """Return the text of each job that has one, or None if a job has two."""
        text = cache(text_of)
        cells = zip(self.jobs, self.strip.cells, strict=True)
        pairs = {(job, cell) for job, cell in cells if cell not in _NO_LABEL}
        labels = {job: text(cell) for job, cell in pairs}
        return labels if len(labels) == len(pairs) else None


@dataclass
class JobList:
    """The jobs, or the products of a routing before orders are matched to them."""

    names: list[str]
    places: Strip  # where each is first named
    columns: list[JobColumn] = field(default_factory=list)

    def columns_read_as(self, *roles: str) -> list[JobColumn]:
        return [each for each in self.columns if each.is_read_as(*roles)]


def name_at(grid: Grid, row: int, column: int, what: str) -> str:
    """Return the name in a cell. If it is missing, the error calls it `what`."""
    cell = grid.rows[row][column]
    if cell == "" or isinstance(cell, Unreadable):
        raise grid.error(row, column, f"the {what} is missing" + (f": {cell}" if cell else ""), "Fill it in.")
    try:
        return clean_name(text_of(cell))
    except InputError as error:
        raise grid.error(row, column, error.problem, error.hint) from None


def list_jobs(table: ShopTable, key: ColumnRole, what: str = "job") -> JobList:
    """List a job for each row of the table, named in the column `key`."""
    first: dict[str, int] = {}
    for row in table.rows:
        name = name_at(table.grid, row, key.index, f"{what}'s name")
        if first.setdefault(name, row) != row:
            cell = table.grid.cell_name(first[name], key.index)
            problem = f"duplicate name: {what} '{name}' is also in cell {cell}"
            raise table.grid.error(row, key.index, problem, f"Give each {what} a name of its own.")
    return JobList(list(first), table.strip(key), job_columns(table, key, table.rows, range(len(first))))


def job_columns(
    table: ShopTable, key: ColumnRole | None, rows: Sequence[int], jobs: Sequence[int]
) -> list[JobColumn]:
    """Return a table's columns about jobs: all but those that name the rows or give the steps."""
    own = table.read(*_STEP_ROLES) + (table.read(*STEP_RULES) if table.kind == "routings" else [])
    return [JobColumn(table, each, rows, jobs) for each in table.columns if each not in (key, *own)]


def add_job_table(jobs: JobList, table: ShopTable, faults: list[InputError]) -> list[str]:
    """Add the columns of another list of the same jobs, matched by name, and return notes."""
    listed, known = list_jobs(table, table.read("job", "product")[0]), Names(jobs.names)
    places = list(map(known.find, listed.names))
    for index, name in enumerate(listed.names):
        if places[index] is None:
            hint = suggest(name, jobs.names) if len(faults) < 20 else "Add them, or remove it."
            faults.append(listed.places.error(index, f"job '{name}' has no processing times", hint))
    pairs = [(index, job) for index, job in enumerate(places) if job is not None]
    jobs.columns += reassigned(listed.columns, pairs)
    missing = len(jobs.names) - len(set(places) - {None})
    return [f"{missing} of the jobs are not in the list of jobs"] if missing else []


def reassigned(columns: Iterable[JobColumn], pairs: Sequence[tuple[int, int]]) -> list[JobColumn]:
    """Return the columns reassigned by `pairs` of (present owner, job that takes its cells)."""
    found = []
    for each in columns:
        rows_of = grouped(zip(each.jobs, each.rows, strict=True))
        taken = [(row, job) for owner, job in pairs for row in rows_of.get(owner, ())]
        found.append(replace(each, rows=[row for row, _ in taken], jobs=[job for _, job in taken]))
    return found


def read_jobs(jobs: JobList, amounts: Amounts) -> list[Job]:
    check_size(len(jobs.names), 1, 1)
    values: dict[str, dict[int, Any]] = {role: {} for role in ("family", "release", "due", "weight")}
    for each in jobs.columns_read_as(*values, "priority"):
        role = str(each.column.role)
        given = values["weight" if role == "priority" else role]
        read = _read_values(each.strip, role, amounts)
        for index, (job, value) in enumerate(zip(each.jobs, read, strict=True)):
            if value is not None and given.setdefault(job, value) != value:
                problem = f"job '{jobs.names[job]}' is given two different values for '{role}'"
                hint = f"Keep one of them, or pass over this column with {each.column.flag('ignore')}."
                raise each.strip.error(index, problem, hint)
    family, release, due, weight = values.values()
    return [
        Job(name, family.get(job), release.get(job, 0), due.get(job), weight.get(job, ONE), details)
        for job, (name, details) in enumerate(zip(jobs.names, _job_details(jobs), strict=True))
    ]


def _read_values(strip: Strip, role: str, amounts: Amounts) -> Sequence[object]:
    if role == "family":
        cells = zip(strip.rows, strip.cells, strict=True)
        return [
            None if cell in _NO_LABEL else name_at(strip.grid, row, strip.column, role) for row, cell in cells
        ]
    if role == "priority":
        return _priority_weights(strip, amounts.reading)
    role = {"weight": "number", "release": "moment"}.get(role, role)
    pairs = zip(strip.cells, amounts.read(strip, role), strict=True)
    return [None if is_blank(cell) else amount for cell, amount in pairs]


def _priority_weights(strip: Strip, reading: Reading) -> list[int | None]:
    weights = {folded(priority): weight for priority, weight in reading.priorities.items()}
    cells: list[Cell] = strip.cells
    unknown = {text_of(cell): None for cell in cells if cell not in _NO_LABEL and folded(cell) not in weights}
    if unknown:
        first = next(index for index, cell in enumerate(cells) if text_of(cell) in unknown)
        problem = f"--priorities gives no weight for {', '.join(map(repr, list(unknown)[:10]))}"
        raise strip.error(first, problem, f"Add each to it, as in {next(iter(unknown))}=1.")
    return [weights.get(folded(cell)) for cell in cells]


def _job_details(jobs: JobList) -> list[tuple[tuple[str, str], ...]]:
    """Return each job's details for work lists: product, quantity, priority and all unread columns."""
    details: list[dict[str, str]] = [{} for _ in jobs.names]
    for each in jobs.columns:
        is_shown = each.is_read_as("product", "quantity", "priority") or not each.column.is_read
        if is_shown and each.column.may_be_detail:
            for job, text in (each.labels() or {}).items():
                details[job].setdefault(each.column.heading, text)
    return [tuple(pairs.items()) for pairs in details]


def merge_spellings(jobs: list[Job], distinct: set[str]) -> list[str]:
    """Make `Steel` and `steel` one family, unless both are `distinct` labels, and return notes."""
    usual: dict[str, str] = {}
    renamed = {}
    for family, _ in Counter(job.family for job in jobs if job.family).most_common():
        first = usual.setdefault(folded(family), family)
        if first != family and not {first, family} <= distinct:
            renamed[family] = first
    jobs[:] = [replace(job, family=renamed[job.family]) if job.family in renamed else job for job in jobs]
    return [f"'{first}' and '{family}' are one family" for family, first in list(renamed.items())[:5]]
