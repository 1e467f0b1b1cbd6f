"""A routing: a row for each job or product, and each of its stages or machines."""

from collections import defaultdict
from collections.abc import Collection

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.cells import is_blank
from hfsp_cli.formats.tables.headings import name_in
from hfsp_cli.formats.tables.jobs import JobList, job_columns
from hfsp_cli.formats.tables.machines import MachineList, read_machine_count
from hfsp_cli.formats.tables.roles.table import TIMES, ColumnRole, ShopTable
from hfsp_cli.formats.tables.times import route
from hfsp_cli.formats.tables.times.layout import MachineTimes, TimesLayout
from hfsp_cli.formats.tables.times.steps import RoutingRows, routing_rows
from hfsp_cli.formats.values.ordering import common_order
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import check_size

_Key = tuple[str, str, ColumnRole]  # stage, machine, and the column of the times
_Times = dict[_Key, MachineTimes]


def read_routing(
    table: ShopTable, reading: Reading, listed: MachineList, wanted: Collection[str] | None, has_orders: bool
) -> TimesLayout:
    steps = routing_rows(table, listed, wanted, has_orders)
    found, routes = _index_rows(steps)
    check_size(len(steps.names), 1, len(found))
    times = {key: _machine_times(table, key, cells) for key, cells in found.items()}
    if not has_orders:
        _refuse_missing_machines(times)
    order = _sort_machines(steps, times, routes, reading, has_orders)
    key = table.column("job", "product")
    first_rows = dict(zip(reversed(steps.owners), reversed(steps.rows), strict=True))
    places = table.strip(key or table.columns[0], [first_rows[owner] for owner in range(len(steps.names))])
    owners = JobList(steps.names, places, job_columns(table, key, steps.rows, steps.owners))
    return TimesLayout(owners, [times[each] for each in order], is_in_order=True)


def _index_rows(steps: RoutingRows) -> tuple[dict[_Key, dict[int, int]], list[list[_Key]]]:
    """Return each owner's row for each machine, and each owner's machines in the order of its rows."""
    columns = steps.table.read(*TIMES)
    found: dict[_Key, dict[int, int]] = defaultdict(dict)
    routes: list[list[_Key]] = [[] for _ in steps.names]
    records = zip(steps.rows, steps.owners, steps.stages, steps.machines, strict=True)
    for row, owner, stage, machines in records:
        for column in _filled_times(steps.table, row) if len(columns) > 1 else columns:
            for machine in machines:
                key = stage, machine, column
                if (before := found[key].setdefault(owner, row)) != row:
                    raise _second_time_error(steps.table, steps.names[owner], key, before, row)
                routes[owner].append(key)
    return found, routes


def _filled_times(table: ShopTable, row: int) -> list[ColumnRole]:
    """Return the columns of times that a row fills. A step with none keeps one, to be reported."""
    columns = table.read(*TIMES)
    filled = [column for column in columns if not is_blank(table.grid.rows[row][column.index])]
    return filled or (columns[:1] if table.has_time_choice else [])


def _second_time_error(table: ShopTable, name: str, key: _Key, first_row: int, row: int) -> InputError:
    *places, column = key
    whose = f"{'product' if table.column('product') else 'job'} '{name}'"
    where = " on ".join(f"'{place}'" for place in dict.fromkeys(places) if place)
    first = table.grid.cell_name(first_row, column.index)
    problem = f"{whose} has a second time for {where} (the first is in {first})"
    return table.grid.error(row, column.index, problem, "Keep one; in a flow shop a job visits a stage once.")


def _refuse_missing_machines(times: _Times) -> None:
    named = {each.stage for each in times.values() if each.machine}
    for each in times.values():
        if each.stage in named and not each.machine:
            column = each.table.read("machine")[0].index
            raise each.table.grid.error(each.rows[0], column, "the machine is missing", "Fill it in.")


