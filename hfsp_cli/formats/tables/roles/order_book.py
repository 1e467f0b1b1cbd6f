"""How the orders find their routing: by which of their columns, or of their products' columns."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.roles.job_columns import drop_totals, order_key
from hfsp_cli.formats.tables.roles.quantities import needs_quantities
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable, best

# The roles of the columns by which a product or its routing may be named.
NAMING_ROLES = ("product", "name", "family", "label", "reference", "route", None)


class OrderBook(NamedTuple):
    """A table of orders, each row a job that takes the routing which its cell in `link` names."""

    orders: ShopTable
    link: ColumnRole | None  # a column of the orders or of their products; None where all take one route


def find_order_book(
    times: ShopTable, orders: Sequence[ShopTable], products: Sequence[ShopTable]
) -> OrderBook | None:
    """Return the orders and their link to the routings; None if the times name the jobs themselves."""
    books = [book for table in orders if (book := _link_orders(times, table, products))]
    books = [book for book in books if book.orders.having("quantity")] or books
    if len(books) > 1:
        flags = " or ".join(book.orders.table_flag("ignore") for book in books)
        hint = f"Join them, or pass over one with {flags}."
        raise books[1].orders.error(None, "two tables list orders", hint)
    if not books:
        return None
    times.rename("job", "product")
    _mark_name_columns(books[0])
    return books[0]


def _link_orders(times: ShopTable, orders: ShopTable, products: Sequence[ShopTable]) -> OrderBook | None:
    key, order = times.column("job", "product"), order_key(orders)
    if key is None:
        return OrderBook(orders, None) if times.kind == "routings" else None
    routed = set(map(folded, times.values(key)))
    is_by_product = key.role == "product"
    if order and orders.share(order, routed) and not (is_by_product and orders.having("product")):
        return None
    link = _link_column(orders, routed, order)
    for table in products if orders.having("product") else ():
        link = link or _link_column(table, routed, None)
    if link is None and is_by_product and (order or orders.having("product")):
        if not orders.having("product"):
            raise orders.lacks("product", "products", orders.having(None, "label", "other"))
        link = orders.having("product")[0]  # each will be reported as having no routing
    if link in orders.columns and not order and len(orders.distinct_cells(link)) == len(orders.rows):
        # One row a product may as well be the due dates of a plain table of times.
        return OrderBook(orders, link) if needs_quantities(times) and orders.having("quantity") else None
    return OrderBook(orders, link) if link else None


def _link_column(table: ShopTable, routed: Collection[str], order: ColumnRole | None) -> ColumnRole | None:
    """Return the column with the names that the routings are listed under."""
    columns = [c for c in table.having(*NAMING_ROLES) if c is not order and table.share(c, routed)]
    return best(columns, lambda each: (each.role == "product", table.share(each, routed)))


def _mark_name_columns(book: OrderBook) -> None:
    orders, link = book
    if order := order_key(orders):
        order.read_as("job")
    if link in orders.columns and (link.role == "product" or not orders.having("product")):
        link.read_as("product")
    else:
        orders.take("product" if orders.having("product") else "family")
        if link:
            link.read_as("route")
    if orders.read("product"):  # an order's family is its product
        orders.rename("family", "label")
    drop_totals(orders, orders.column("job", "product") or orders.columns[0])
