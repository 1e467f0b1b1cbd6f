"""The rows of a routing, each with its job or product, its stage, its machines and its step number."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.jobs import name_at
from hfsp_cli.formats.tables.machines import MachineList
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.formats.tables.times.sharing import are_own_names, machine_groups
from hfsp_cli.model.instance import check_size


@dataclass
class RoutingRows:
    """A routing's rows as parallel lists. All but `names` have an item per row."""

    table: ShopTable
    names: list[str]  # of the jobs or products
    rows: list[int]
    owners: list[int]  # places in `names`
    stages: list[str]  # empty where the table does not tell
    machines: list[list[str]]  # an empty name stands for all machines of the stage
    numbers: list[int | None]  # no items where the steps have no numbers


def routing_rows(
    table: ShopTable, listed: MachineList, wanted: Collection[str] | None, has_orders: bool
) -> RoutingRows:
    """Read a routing's rows. Of an order book's products, only the `wanted` ones are read."""
    key, rows = table.column("job", "product"), list(table.rows)
    names = _read_names(table, key, rows, has_orders) if key else ["all"] * len(rows)
    if wanted and (kept := _ordered_products(names, wanted)):
        rows = [row for row, name in zip(rows, names, strict=True) if name in kept]
        names = [name for name in names if name in kept]
    place = {name: index for index, name in enumerate(dict.fromkeys(names))}
    check_size(len(place), 1, 1)
    column = table.column("stage") or table.column("step")
    stages = _read_names(table, column, rows, has_orders) if column else [""] * len(rows)
    owners, machines = [place[name] for name in names], _read_machines(table, rows)
    steps = RoutingRows(table, list(place), rows, owners, stages, machines, _step_numbers(table, rows))
    if not table.column("machine"):
        return steps
    if (has_orders or column) and (centres := _work_centres(steps, listed, has_orders)):
        steps.stages = centres
    elif column and _are_steps_of_a_route(column, steps, has_orders):
        steps.numbers = steps.numbers or list(map(labels.stage_number, stages))
        steps.stages = machine_groups(owners, stages, machines)
    return steps


def _ordered_products(names: Sequence[str], wanted: Collection[str]) -> set[str]:
    distinct = list(dict.fromkeys(names))
    return {distinct[at] for at in map(labels.Names(distinct).find, wanted) if at is not None}


def _work_centres(steps: RoutingRows, listed: MachineList, has_orders: bool) -> list[str] | None:
    """Return each row's stage from the list of machines, where the routing only names an operation."""
    pairs, known_stages = listed.pairs, labels.Names(listed.stages)
    known = labels.Names([machine for _, machine in pairs])
    firsts = [names[0] for names in steps.machines]
    centres = {name: pairs[at][0] for name in set(firsts) if (at := known.find(name)) is not None}
    own = {stage for stage in set(steps.stages) if known_stages.find(stage) is not None}
    if not centres or (own and not has_orders):
        return None
    names_centres = bool(own) and steps.table.column("stage") and own == set(steps.stages)
    return [
        stage if names_centres else centres.get(machine, stage or machine)
        for stage, machine in zip(steps.stages, firsts, strict=True)
    ]


def _read_names(table: ShopTable, column: ColumnRole, rows: Sequence[int], merges: bool = False) -> list[str]:
    """Read a column's names. An empty cell repeats the one above; `merges` joins `Saw` and `saw`."""
    known: dict[object, str] = {}
    first: dict[str, str] = {}
    names: list[str] = []
    for row, cell in zip(rows, table.strip(column, rows).cells, strict=True):
        if cell not in known and (cell != "" or not names):
            name = name_at(table.grid, row, column.index, str(column.role))
            known[cell] = first.setdefault(folded(name).rstrip("."), name)
            if known[cell] != name and not merges:
                problem = f"'{name}' and '{known[cell]}' may be one {column.role} or two"
                raise table.grid.error(row, column.index, problem, "Spell them alike, or clearly apart.")
        names.append(known[cell] if cell != "" else names[-1])
    return names


def _read_machines(table: ShopTable, rows: Sequence[int]) -> list[list[str]]:
    """Read each row's machines: one, a list such as `M1, M2`, or "" for all of its stage."""
    column = table.column("machine")
    known: dict[object, list[str]] = {"": [""]} if table.read("stage", "step") else {}
    if column is None:
        return [[""]] * len(rows)
    cells = table.strip(column, rows).cells
    for row, cell in zip(rows, cells, strict=True):
        if cell not in known:
            name = name_at(table.grid, row, column.index, "machine")
            listed = labels.split_names(name.replace("|", ","))
            known[cell] = listed if listed and all(map(labels.stem_and_number, listed)) else [name]
    return [known[cell] for cell in cells]


def _step_numbers(table: ShopTable, rows: Sequence[int]) -> list[int | None]:
    column = table.column("step")
    if column is None:
        return []
    cells = table.strip(column, rows).cells
    numbers = {cell: labels.stage_number(re.sub("[.,]0+$", "", folded(cell))) for cell in set(cells)}
    for row, cell in zip(rows, cells, strict=True):
        if numbers[cell] is None and cell != "":
            hint = f"Number the steps from 1, or pass over them with {column.flag('ignore')}."
            raise table.grid.error(row, column.index, "the step is not a whole number", hint)
    return [numbers[cell] for cell in cells]


def _are_steps_of_a_route(column: ColumnRole, routing: RoutingRows, has_orders: bool) -> bool:
    """Return whether numbers count each job's own steps, so that only the machines tell the stages."""
    owners, steps, machines = routing.owners, routing.stages, routing.machines
    if "stage" in column.topics or None in map(labels.stage_number, set(steps)) or [""] in machines:
        return False
    used: dict[str, set[str]] = defaultdict(set)
    for step, names in zip(steps, machines, strict=True):
        used[step].update(names)
    if sum(map(len, used.values())) == len(set().union(*used.values())):
        return has_orders
    visits = [(owner, name) for owner, names in zip(owners, machines, strict=True) for name in names]
    has_no_choice = len(visits) == len(set(zip(owners, steps, strict=True)))
    return len(set(visits)) == len(visits) and (has_no_choice or not are_own_names(list(used.values())))