def _machine_times(table: ShopTable, key: _Key, cells: dict[int, int]) -> MachineTimes:
    (stage, machine, column), rows = key, list(cells.values())
    if len(table.read(*TIMES)) > 1 and not table.has_time_choice:
        heading = name_in(column.heading)
        stage, machine = (stage, heading) if stage else (heading, machine)
    spot, label = (rows[0], _resource_column(table).index), "" if stage else machine
    count = _num_machines(table, rows)
    return MachineTimes(table, column, rows, list(cells), spot, stage, machine, label, count)


def _resource_column(table: ShopTable) -> ColumnRole:
    return (table.read("stage") or table.read("machine") or table.read("step"))[0]


def _num_machines(table: ShopTable, rows: list[int]) -> int | None:
    if (column := table.column("count")) is None:
        return None
    grid, index = table.grid, column.index
    counts = {read_machine_count(grid, row, index) for row in rows if grid.rows[row][index] != ""}
    if len(counts) > 1:
        raise grid.error(rows[0], column.index, "the stage has several counts of machines", "Use one.")
    return min(counts, default=None)


def _sort_machines(
    steps: RoutingRows, times: _Times, routes: list[list[_Key]], reading: Reading, has_orders: bool
) -> list[_Key]:
    """Return the keys of the times sorted by stage, and within a stage by machine."""
    parts = dict(zip(times, labels.split_labels([each.label for each in times.values()]), strict=True))
    stage_of = {key: part[0] if part else times[key].stage for key, part in parts.items()}
    machine_of = {key: part[1] if part else times[key].machine for key, part in parts.items()}
    groups: dict[str, list[_Key]] = {stage: [] for stage in stage_of.values()}
    for key in common_order(list(times), routes) or times:
        groups[stage_of[key]].append(key)
    machines = {stage: [machine_of[key] for key in group] for stage, group in groups.items()}
    stages, table = list(groups), steps.table
    is_strict = has_orders and not reading.stages
    numbered = _step_routes(steps, times, stage_of, is_strict) if steps.numbers else None
    if len(stages) > 1 and not reading.stages:
        route.refuse_misspelling(machines, {stage: [times[key] for key in groups[stage]] for stage in stages})
        column = table.column("step") or _resource_column(table)
        if numbered:
            stages = route.agreed_order(stages, numbered, table, column)
        else:
            visits = (list(dict.fromkeys(map(stage_of.__getitem__, each))) for each in routes)
            stages = route.stage_order(machines, dict(zip(steps.names, visits, strict=True)), table, column)
    return [groups[stage][index] for stage in stages for index in route.in_number_order(machines[stage])]


def _step_routes(
    steps: RoutingRows, times: _Times, stage_of: dict[_Key, str], is_strict: bool
) -> route.Routes:
    """Return the routes by step number. A stage has one step, and with `is_strict` a step one stage."""
    counts_rows = not is_strict and len(set(steps.numbers)) == len(steps.numbers) and len(steps.names) > 1
    number_of = dict(zip(steps.rows, steps.numbers, strict=True))
    numbers: list[dict[str, int]] = [{} for _ in steps.names]
    for key, each in times.items():
        stage = stage_of[key]
        for owner, row in zip(each.owners, each.rows, strict=True):
            number = number_of[row]
            if number is not None and numbers[owner].setdefault(stage, number) != number and not counts_rows:
                raise _second_visit_error(steps.table, steps.names[owner], stage, row)
    for name, own in zip(steps.names, numbers, strict=True):
        if is_strict and len(set(own.values())) < len(own):
            column = _resource_column(steps.table)
            problem = f"'{name}' has two work centres in one step, which may be machines to choose from"
            hint = f"If so, add {column.flag('machine')}; otherwise give each its own step."
            raise steps.table.error(column, problem, hint)
    return {name: sorted(own, key=own.__getitem__) for name, own in zip(steps.names, numbers, strict=True)}


def _second_visit_error(table: ShopTable, name: str, stage: str, row: int) -> InputError:
    step = table.column("step") or _resource_column(table)
    hint = (
        "In a flow shop a job visits a stage once. Give machines to choose from the same step, "
        f"or add {step.flag('ignore')} if it only counts rows."
    )
    problem = f"'{name}' comes to '{stage}' in two steps"
    return table.grid.error(row, _resource_column(table).index, problem, hint)
