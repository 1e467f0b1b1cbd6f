"""Tables and columns that nothing reads. Those that a schedule may depend on get a question."""

import re
from collections.abc import Iterable, Sequence

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables.cells import folded, has_amounts, is_amount
from hfsp_cli.formats.tables.roles import captions
from hfsp_cli.formats.tables.roles.columns import have_same_labels
from hfsp_cli.formats.tables.roles.hour_cells import are_weekdays
from hfsp_cli.formats.tables.roles.overrides import COLUMN_ROLES
from hfsp_cli.formats.tables.roles.quantities import OTHER_TIME
from hfsp_cli.formats.tables.roles.table import TIMES, ColumnRole, ShopTable
from hfsp_cli.model.errors import InputError, gathered_faults

_NEVER_IGNORED = {
    "setup": "setup times",
    "initial_setup": "setup times",
    "wait": "waits",
    "max_wait": "waits",
    "transport": "transport times",
    "due": "due dates",
    "release": "release dates",
}
_VALIDITY = re.compile("valid|effective|生效|有效")
_FACTOR = re.compile("(time|speed|duration)[ _]?(factor|multiplier)|时间系数")
_WITH_ROLES = ("times", "routings", "orders", "products", "machines", "changeovers", "shifts", "downtime")


def refuse_unread(tables: Sequence[ShopTable], has_orders: bool, reading: Reading) -> None:
    """Refuse, all at once, the unread tables and columns that a schedule may depend on."""
    read = {column.role for table in tables for column in table.columns if column.is_read}
    names_machines = any(table.read("machine") for table in tables if table.kind == "routings")
    has_one_route = tables[0].kind == "routings" and not tables[0].read("job", "product")
    needs_weights = has_orders and not {"weight", "priority"} & read
    takes_any_machine = has_orders and not names_machines
    with gathered_faults() as faults:
        for table in tables:
            about_routes = _routes_question(table, tables[0]) if has_one_route else None
            questions = [about_routes or _table_question(table, read, has_orders)]
            if table.kind in _WITH_ROLES and not (table.kind == "times" and reading.stages):
                unread = (each for each in table.columns if not each.is_read and not table.is_empty(each))
                questions += [_column_question(table, each, takes_any_machine) for each in unread]
            if needs_weights and table.kind in ("orders", "times", "routings"):
                questions += [_priority_question(table, column) for column in table.having("priority")]
            faults += filter(None, questions)


def _table_question(table: ShopTable, read: set[str | None], has_orders: bool) -> InputError | None:
    if table.kind == "periods":
        flags = " or ".join(map(table.table_flag, ("shifts", "downtime", "ignore")))
        return table.error(None, "these may be working hours or downtime", f"Say which with {flags}.")
    if table.kind == "ignore" and (subject := _unread_subject(table, read, has_orders)):
        problem = f"this table seems to give {_NEVER_IGNORED.get(subject, subject)}, in an unknown layout"
        hint = f"Pass over it with {table.table_flag('ignore')}"
        numbers = list(filter(table.is_mostly_numbers, table.having(None)))
        if len(numbers) == 1 and subject in COLUMN_ROLES and not is_amount(numbers[0].heading):
            hint += f", or read it with {numbers[0].flag(subject)}"
        ends = [each for each in table.columns if not table.is_mostly_numbers(each)]
        if subject == "setup" and len(ends) == 2 and have_same_labels(table, *ends):
            hint += f", or read it with {ends[0].flag('from')} {ends[1].flag('to')}"
        return table.error(None, problem, f"{hint}.")
    return None


def _routes_question(table: ShopTable, times: ShopTable) -> InputError | None:
    lists_steps = table.having("job", "product") and table.having("stage", "machine", "step")
    if table.kind != "ignore" or table.is_dismissed or not lists_steps:
        return None
    problem = f"this table seems to give each job its steps, but {times.grid.source} has one route for all"
    hint = f"Add the jobs or products there, or pass over this table with {table.table_flag('ignore')}."
    return table.error(None, problem, hint)


