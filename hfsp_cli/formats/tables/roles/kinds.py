"""What a table holds, judged by itself: from its columns first, and then from its captions."""

import re
from collections.abc import Collection

from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.cells import folded, is_amount, is_blank
from hfsp_cli.formats.tables.headings import JOB_ATTRIBUTES, NAMES, corner_sides, role_of
from hfsp_cli.formats.tables.labels import JOB_LABEL, is_machine_label, is_resource_label
from hfsp_cli.formats.tables.properties import is_settings_sheet
from hfsp_cli.formats.tables.roles import captions
from hfsp_cli.formats.tables.roles.columns import as_list, is_date, is_time_of_day
from hfsp_cli.formats.tables.roles.hour_cells import hour_columns
from hfsp_cli.formats.tables.roles.period_columns import dated_edges
from hfsp_cli.formats.tables.roles.table import TIMES, ShopTable
from hfsp_cli.formats.tables.vocabulary import SETUP, topics_of

_PERIODS = ("shifts", "downtime")
_HOLIDAY = re.compile("^(public |bank )?holidays?( name| date)?$|假日")


def classify(grid: Grid) -> ShopTable:
    """Return a grid as a table with a kind. All that may hold times are `times`; `choice` picks one."""
    table = as_list(grid)
    table.kind = _table_kind(table)
    table.is_dismissed = captions.says_setup_costs(grid)
    if table.kind == "times" and _has_band(grid):
        lower = classify(grid.with_rows(range(1, grid.height)))
        if is_order_list(lower) or is_routing(lower):
            return lower
    if table.kind == "times" and grid.height < 10:
        turned = as_list(grid.flipped)
        turned.kind = _list_kind(turned) or ""
        if turned.kind and turned.having(*JOB_ATTRIBUTES, "machine", "count"):
            return turned
    return table


def _has_band(grid: Grid) -> bool:
    """Return whether the first row only groups the headings of a list, which stand in the second."""
    if grid.height < 3 or not any(role_of(cell) in NAMES for cell in grid.rows[1]):
        return False
    known = [cell for cell in grid.rows[1] if role_of(cell)]
    return len(set(known)) == len(known) > grid.width * 2 / 3 and len(set(grid.rows[0])) < grid.width


def _table_kind(table: ShopTable) -> str:
    grid = table.grid
    if is_settings_sheet(grid):
        return "settings"
    if is_work_list(table) and table.has_roles("start", "end"):
        return "schedule"
    if captions.says_setup_costs(grid):
        return "ignore"
    if kind := _period_kind(table):
        return kind
    if _counts_machines(table):
        return "machines"
    if role_of(grid.name) == "initial_setup" and table.columns[0].role == "job":
        return "initial_setups"  # even where stages and jobs have the same names
    if table.has_roles("from", "to") or says_from_and_to(grid) or _is_square(grid):
        return "changeovers"
    if not any(is_amount(cell) for row in grid.rows for cell in row):
        return _list_kind(table) or "ignore"
    return (captions.says_setups(grid) and _setup_kind(table)) or _list_kind(table) or "times"


def is_work_list(table: ShopTable) -> bool:
    """Return whether a table puts jobs on machines at given moments: a plan, not a shop."""
    if table.has_roles("job", "stage", "machine", "index", "start", "end"):
        return True  # as `hfsp plan` writes it, with whatever the orders had
    is_timed = table.having("start", "end") and not table.having(*TIMES, "quantity")
    return bool(is_timed) and table.has_roles("job", "machine")


