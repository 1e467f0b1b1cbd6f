"""The roles in a list of machines or of work centres."""

import re
from collections.abc import Collection

from hfsp_cli.formats.tables.cells import folded, rough_value
from hfsp_cli.formats.tables.roles.table import STEP_RULES, ColumnRole, ShopTable, best

MAX_MACHINES_AS_CAPACITY = 6  # from 7 on, a capacity is as likely to be the hours of a shift
MAX_SPEED_FACTOR = 5


def decide_machines(table: ShopTable, routed: Collection[str], has_orders: bool) -> None:
    """Decide the roles in a list of machines. `routed` has the routings' stage and machine names."""
    _find_names(table, routed)
    for role in ("stage", "machine"):
        column = best(table.having(role), lambda c: (table.share(c, routed), "work_centre" in c.topics))
        if column:
            column.is_read = True
    if not table.read("stage", "machine"):
        raise table.lacks("machine", "machines or work centres", table.having(None, "name"))
    counts = table.having("count") or table.having("quantity")
    if counts and table.read("stage"):
        _take_machine_count(table, counts[0], has_orders)
    if not table.having("calendar", "start"):
        table.rename("shift", "calendar")
    if has_orders and not table.having("speed"):
        table.rename("efficiency", "speed")
    table.take("calendar", "speed", "set_up_for", "blocking", "pausable", *STEP_RULES)
    for speed in table.read("speed"):
        _settle_speed(table, speed)


def _find_names(table: ShopTable, routed: Collection[str]) -> None:
    """Find the stage and machine columns under headings such as `Type` and `ID`, by the `routed` names."""
    if not table.having("stage"):
        for column in table.having("family", "label", None):
            if table.share(column, routed):
                column.role = "stage"
    if table.having("stage") and not table.having("machine", "count"):
        is_one_a_stage = table.is_unique(table.having("stage")[0])
        for column in table.having("name"):
            if not is_one_a_stage or table.share(column, routed):
                column.role = "machine"
    if not table.having("stage") and table.having("count", "quantity"):
        table.rename("machine", "stage")  # a kind of machine, and how many there are


def _take_machine_count(table: ShopTable, count: ColumnRole, has_orders: bool) -> None:
    if "capacity" in folded(count.heading) and not count.is_given:
        if table.read("machine") or count.unit:
            return
        largest = max(rough_value(cell) or 0 for cell in table.distinct_cells(count))
        if has_orders and largest > MAX_MACHINES_AS_CAPACITY:
            raise table.unsure(count, "this may count machines, or hours or pieces", "ignore", "count")
    count.read_as("count")


def _settle_speed(table: ShopTable, speed: ColumnRole) -> None:
    """Decide whether speeds are per cent or factors. A cell that shows 80% holds 0.8 in any case."""
    values = [value for cell in table.distinct_cells(speed) if (value := rough_value(cell))]
    says_percent = speed.unit == "%" or re.search("%|percent|pct|effic|oee", folded(speed.heading))
    if max(values, default=0) <= MAX_SPEED_FACTOR:
        speed.unit = None
    elif says_percent or 100 in values:
        speed.unit = "%"
    elif not speed.is_given:
        raise table.unsure(speed, "this speed may be in per cent, or anything else", "speed (%)", "ignore")


def align_routing(routing: ShopTable, stages: Collection[str], machines: Collection[str]) -> None:
    """Decide by the machine list's names whether a routing's one column of places is stage or machine."""
    # Exports say `Resource` for a work centre, and `Work centre` for a machine.
    places = routing.read("stage", "machine")
    if len(places) == 1 and not places[0].is_given and stages:
        column = places[0]
        as_stages, as_machines = routing.share(column, stages), routing.share(column, machines)
        if as_stages != as_machines:
            column.role = "stage" if as_stages > as_machines else "machine"
