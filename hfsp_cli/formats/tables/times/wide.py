"""A table with a row a job, and a column a machine or a stage. A turned table comes here turned back."""

from hfsp_cli.formats.sheets.grid import filled
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import QUOTED_NAME, name_in
from hfsp_cli.formats.tables.jobs import JobList, job_columns, list_jobs, name_at
from hfsp_cli.formats.tables.machines import read_machine_count
from hfsp_cli.formats.tables.roles.header import Header
from hfsp_cli.formats.tables.roles.table import TIMES, ShopTable
from hfsp_cli.formats.tables.times.layout import MachineTimes, TimesLayout
from hfsp_cli.formats.tables.vocabulary import topics_of
from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.model.instance import check_size


def read_wide_table(table: ShopTable, is_written: bool) -> TimesLayout:
    assert table.header
    check_size(len(table.rows), 1, len(table.read(*TIMES)))
    if table.header.key is None:
        jobs = range(len(table.rows))
        columns = job_columns(table, None, table.rows, jobs)
        owners = JobList(list(numbered("J", len(jobs))), table.strip(table.columns[0]), columns)
    else:
        owners = list_jobs(table, table.columns[table.header.key])
    return TimesLayout(owners, _machine_times(table, table.header), is_in_order=is_written)


def _machine_times(table: ShopTable, header: Header) -> list[MachineTimes]:
    grid, stage, found = table.grid, "", []
    for column in table.read(*TIMES):
        cells = [grid.rows[row][column.index] for row in header.labels]
        spot = header.labels[-1] if header.labels else 0, column.index
        if header.labels and not filled(cells):
            hint = "Name their machine, or remove them. In CSV, a decimal comma needs quotes or semicolons."
            raise grid.error(*spot, "the numbers here have no header", hint)
        names = [
            name_in(name_at(grid, row, column.index, "label")) if cell != "" else ""
            for row, cell in zip(header.labels, cells, strict=True)
        ]
        given = {"label": "".join(names)}
        if len(names) == 2:
            stage = names[0] or stage
            if not stage:
                hint = "Write each stage's name above its first machine."
                raise grid.error(header.labels[0], column.index, f"machine '{names[1]}' has no stage", hint)
            given = {"stage": stage, "machine": "" if _only_says_time(names[1]) else names[1]}
        jobs, count = range(len(table.rows)), _num_machines(table, header, column.index)
        found.append(MachineTimes(table, column, table.rows, jobs, spot, count=count, **given))
    return found


def _only_says_time(label: str) -> bool:
    topics = topics_of(QUOTED_NAME.sub("", label))
    return bool(topics) and topics <= {"time", "run"}


def _num_machines(table: ShopTable, header: Header, column: int) -> int | None:
    grid = table.grid
    if header.counts is None or (len(header.labels) == 2 and grid.rows[header.counts][column] == ""):
        return None
    count = read_machine_count(grid, header.counts, column)
    if count > len(table.rows) and folded(grid.rows[header.counts][header.key or 0]) == "capacity":
        problem = f"the capacity {count} may be a number of machines, or of hours"
        raise grid.error(header.counts, column, problem, "Label the row 'Machines', or remove it.")
    return count
