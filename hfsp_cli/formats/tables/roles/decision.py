"""Deciding what each table of a book is, and each of its columns. The other readers work from the result."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.tables.blocks import find_tables
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import name_in
from hfsp_cli.formats.tables.properties import ShopProperties, is_settings_sheet, read_properties
from hfsp_cli.formats.tables.roles import captions, changeover_columns, job_columns, kinds, quantities
from hfsp_cli.formats.tables.roles.ambiguity import is_plainly_a_stage
from hfsp_cli.formats.tables.roles.choice import choose_times
from hfsp_cli.formats.tables.roles.columns import as_list
from hfsp_cli.formats.tables.roles.leftovers import refuse_unread
from hfsp_cli.formats.tables.roles.machine_columns import align_routing, decide_machines
from hfsp_cli.formats.tables.roles.matrix import decide_matrix, fit_to_orders
from hfsp_cli.formats.tables.roles.order_book import NAMING_ROLES, OrderBook, find_order_book
from hfsp_cli.formats.tables.roles.overrides import Overrides
from hfsp_cli.formats.tables.roles.period_columns import decide_periods, periods_beside_machines
from hfsp_cli.formats.tables.roles.routing import decide_routing
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ShopTable
from hfsp_cli.model.errors import InputError

DETAILS_SHEET = "Details"  # in a workbook that the product wrote: what goes to the work lists
JOB_TABLES = ("times", "routings", "orders", "products")  # the kinds that may describe jobs
SETUP_KINDS = ("changeovers", "initial_setups")


@dataclass
class Roles:
    tables: list[ShopTable] = field(default_factory=list)  # those of processing times come first
    properties: ShopProperties = field(default_factory=ShopProperties)
    order_book: OrderBook | None = None
    remarks: dict[str, list[str]] = field(default_factory=dict)  # the text around the tables, by sheet
    notes: list[str] = field(default_factory=list)

    def of(self, *kinds: str) -> list[ShopTable]:
        """Return the tables of these kinds."""
        return [table for table in self.tables if table.kind in kinds]

    @property
    def times(self) -> list[ShopTable]:
        """The tables of processing times, routings included."""
        return self.of("times", "routings")

    @property
    def used(self) -> list[ShopTable]:
        """The tables that the shop is read from."""
        return [table for table in self.tables if table.kind not in ("ignore", "schedule")]

    @property
    def has_orders(self) -> bool:
        """Whether the jobs are orders, with products or quantities, rather than rows of a table of times."""
        return bool(self.order_book) or any(table.read("quantity") for table in self.tables)


def decide_roles(book: Book, setups: Book | None, reading: Reading) -> Roles:
    """Decide what each table and column is. The tables of `setups` (--setups) replace the book's own."""
    overrides = Overrides(reading.column, reading.table)
    roles = _classify_tables(book, overrides)
    if setups:
        _replace_setups(roles, setups, overrides)
    overrides.check_all_found()
    roles.properties = read_properties([table.grid for table in roles.of("settings")])
    _mark_details_sheet(roles)
    choose_times(roles.tables, [grid.name for grid in book.grids], reading)
    _decide_changeover_roles(roles)
    _decide_time_roles(roles, reading)
    _relate_to_stages(roles)
    _decide_job_roles(roles, reading)
    _decide_machine_roles(roles)
    _decide_period_roles(roles)
    refuse_unread(roles.tables, roles.has_orders, reading)
    return roles


def decide_setups(setups: Book, reading: Reading) -> Roles:
    """Decide the roles in the book of --setups, for a shop that was not itself read from tables."""
    roles, overrides = Roles(), Overrides(reading.column, reading.table)
    _replace_setups(roles, setups, overrides)
    overrides.check_all_found()
    _decide_changeover_roles(roles)
    return roles


