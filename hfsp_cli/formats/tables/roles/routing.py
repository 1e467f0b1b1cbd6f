"""The roles in a routing: a table with a row for each step of a job or a product."""

import re
from collections.abc import Collection

from hfsp_cli.formats.sheets.grid import text_of
from hfsp_cli.formats.tables.cells import folded, is_blank
from hfsp_cli.formats.tables.headings import Heading, unit_in
from hfsp_cli.formats.tables.labels import is_resource_label
from hfsp_cli.formats.tables.roles.columns import with_unit
from hfsp_cli.formats.tables.roles.order_book import NAMING_ROLES
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ColumnRole, ShopTable, best
from hfsp_cli.formats.tables.roles.totals import total_rows


def decide_routing(table: ShopTable, ordered: Collection[str], listed: Collection[str]) -> None:
    """Decide a routing's roles. `ordered` has the orders' names, and `listed` the machine lists'."""
    _choose_key(table, ordered)
    _choose_stage(table, listed)
    _choose_machine(table, listed)
    _choose_step_column(table, has_orders=bool(ordered))
    table.take("count", *STEP_RULES)
    _drop_totals(table)
    if not table.read("stage", "machine", "step"):
        raise table.lacks("stage", "stages, work centres or machines", _unknown_text_columns(table))
    _refuse_order_lines(table)
    _choose_times(table)
    _apply_units(table)


def _unknown_text_columns(table: ShopTable) -> list[ColumnRole]:
    return [column for column in table.having(None) if not table.is_mostly_numbers(column)]


def _choose_key(table: ShopTable, ordered: Collection[str]) -> None:
    """Mark the column of jobs or products. Beside orders there may be none: then all take one route."""
    named = table.having("job") or table.having("product", "name")
    others = [each for each in table.having(*NAMING_ROLES) if each.role] + _unknown_text_columns(table)
    linked = [column for column in (*named, *others) if table.share(column, ordered)]
    key = (
        next((column for column in table.having("job", "product") if column.is_given), None)
        or best(linked, lambda each: (each in named, each.role != "name", table.share(each, ordered)))
        or best(named, lambda each: not table.is_unique(each))  # an ID of the row names no job
        or next(iter(table.having("family", "reference", "label", "route")), None)
    )
    if key:
        key.read_as("job" if key.role in ("job", "name", "reference") else "product")
    elif not ordered or _repeats_steps(table):
        raise table.lacks("product" if ordered else "job", "jobs or products", _unknown_text_columns(table))


def _repeats_steps(table: ShopTable) -> bool:
    steps = list(zip(*map(table.cells, table.having("stage", "machine")), strict=True))
    return len(set(steps)) < len(steps)


def _choose_stage(table: ShopTable, listed: Collection[str]) -> None:
    """Mark the stage column. A work centre, which shares its machines, wins over an operation."""
    key, has_machines = table.column("job", "product"), bool(table.having("machine"))
    # `machine` here is the topic of a `Machine group`, which beside single machines says little.
    topics = ("work_centre", "stage", "operation") if has_machines else ("work_centre", "machine", "stage")

    def stage_score(column: ColumnRole) -> tuple[bool, ...]:
        is_row_id = bool(key) and table.is_unique(column)
        kinds = (topic in column.topics for topic in topics)
        return bool(table.share(column, listed)), not is_row_id, not _counts_steps(table, column), *kinds

    candidates = [column for column in table.having("stage") if table.filled(column)]
    if (stage := best(candidates, stage_score)) is None:
        return
    stage.is_read = True
    for other in (column for column in candidates if column is not stage):
        may_be_machine = not (table.having("machine") or stage.is_given)
        if _counts_steps(table, other):
            other.role = "step"
        elif key and may_be_machine and _has_choices(table, key, other, stage):
            other.is_read, stage.role = True, "machine"
    if key and len(table.distinct_cells(key)) > 1 and table.is_unique(stage) and not stage.is_given:
        _check_row_id(table, stage, has_machines)


def _check_row_id(table: ShopTable, stage: ColumnRole, has_machines: bool) -> None:
    """Drop or question a stage column in which no two jobs share a stage, as if it were a row ID."""
    is_coded = "operation" in stage.topics and all(re.search(r"\d", name) for name in table.values(stage))
    if has_machines and table.having("step"):
        stage.ignore()
    elif is_coded and not has_machines and len(table.rows) > 2:
        problem = f"each row has its own '{stage.heading}', so no two jobs would share a machine"
        hint = f"Head the column of work centres 'Work centre', or confirm this with {stage.flag('stage')}."
        raise table.error(stage, problem, hint)


def _counts_steps(table: ShopTable, column: ColumnRole) -> bool:
    return "work_centre" not in column.topics and table.is_mostly_numbers(column)


def _has_choices(table: ShopTable, key: ColumnRole, operation: ColumnRole, centre: ColumnRole) -> bool:
    """Return whether one operation of a product is listed at two work centres, its machines then."""
    steps = [table.cells(column) for column in (key, operation, *table.having("step")[:1])]
    if "" in steps[0] or "" in steps[1]:
        return False
    return len(set(zip(*steps, strict=True))) < len(set(zip(*steps, table.cells(centre), strict=True)))


def _choose_machine(table: ShopTable, listed: Collection[str]) -> None:
    """Mark the machine column: the one that the list of machines uses, else a name before a number."""
    candidates = table.having("machine")
    machine = best(candidates, lambda c: (table.share(c, listed) > 0, not table.is_mostly_numbers(c)))
    if machine is None:
        return
    machine.is_read = True
    for other in (column for column in candidates if column is not machine and not machine.is_given):
        pairs = set(zip(table.cells(machine), table.cells(other), strict=True))
        if len(pairs) > len(table.distinct_cells(machine)):
            raise table.unsure(other, "a second column gives the machine", "ignore", "stage")


