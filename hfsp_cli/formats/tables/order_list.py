"""The jobs of an order book: each order with its product's attributes, and the routing that it takes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from hfsp_cli.formats.sheets.grid import text_of
from hfsp_cli.formats.tables.cells import rough_value
from hfsp_cli.formats.tables.jobs import JobColumn, JobList, job_columns, list_jobs, name_at, reassigned
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.roles.order_book import OrderBook
from hfsp_cli.formats.tables.roles.table import STEP_RULES, ShopTable
from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.model.errors import InputError, close_match
from hfsp_cli.model.instance import check_size

_MAX_SUGGESTIONS = 20  # each compares a name with all others


def list_orders(table: ShopTable, notes: list[str]) -> JobList:
    if quantity := table.column("quantity"):
        rows = [row for row in table.rows if rough_value(table.grid.rows[row][quantity.index]) != 0]
        if len(rows) < len(table.rows):
            notes.append(f"orders with a quantity of 0 are left out ({len(table.rows) - len(rows)})")
        table.rows = rows
    if not table.rows:
        raise table.error(None, "there are no orders", "Add a row for each.")
    check_size(len(table.rows), 1, 1)
    key, product = table.column("job"), table.column("product")
    products = list(map(text_of, table.cells(product))) if product else []
    columns = job_columns(table, key, table.rows, range(len(table.rows)))
    if key is None:
        names = _numbered_where_repeated(products) or list(numbered("J", len(table.rows)))
        notes.append(f"the orders have no names, so they are called {names[0]} and so on")
        return JobList(names, table.strip(product or table.columns[0]), columns)
    names = [name_at(table.grid, row, key.index, "order's name") for row in table.rows]
    counts = Counter(names)
    pairs = zip(names, products, strict=False)
    lines = [f"{name}/{product}" if counts[name] > 1 else name for name, product in pairs]
    if len(counts) < len(names) == len(set(lines)):
        notes.append("an order for several products is a job for each, named order/product")
        return JobList(lines, table.strip(key), columns)
    return list_jobs(table, key, "order")


def _numbered_where_repeated(names: Sequence[str]) -> list[str]:
    counts, seen, unique = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        unique.append(f"{name} #{seen[name]}" if counts[name] > 1 or not name else name)
    return unique


def add_products(jobs: JobList, table: ShopTable) -> None:
    """Give each job the columns of the row that names its product, or else its family or itself."""
    key = table.read("product")[0]
    known = Names(list(map(text_of, table.cells(key))))
    naming = (each for each in jobs.columns if each.column.role in ("product", "family", "label"))
    labels = (each.labels() or {} for each in naming)
    for names in (*labels, dict(enumerate(jobs.names))):
        rows = {name: known.find(name) for name in set(names.values())}
        if pairs := [(row, job) for job, name in names.items() if (row := rows[name]) is not None]:
            jobs.columns += reassigned(job_columns(table, key, table.rows, range(len(table.rows))), pairs)
            return
    if column := table.column(*STEP_RULES, "initial_setup", "due", "release", "weight"):
        hint = f"Fix them, or pass over the table with {table.table_flag('ignore')}."
        raise table.error(key, f"'{column.heading}' is given for names that no job has", hint)


def routing_names(jobs: JobList, book: OrderBook) -> list[str] | None:
    """Return the name that each order's routing is listed under, or None where all take the same."""
    if book.link is None:
        return None
    links = [each.labels() or {} for each in jobs.columns if each.column is book.link]
    return [links[0].get(job, "") if links else "" for job in range(len(jobs.names))]


def match_routings(
    jobs: JobList, wanted: list[str] | None, routed: JobList, faults: list[InputError]
) -> list[int]:
    """Return each order's index among the `routed` products, and give it their routing's columns."""
    known = Names(routed.names)
    places = {name: known.find(name) for name in set(wanted or ())}
    for job, name in enumerate(wanted or ()):
        if places[name] is None:
            close = close_match(name, routed.names) if len(faults) < _MAX_SUGGESTIONS else ""
            faults.append(_no_routing_error(jobs, job, f"{close}Add its routing, or fix the product."))
    owners = [places[name] or 0 for name in wanted] if wanted else [0] * len(jobs.names)
    jobs.columns += reassigned(_product_columns(routed), [(owner, job) for job, owner in enumerate(owners)])
    return owners


def _no_routing_error(jobs: JobList, job: int, hint: str) -> InputError:
    products = jobs.columns_read_as("product", "route")[0]
    strip = products.table.strip(products.column, [products.table.rows[job]])
    product = text_of(strip.cells[0])
    problem = f"is for '{product}', which has no routing" if product else "has no product"
    return strip.error(0, f"order '{jobs.names[job]}' {problem}", hint)


def _product_columns(products: JobList) -> list[JobColumn]:
    """Return the columns of a routing that have one value for each product, cut to a row for each."""
    columns = []
    for each in products.columns:
        if each.column.is_read or each.labels():
            pairs = zip(each.jobs, each.rows, each.strip.cells, strict=True)
            rows = {product: row for product, row, cell in pairs if cell != ""}
            columns.append(replace(each, rows=list(rows.values()), jobs=list(rows)))
    return columns