def could_add_to_shop(book: Book) -> bool | None:
    """Return True for a book with tables of a shop, False for a plan, and None for neither."""
    tables = _classify_tables(book, Overrides({}, {})).tables
    if any(map(kinds.is_work_list, tables)):
        return False
    return any(table.kind != "ignore" for table in tables) or None


def lists_orders(book: Book, reading: Reading) -> bool:
    """Return whether the book is one list of orders, which needs routings from elsewhere."""
    tables = _classify_tables(book, Overrides(reading.column, reading.table)).tables
    if len(tables) != 1 or not kinds.is_order_list(tables[0]):
        return False
    numbers = filter(tables[0].is_mostly_numbers, tables[0].having(None, *TIMES))
    are_times = (each.role or each.unit or is_plainly_a_stage(each) for each in numbers)
    return tables[0].kind == "orders" or not any(are_times)


def _classify_tables(book: Book, overrides: Overrides) -> Roles:
    roles = Roles(notes=list(book.notes))
    for sheet in map(overrides.mark_headings, book.grids):
        grids, roles.remarks[sheet.name] = ([sheet], []) if is_settings_sheet(sheet) else find_tables(sheet)
        for grid in grids:
            roles.tables.append(_classify_table(grid, overrides.given_kind_of(grid)))
            roles.tables[-1].shares_sheet = len(grids) > 1
    for table in roles.tables:
        has_rival = any(other.kind == table.kind and not other.grid.hidden for other in roles.tables)
        is_spare = (table.grid.hidden and has_rival) or captions.is_unrelated(table.grid)
        if table.kind not in ("times", "schedule", "settings") and is_spare and not table.is_given:
            table.kind, table.is_dismissed = "ignore", True
    return roles


def _classify_table(grid: Grid, given: str | None) -> ShopTable:
    table = as_list(grid, given) if given else kinds.classify(grid)
    table.is_given, table.is_dismissed = bool(given), table.is_dismissed or given == "ignore"
    return table


def _replace_setups(roles: Roles, book: Book, overrides: Overrides) -> None:
    found = _classify_tables(book, overrides)
    if len(book.grids) == 1 or not found.of(*SETUP_KINDS):  # the flag says what they are
        for table in found.of("times"):
            if table.grid.height > 1 or len(found.tables) == 1:
                table.kind = "changeovers"
    if not found.of(*SETUP_KINDS):
        hint = "Give a table with the jobs or families down and across."
        file = book.grids[0].file if book.grids else "--setups"
        raise InputError("there is no table of setups", hint, file)
    for table in roles.of("changeovers", *{table.kind for table in found.of("initial_setups")}):
        table.kind, table.is_dismissed = "ignore", True
    for table in found.of(*SETUP_KINDS):
        table.is_given = True
    used = {table.grid.name for table in found.of(*SETUP_KINDS)}
    roles.tables += found.of(*SETUP_KINDS)
    roles.notes += found.notes
    roles.notes += [f"ignored in the setups: {grid.source}" for grid in book.grids if grid.name not in used]


def _texts(tables: Iterable[ShopTable], *roles: str | None) -> set[str]:
    """Return the distinct folded cells in the tables' columns of these roles."""
    values = (value for table in tables for column in table.having(*roles) for value in table.values(column))
    return set(map(folded, set(values)))


def _mark_details_sheet(roles: Roles) -> None:
    for table in roles.tables:
        if roles.properties.is_written and table.grid.name == DETAILS_SHEET:
            table.kind = "orders"
            for column in table.columns[1:]:
                column.role, column.is_given = "detail", True


def _decide_changeover_roles(roles: Roles) -> None:
    for table in roles.of("changeovers"):
        changeover_columns.decide_changeovers(table)
        if not changeover_columns.is_about_jobs(table, roles.of(*JOB_TABLES)):
            table.kind = "ignore"