def _unread_subject(table: ShopTable, read: set[str | None], has_orders: bool) -> str | None:
    """Return what an unread table is about, if that is something that a schedule depends on."""
    grid = table.grid
    is_spare = table.is_dismissed or grid.hidden or captions.is_set_aside(grid) or captions.is_unrelated(grid)
    if is_spare or grid.height < 2 or grid.width < 2:
        return None
    named = captions.named_kind(grid)
    if named == "routings" and not has_orders:
        return "routes"
    if not has_amounts(cell for row in grid.rows[1:] for cell in row):
        return None
    if named in ("shifts", "downtime") and has_orders:
        return named
    if has_orders and table.having("machine", "stage") and not table.having("job", "product"):
        has_weekdays = sum(are_weekdays(column.heading) for column in table.columns) > 2
        if has_weekdays or table.has_roles("date", "time"):
            return "shifts or downtime"
    if has_orders and any(OTHER_TIME.search(folded(column.heading)) for column in table.columns):
        return "setup"
    unread = {each.role for each in table.columns if not table.is_empty(each)} - read
    topics = captions.topics(grid) | unread
    return next((role for role in _NEVER_IGNORED if role in topics), None)


def _column_question(table: ShopTable, column: ColumnRole, takes_any_machine: bool) -> InputError | None:
    name = f"'{column.heading}'"
    if column.role == "ignore":
        return None
    if column.role == "wait":
        choices = ["transport", "max_wait", "ignore"] + ["time"] * (table.kind == "times")
        return table.unsure(column, f"{name} may be the least wait after a stage, or the longest", *choices)
    if column.role in _NEVER_IGNORED:
        problem = f"{name} seems to give {_NEVER_IGNORED[column.role]}, which can't be read from here"
        return table.unsure(column, problem, "ignore")
    if table.kind == "shifts" and column.role in ("break", "start", "end"):
        hint = f"Give each span a start and an end, or pass over it with {column.flag('ignore')}."
        return table.error(column, f"{name} does not say from when to when", hint)
    is_validity = table.kind == "shifts" and _VALIDITY.search(folded(column.heading))
    if is_validity and len(table.distinct_cells(column)) > 1:
        hint = f"Keep only the shifts in force, or add {column.flag('ignore')} if all of them are."
        return table.error(column, f"{name} seems to limit shifts to some weeks", hint)
    if table.kind == "machines" and _scales_times(table, column):
        hint = f"Give the machines a 'Speed', which divides their times, or add {column.flag('ignore')}."
        return table.error(column, f"{name} seems to make some machines slower than others", hint)
    if takes_any_machine and _may_name_work_centres(table, column):
        return table.unsure(column, f"{name} may say where each product is made", "stage", "ignore")
    is_binding = column.role == "eligibility" or (column.role == "machine" and table.kind == "orders")
    if is_binding and takes_any_machine:
        hint = f"Name the machines in the routings, or pass over it with {column.flag('ignore')}."
        return table.error(column, f"{name} seems to say which machines may be used", hint)
    return None


def _scales_times(table: ShopTable, column: ColumnRole) -> bool:
    is_factor = column.role in (None, "time") and _FACTOR.search(folded(column.heading))
    return bool(is_factor) and not table.read("speed") and len(table.filled(column)) > 1


def _may_name_work_centres(table: ShopTable, column: ColumnRole) -> bool:
    """Return whether a column has names under an unknown heading, beside times that name no stage."""
    is_unplaced = table.kind == "times" and all(each.is_generic for each in table.read(*TIMES))
    has_names = column.role is None and not table.is_mostly_numbers(column) and len(table.filled(column)) > 1
    return is_unplaced and has_names and bool(table.read("piece_time", "rate"))


def _priority_question(table: ShopTable, column: ColumnRole) -> InputError | None:
    if len(set(map(folded, table.distinct_cells(column)))) < 2:
        return None
    flag = priorities_flag(table.values(column))
    hint = f"Give each a weight, as in {flag}, or pass over them with {column.flag('ignore')}."
    return table.error(column, "priorities do not say how much a late order counts", hint)


def priorities_flag(values: Iterable[str]) -> str:
    """Return an example of --priorities for these values, all of weight 1, as their order is unknown."""
    distinct = sorted({folded(value): value for value in values}.values())
    return f'--priorities "{",".join(f"{value}=1" for value in distinct[:20])}"'
