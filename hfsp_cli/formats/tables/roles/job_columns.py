"""The roles of the columns that describe jobs, in whichever table they stand."""

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables.cells import folded, rough_value
from hfsp_cli.formats.tables.dates import hidden_date
from hfsp_cli.formats.tables.headings import JOB_ATTRIBUTES
from hfsp_cli.formats.tables.roles.columns import is_date, is_time_of_day
from hfsp_cli.formats.tables.roles.table import STEP_RULES, ColumnRole, ShopTable, best
from hfsp_cli.formats.tables.roles.totals import is_total_label


def order_key(table: ShopTable) -> ColumnRole | None:
    """Return the column that names each order. A list of products and quantities has none."""
    keys = table.having("job", "corner") or table.having("name") or table.having("reference")
    keys = keys or [each for each in table.having("index") if not table.values(each) & {"0", "1"}]  # `No.`
    return best(keys, lambda column: len(table.values(column)))


def take_key(table: ShopTable) -> None:
    """Mark the column by which a list names the jobs or products of another table."""
    products = table.having("product")
    if table.kind == "products" and products:
        key = products[0]
    else:
        key = order_key(table) or (products or table.columns)[0]
    key.read_as("product" if table.kind == "products" or key in products else "job")
    drop_totals(table, key)


def drop_totals(table: ShopTable, key: ColumnRole) -> None:
    names, first = table.grid.columns[key.index], table.grid.columns[0]
    table.rows = [row for row in table.rows if not is_total_label(names[row] or first[row])]


def take_attributes(table: ShopTable, reading: Reading, has_due: bool) -> None:
    """Mark the columns of job attributes as read. `has_due` says that some table has a plain due date."""
    if not has_due and (table.kind == "orders" or not table.having("start")):
        dated = [end for end in table.having("end") if any(map(is_date, table.distinct_cells(end)))]
        for end in dated[:1]:  # an order's `Finish date`
            end.role = "due"
    for role in ("release", "due"):
        _join_day_and_time(table, role)
    dues = table.having("due")
    plainest = [due for due in dues if due.is_given] or [due for due in dues if "due" in due.topics] or dues
    for due in set(dues) - set(plainest):  # a `Delivery date` beside a `Due date`
        due.role = "date"
    rules = () if table.kind == "routings" else STEP_RULES  # a routing has them for each step
    for column in table.having(*JOB_ATTRIBUTES, "initial_setup", *rules):
        column.is_read = True
    if reading.priorities and table.having("priority"):
        table.take("priority")
        for weight in table.read("weight"):
            weight.ignore()


def _join_day_and_time(table: ShopTable, role: str) -> None:
    """Join columns such as `Due date` and `Due time` into one moment."""
    columns = [each for each in table.having(role) if table.filled(each)]
    days = [each for each in columns if all(map(is_date, table.filled(each)))]
    clocks = [each for each in columns if all(map(is_time_of_day, table.filled(each)))]
    if len(days) == len(clocks) == 1:
        days[0].clock_column = clocks[0].index
        clocks[0].read_as("time_of_day")


def demote_product_attributes(table: ShopTable) -> None:
    """Make a product's `Weight` (its mass) and `Family` mere labels, as they are beside orders."""
    for column in table.having("family", "weight"):
        if not column.is_given and not column.is_read:
            column.role = "label"


def quantity_column(table: ShopTable) -> ColumnRole | None:
    quantities = table.having("quantity") or table.having("lot_size")
    given = [each for each in quantities if each.is_given]
    quantities = given or [each for each in quantities if "quantity" in each.topics] or quantities
    if len({tuple(table.cells(column)) for column in quantities}) > 1:
        flags = " or ".join(column.flag("quantity") for column in quantities)
        raise table.error(quantities[1], "several columns give a quantity", f"Choose one with {flags}.")
    return quantities[0] if quantities else None


def refuse_hidden_dates(table: ShopTable) -> None:
    """Refuse numbers that may be dates without their format: read as times, no job would be late."""
    for column in table.read("release", "due"):
        numbers = [cell for cell in table.distinct_cells(column) if rough_value(cell) is not None]
        days = [] if column.unit else [day for cell in numbers if (day := hidden_date(cell))]
        if days and len(days) == len(numbers) and (max(days) - min(days)).days < 1000:
            flags = " or ".join(column.flag(f"{column.role} ({unit})") for unit in ("date", "min"))
            raise table.strip(column).error(
                table.cells(column).index(numbers[0]),
                f"{folded(numbers[0])} may be the date {days[0]:%Y-%m-%d}, or a time",
                f"Say which with {flags}.",
            )