def _decide_time_roles(roles: Roles, reading: Reading) -> None:
    ordered = _texts(roles.of("orders", "products"), "job", *NAMING_ROLES) if roles.of("orders") else set()
    listed = _texts(roles.of("machines"), "stage", "machine", "name", "family")
    known_jobs = _texts(roles.of("orders"), "job", "product")
    known_jobs |= changeover_columns.setup_labels(roles.of("changeovers"))
    for table in roles.times:
        if table.kind == "times" and not roles.properties.is_written:
            _transpose_if_routing(table)
        if table.kind == "routings":
            decide_routing(table, ordered, listed)
        else:
            decide_matrix(table, reading, known_jobs, roles.properties.is_written)
            fit_to_orders(table, _texts(roles.of("orders"), "product"))


def _transpose_if_routing(table: ShopTable) -> None:
    """Transpose a table that is a routing with its headings down the side."""
    turned = as_list(table.grid.flipped) if table.grid.height < 12 else None
    if turned and kinds.is_routing(turned) and turned.having("job", "product", "name"):
        table.kind = "routings"
        table.grid, table.columns, table.rows = turned.grid, turned.columns, turned.rows


def _relate_to_stages(roles: Roles) -> None:
    """Reclassify the tables whose kind shows only in their stage names, now that those are known."""
    stages = {folded(name_in(each.heading)) for table in roles.of("times") for each in table.read(*TIMES)}
    routed = _texts(roles.of("routings"), "stage", "machine")
    for table in roles.of("changeovers"):
        changeover_columns.take_setups_by_stage(table, stages | routed)
    for table in roles.of("products", "ignore"):
        is_spare = table.is_dismissed or captions.is_set_aside(table.grid)
        if stages and not is_spare and kinds.lists_routes(table, stages):
            table.kind = "routes"


def _decide_job_roles(roles: Roles, reading: Reading) -> None:
    book = roles.order_book = find_order_book(roles.times[0], roles.of("orders"), roles.of("products"))
    orders = book.orders if book else None
    lists = [table for table in roles.of("orders", "products") if table is not orders]
    for table in lists:
        job_columns.take_key(table)
    for table in roles.times:
        if orders and orders.having("quantity", "lot_size"):
            roles.notes += quantities.settle_basis(table)
        roles.notes += quantities.take_quantity(table, orders, lists)
    has_due = any(table.having("due") for table in roles.of(*JOB_TABLES))
    for table in roles.of(*JOB_TABLES):
        if book and table.kind != "orders":
            job_columns.demote_product_attributes(table)
        job_columns.take_attributes(table, reading, has_due)
        if not roles.properties.is_written:
            job_columns.refuse_hidden_dates(table)
        if table.kind == "routings" and roles.has_orders:
            quantities.refuse_other_times(table)


def _decide_machine_roles(roles: Roles) -> None:
    lists, routed = roles.of("machines"), _texts(roles.of("routings"), "stage", "machine")
    for table in lists:
        decide_machines(table, routed, roles.has_orders)
    for routing in roles.of("routings"):
        for rule in (rule for table in lists for rule in table.read(*STEP_RULES)):
            rule.is_read = rule.is_given or not routing.read(str(rule.role))  # else they may add up, or not
        align_routing(routing, _texts(lists, "stage"), _texts(lists, "machine"))


def _decide_period_roles(roles: Roles) -> None:
    for table in roles.of("machines"):
        roles.tables += periods_beside_machines(table)
    calendars = _texts(roles.of("machines"), "calendar")
    resources = _texts(roles.of("routings", "machines"), "stage", "machine")
    resources |= {folded(column.heading) for table in roles.of("times") for column in table.read(*TIMES)}
    periods = roles.of("shifts", "downtime")
    for table in periods:
        roles.tables += decide_periods(table, calendars, resources)
    if not periods and not roles.has_orders:  # beside a plain table, `Shift` 1 or 2 is a remark
        for column in (column for table in roles.of("machines") for column in table.read("calendar")):
            column.ignore()