def _choose_step_column(table: ShopTable, has_orders: bool) -> None:
    stage = table.column("stage")
    is_operation = stage and "operation" in stage.topics and not stage.is_given and has_orders
    lacks_steps = table.read("machine") and not table.having("step")
    if stage and is_operation and lacks_steps and table.is_mostly_numbers(stage):
        stage.role = "step"  # an `Operation No.` beside machines
    counters = [each for each in table.having("index") if re.search("seq|pos", folded(each.heading))]
    counters = [each for each in counters if table.is_mostly_numbers(each) and not table.is_unique(each)]
    steps = table.having("step") or counters
    texts = [each for each in steps if not table.is_mostly_numbers(each)]
    names = [each for each in texts if not all(map(is_resource_label, table.values(each)))]
    if step := best([each for each in steps if each not in names or each.is_given], table.is_mostly_numbers):
        step.read_as("step")
    if names and not table.read("stage"):  # `Step name`
        names[0].read_as("stage")


def _drop_totals(table: ShopTable) -> None:
    keys = [column.index for column in table.read("job", "product", "stage", "machine")]
    totals = set(total_rows(table.grid, keys))
    table.skipped = [f"the totals at {table.grid.cell_name(row, 0)}" for row in sorted(totals)]
    table.rows = [row for row in table.rows if row not in totals]
    if not table.rows:
        raise table.error(None, "the table has no processing times", "Add a row for each job and machine.")


def _refuse_order_lines(table: ShopTable) -> None:
    key, machine = table.column("job"), table.column("machine")
    if key and machine and not table.read("stage", "step") and not machine.is_given:
        is_line = re.fullmatch(r"line(?: (?:no\.?|number|#))?", folded(machine.heading))
        if is_line and "order" in folded(key.heading) and all(map(str.isdecimal, table.values(machine))):
            problem = "these numbers may be production lines, or the lines of an order"
            hint = f"Add {machine.flag('machine')}, or name each row in a column 'Job' instead."
            raise table.error(machine, problem, hint)


def _choose_times(table: ShopTable) -> None:
    """Mark the columns of times: one, one per machine or stage, or one per kind of time."""
    names_both = bool(table.read("stage", "step") and table.read("machine"))
    times = _possible_times(table, names_both)
    if not times:
        numbers = list(filter(table.is_mostly_numbers, table.having(None, "end", "total", "other")))
        raise table.lacks("time", "processing times", numbers[::-1])
    are_named_for_machines = not names_both and not all(each.is_generic for each in times)
    table.has_time_choice = len(times) > 1 and _are_alternatives(table, times)
    if len(times) > 1 and not are_named_for_machines and not table.has_time_choice:
        listing = ", ".join(f"'{column.heading}'" for column in times)
        flags = " or ".join(column.flag(column.role or "time") for column in times)
        problem = f"{listing} could each hold the processing times"
        raise table.error(times[1], problem, f"Choose with {flags}.")
    for column in times:
        column.read_as(column.role or "time")


def _possible_times(table: ShopTable, is_one: bool) -> list[ColumnRole]:
    """Return the columns whose headings say most plainly that they hold the times."""
    unknown = [column for column in table.having(None) if table.is_numeric(column)]
    for column in unknown:
        if not column.heading:
            hint = "Name or remove them. In CSV, a decimal comma needs quotes or semicolons."
            raise table.error(column, "the numbers here have no header", hint)
    named = [each for each in table.having(*TIMES) if table.is_numeric(each) and not table.is_empty(each)]
    generic = [each for each in named if each.is_generic]
    bare = [each for each in generic if each.role == "time" and each.topics <= {"time", "time_unit"}]
    return (
        [each for each in table.having(*TIMES) if each.is_given]
        or (bare if len(bare) == 1 and table.read("job") else generic)
        or named
        or [each for each in unknown if is_one and each.speaks_of_time]
        or list(filter(table.is_mostly_numbers, unknown))
        or table.having(*TIMES)
        or unknown
    )


def _are_alternatives(table: ShopTable, times: list[ColumnRole]) -> bool:
    """Return whether each step fills at most one of the columns, such as a time per piece or a rate."""
    rows = zip(*map(table.cells, times), strict=True)
    is_each_its_own = len({each.role for each in times}) == len(times)
    return is_each_its_own and all(sum(not is_blank(cell) for cell in row) < 2 for row in rows)


def _apply_units(table: ShopTable) -> None:
    """Give the times and setups the units that a column of units, or else a title, names."""
    units = table.having("unit")
    common = [unit for unit in units if unit.topics.isdisjoint(STEP_RULES)]
    for column in table.read(*TIMES, *STEP_RULES):
        for unit in [unit for unit in units if column.role in unit.topics & set(STEP_RULES)] or common:
            _apply_unit_column(table, column, unit)
        if column.unit_column is None:
            column.unit = column.unit or unit_in([*table.grid.titles, table.grid.name])


def _apply_unit_column(table: ShopTable, column: ColumnRole, unit: ColumnRole) -> None:
    basis = str(column.role) if column.role in TIMES else "time"
    heading = Heading(None, column.unit, basis, column.pieces, column.is_given)
    said = {with_unit(heading, text_of(cell)) for cell in table.filled(unit)} or {heading}
    if len({(each.basis, each.pieces) for each in said}) > 1 and column.role in TIMES:
        raise table.error(unit, "these units mix times for a job, for pieces and rates", "Use one kind.")
    found = next(iter(said))
    unit.is_read |= said != {heading}
    if column.role in TIMES:
        column.role, column.pieces = found.basis, found.pieces
    if len({each.unit for each in said}) > 1:
        column.unit_column = unit.index
    else:
        column.unit = found.unit
