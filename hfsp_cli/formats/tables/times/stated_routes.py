"""Routes beside a table of times: a table with each job's machines in order, or a column of them."""

import re
from collections.abc import Sequence

from hfsp_cli.formats.sheets.grid import text_of
from hfsp_cli.formats.tables.cells import is_blank, rough_value
from hfsp_cli.formats.tables.jobs import JobColumn, JobList
from hfsp_cli.formats.tables.labels import Names, stem_and_number
from hfsp_cli.formats.tables.roles.table import ShopTable
from hfsp_cli.formats.tables.times.layout import StageLayout
from hfsp_cli.formats.tables.times.route import Routes, agreed_order
from hfsp_cli.model.mappings import grouped

_ARROW = re.compile(r"\s*(?:-*>|→|[,;|、，]|\s-\s)\s*")
_DASH = re.compile(r"[-\s/]+")


def refuse_job_shop(tables: Sequence[ShopTable]) -> None:
    """Refuse stated routes that conflict. This comes first, since no flag can make them a flow shop."""
    for table in tables:
        routes = _read_routes(table)
        agreed_order(list({label: None for route in routes.values() for label in route}), routes, table, None)


def _read_routes(table: ShopTable) -> dict[str, list[str]]:
    if table.has_roles("job", "step"):
        columns = table.having("job")[0], table.having("step")[0], table.having("machine", "stage")[0]
        steps = sorted(zip(*map(table.cells, columns), strict=True), key=lambda row: rough_value(row[1]) or 0)
        return grouped((text_of(job), text_of(place)) for job, _, place in steps)
    rows = map(table.grid.rows.__getitem__, table.rows)
    return {text_of(row[0]): [text_of(cell) for cell in row[1:] if not is_blank(cell)] for row in rows}


def sort_by_stated_routes(
    stages: list[StageLayout], tables: Sequence[ShopTable], jobs: JobList
) -> list[StageLayout]:
    names = [stage.name for stage in stages]
    for table in tables:
        names = agreed_order(names, _table_routes(table, stages), table, None)
    for each in jobs.columns:
        if each.column.role == "route" and not each.column.is_read:
            names = agreed_order(names, _column_routes(each, jobs, stages), each.table, each.column)
    return sorted(stages, key=lambda stage: names.index(stage.name))


def _table_routes(table: ShopTable, stages: Sequence[StageLayout]) -> Routes:
    routes = set(map(tuple, _read_routes(table).values()))
    if len(routes) > 1:
        problem = "the jobs take different routes, and the times do not show which stage each step is"
        hint = f"Leave a job's time empty where it skips a stage, and add {table.table_flag('ignore')}."
        raise table.error(None, problem, hint)
    headings = [stage.times[0].column.heading for stage in stages]
    are_times_by_step = list(map(text_of, table.grid.rows[0][1:])) == headings
    return {} if are_times_by_step else {"all": _stages_of(routes.pop(), stages) or []}


def _column_routes(each: JobColumn, jobs: JobList, stages: Sequence[StageLayout]) -> Routes:
    """Return the routes that a column spells out, or none if it merely has a routing's number."""
    texts = {jobs.names[job]: text for job, text in sorted((each.labels() or {}).items())}
    steps = {job: (_ARROW if _ARROW.search(text) else _DASH).split(text) for job, text in texts.items()}
    routes = {job: route for job in steps if (route := _stages_of(steps[job], stages))}
    each.column.is_read = len(routes) == len(steps)
    if not each.column.is_read and any(len(steps[job]) > 2 or _ARROW.search(texts[job]) for job in steps):
        raise each.table.unsure(each.column, "these routes do not name the stages of the times", "ignore")
    return routes if each.column.is_read else {}


def _stages_of(route: Sequence[str], stages: Sequence[StageLayout]) -> list[str] | None:
    """Return a route's stages, matched by a stage's or a machine's name, or by the machine's number."""
    pairs = [(name, stage.name) for stage in stages for name in dict.fromkeys((stage.name, *stage.named))]
    known = Names([name for name, _ in pairs])
    places = list(map(known.find, route))
    if None not in places:
        return list(dict.fromkeys(pairs[place or 0][1] for place in places))
    numbers = [(stem_and_number(label) or ("", -1))[1] for label in route]
    first = min(numbers, default=-1)
    is_counted = first in (0, 1) and max(numbers) - first < len(stages)
    return [stages[number - first].name for number in numbers] if is_counted else None