def _period_kind(table: ShopTable) -> str | None:
    """Return `shifts`, `downtime` or `periods` (one of the two) for spans that belong to no job."""
    named = captions.named_kind(table.grid)
    if table.having("job", "product", "quantity") or _is_square(table.grid):
        return None
    edges = dated_edges(table)
    if named in _PERIODS:
        has_span = table.having("start", "from") and table.having("end", "to", "time")
        has_span = has_span or edges[1:] or hour_columns(table)
        return named if has_span or table.having("date", "working") else None
    is_list_of_machines = named == "machines" or (table.having("stage") and table.having("machine", "count"))
    if is_list_of_machines:
        return None
    is_dated = table.having("date") and any(_HOLIDAY.search(folded(each.heading)) for each in table.columns)
    lists_holidays = is_dated and table.grid.width < 4 and not edges and not hour_columns(table)
    if lists_holidays or (edges[1:] and all(captions.says_downtime(each.heading) for each in edges)):
        return "downtime"
    if not table.has_roles("start", "end"):
        if lists_machines(table):
            return None
        return "shifts" if hour_columns(table) and not table.having("date") else _unclear_period_kind(table)
    start = table.having("start")[0]
    if table.having("calendar", "days", "working", "shift") or "shift" in start.topics:
        return "shifts"
    if any(re.search("reason|cause|原因", folded(column.heading)) for column in table.columns):
        return "downtime"
    if table.having("date") or any(map(is_date, table.filled(start))):
        return "periods"
    return "shifts" if any(map(is_time_of_day, table.filled(start))) else None


def _unclear_period_kind(table: ShopTable) -> str | None:
    has_spans = hour_columns(table) or dated_edges(table)[1:]
    return "periods" if has_spans and table.having("machine", "stage") else None


def _counts_machines(table: ShopTable) -> bool:
    """Return whether a sheet named like `Machines` counts them, so that its `Hours` is no job."""
    is_list = table.rows and table.having("stage") and not table.having("job", "product")
    is_named = role_of(table.grid.name) in ("machine", "count", "stage")
    return bool(is_list) and is_named and len(table.having("count", "quantity")) == 1


def _setup_kind(table: ShopTable) -> str | None:
    """Return the kind of a table whose caption speaks of setups."""
    grid = table.grid
    if any("initial" in topics_of(text) for text in (*captions.texts(grid), *map(text_of, grid.rows[0][:2]))):
        return "initial_setups"
    if table.having("setup") and table.having(*NAMES, "family") and not table.having(*TIMES):
        return "ignore" if table.having("stage", "machine") else "products"
    # A title such as `Plan with few setups` may stand above the times.
    is_times = is_routing(table) or has_resources(grid)
    return "changeovers" if SETUP.search(captions.texts(grid)[0]) or not is_times else None


def _list_kind(table: ShopTable) -> str | None:
    """Return the kind of a list that holds no processing times."""
    numeric = [column for column in table.having(None, *TIMES) if column.index and table.is_numeric(column)]
    if not table.rows or (numeric and not set(numeric) <= set(hour_columns(table))):
        return None
    if lists_machines(table):
        return "machines"
    resources, named = table.having("stage", "machine"), captions.named_kind(table.grid)
    if has_resources(table.grid) or (resources and table.having("step")):
        return None
    if table.having("product") and not table.having("job", "reference", "quantity", "due", "release", "end"):
        return None if resources else "orders" if named == "orders" else "products"
    has_key = table.having(*NAMES, "reference", "label", "family")
    is_by_family = table.columns[0].role in ("family", "label")
    if is_by_family and not table.having(*NAMES, "reference", "quantity", "due"):
        return None if resources else "products"  # what holds for each family
    has_order_fields = has_key and table.having("quantity", "priority", "product", "setup")
    if table.having(*JOB_ATTRIBUTES) or has_order_fields:
        return "orders"
    return "products" if has_key and not resources else None


def lists_machines(table: ShopTable) -> bool:
    if table.having("job", "product"):
        return False
    is_named = captions.named_kind(table.grid) == "machines"
    if not table.having("stage", "machine"):
        return is_named and table.has_roles("name", "family")
    is_described = table.having("calendar", "speed", "set_up_for", "transport", "max_wait")
    return bool(is_named or is_described or (table.having("stage") and table.having("machine", "count")))


