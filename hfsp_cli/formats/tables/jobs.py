"""The jobs of a table: their names, and the columns that give family, release, due and weight."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hfsp_cli.formats.assembly import plain_jobs
from hfsp_cli.formats.documents import clean_name
from hfsp_cli.formats.sheets.grid import Grid, Unreadable, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.words import ATTRIBUTES, is_amount, is_blank, meaning, split_unit
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import BARRED, Job, check_size


@dataclass(frozen=True)
class Detail:
    """A column beside the times. Its `kind` is one of ATTRIBUTES, or else its header."""

    kind: str
    cells: Strip
    jobs: Sequence[int]  # whom each cell is about; in the long form a job has several


@dataclass
class JobList:
    names: list[str]
    places: Strip  # where each job is first named
    details: list[Detail] = field(default_factory=list)


def name_at(grid: Grid, row: int, column: int, what: str) -> str:
    cell = grid.rows[row][column]
    if cell == "" or isinstance(cell, Unreadable):
        raise grid.error(row, column, f"the {what} is missing" + (f": {cell}" if cell else ""), "Fill it in.")
    try:
        return clean_name(text_of(cell))
    except InputError as error:
        raise grid.error(row, column, error.problem, error.mend) from None


def list_jobs(grid: Grid, column: int, rows: Sequence[int]) -> JobList:
    """One job a row."""
    check_size(len(rows), 1, 1)
    first: dict[str, int] = {}
    for row in rows:
        name = name_at(grid, row, column, "job's name")
        if first.setdefault(name, row) != row:
            problem = f"duplicate name: job '{name}' is also in cell {grid.cell_name(first[name], column)}"
            raise grid.error(row, column, problem, "Give each job a name of its own.")
    return JobList(list(first), Strip(grid, column, rows))


def job_column(headers: Sequence[Sequence[str | None]]) -> int | None:
    """From the meanings of each column's header cells. `Order` beats `Product`."""
    for words in (("job", "corner"), ("name",)):
        for column, meanings in enumerate(headers):
            if any(word in meanings for word in words):
                return column
    return None


def add_job_table(jobs: JobList, grid: Grid, notes: list[str]) -> None:
    """Take details from a table of their own, matched by the jobs' names."""
    words = list(map(meaning, grid.rows[0]))
    column = job_column([[word] for word in words]) or 0
    rows = [row for row in range(1, grid.height) if meaning(grid.rows[row][column]) != "total"]
    listed, known = list_jobs(grid, column, rows), Names(jobs.names)
    places = []
    for index, name in enumerate(listed.names):
        if (place := known.find(name)) is None:
            raise listed.places.error(
                index, f"job '{name}' has no processing times", suggest(name, jobs.names)
            )
        places.append(place)
    for other, (header, word) in enumerate(zip(grid.rows[0], words, strict=True)):
        if other != column:
            kind = word if word in (*ATTRIBUTES, "initial") else f"'{text_of(header)}'"
            jobs.details.append(Detail(str(kind), Strip(grid, other, rows, split_unit(header)[1]), places))
    if missing := len(jobs.names) - len(set(places)):
        notes.append(f"{missing} of the jobs are not in the list of jobs")


def read_jobs(jobs: JobList, amounts: Amounts) -> list[Job]:
    values: dict[str, dict[int, object]] = {kind: {} for kind in ATTRIBUTES}
    for detail in jobs.details:
        if detail.kind in values:
            _gather(detail, jobs.names, values[detail.kind], amounts)
    return [
        replace(job, **{kind: given[index] for kind, given in values.items() if index in given})  # type: ignore[arg-type]
        for index, job in enumerate(plain_jobs(jobs.names))
    ]


def _gather(detail: Detail, names: list[str], given: dict[int, object], amounts: Amounts) -> None:
    strip = detail.cells
    values: Sequence[object]
    if detail.kind == "family":
        cells = zip(strip.rows, strip.cells, strict=True)
        marks = ("", "-", "—", "–", "N/A", "n/a")  # fewer than among times: X may be a family
        values = [
            BARRED if cell in marks else name_at(strip.grid, r, strip.column, "family") for r, cell in cells
        ]
    else:
        values = amounts.read(strip, "number" if detail.kind == "weight" else "moment")
    for index, (job, value) in enumerate(zip(detail.jobs, values, strict=True)):
        if value != BARRED and given.setdefault(job, value) != value:
            problem = f"job '{names[job]}' is given two different values for '{detail.kind}'"
            raise strip.error(index, problem, "Keep one of them.")


def has_amounts(strip: Strip) -> bool:
    return any(is_amount(cell) or text_of(cell)[:1].isdigit() for cell in strip.cells if not is_blank(cell))