def is_routing(table: ShopTable) -> bool:
    """Return whether each row is a step: a stage or machine, with a time or with several rows a job."""
    resources, header = table.having("stage", "machine", "step"), table.grid.rows[0]
    if not resources or table.having("corner") or any(JOB_LABEL.fullmatch(folded(x)) for x in header[:200]):
        return False
    times = table.having(*TIMES)
    numbers = list(filter(table.is_mostly_numbers, table.having(None)))
    has_time = len(times) == 1 or any(role_of(header[each.index]) for each in times)
    has_time |= any("run" in each.topics and each.is_generic for each in numbers)  # `Run`, `Std`
    key = (table.having("job") or table.having("product", "name") or table.columns)[0]
    is_repeated = len(table.distinct_cells(key)) < len(table.rows)
    if has_time and table.having("piece_time", "rate"):
        return True
    if key.role not in (*NAMES, "label", "family"):
        return has_time if key in resources else is_repeated and (has_time or len(numbers) == 1)
    if key.role not in NAMES:
        return is_repeated
    return has_time or is_repeated or table.has_roles("stage", "machine")


def is_order_list(table: ShopTable) -> bool:
    """Return whether a table lists orders: by its kind, its name, or its products and quantities."""
    if table.kind != "times":
        return table.kind == "orders"
    is_named = captions.named_kind(table.grid) == "orders" or role_of(table.grid.name) in JOB_ATTRIBUTES
    has_products = table.having("product", "family", "label") and table.having("quantity")
    has_order_fields = table.having(*JOB_ATTRIBUTES, "quantity") or table.has_roles("job", "product")
    is_list = has_products or (is_named and has_order_fields)
    return bool(is_list) and not has_resources(table.grid) and not is_routing(table)


def lists_routes(table: ShopTable, stages: Collection[str]) -> bool:
    """Return whether a table gives each job's machines or stages in order, across or by step."""
    if table.has_roles("job", "step") and table.having("machine", "stage"):
        return not table.having(*TIMES, "setup")
    cells = {folded(cell) for column in table.columns[1:] for cell in table.filled(column)}
    return bool(cells) and table.grid.width > 2 and all(x in stages or is_machine_label(x) for x in cells)


def has_resources(grid: Grid) -> bool:
    """Return whether labels such as `M1` or `Stage 2` stand along an edge, and name no products."""
    lines = [*grid.rows[:2], *grid.columns[:2]]
    roles = list(map(role_of, grid.rows[0]))
    is_keyed = roles[0] in (*NAMES, "reference") and sum(map(bool, roles)) * 2 > grid.width
    if is_keyed or "quantity" in roles or {"job", "product"} <= set(roles):
        lines = lines[:1]  # a list, whose other edges are data
    lines = [line for line in lines if role_of(line[0]) not in JOB_ATTRIBUTES]
    return any(is_resource_label(text_of(cell)) for line in lines for cell in line[1:50])


def says_from_and_to(grid: Grid) -> bool:
    roles = {role_of(cell) for row in grid.rows[:2] for cell in row[:6]}
    return {"from", "to"} <= roles or "from" in (corner_sides(grid.rows[0][0]) or ())


def _is_square(grid: Grid) -> bool:
    """Return whether a grid has the same names down and across, or only numbers and a blank diagonal."""
    across = {folded(cell) for cell in grid.rows[0][1:] if not is_amount(cell) and cell != ""}
    if not across and grid.height == grid.width > 3:
        diagonal = (row[index] for index, row in enumerate(grid.rows) if index)
        return all(cell in (0, "0") or is_blank(cell) for cell in diagonal)
    if len(across) * 2 < grid.height:
        return False
    shared = across & {folded(cell) for cell in grid.columns[0][1:]}
    return len(shared) > 1 and len(shared) * 2 > max(grid.width, grid.height) - 1
