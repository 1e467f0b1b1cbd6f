"""Which of a book's tables holds the processing times, and what the others then are."""

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import NAMES, role_of
from hfsp_cli.formats.tables.labels import JOB_LABEL, Names, split_names, stage_number
from hfsp_cli.formats.tables.roles import captions, kinds
from hfsp_cli.formats.tables.roles.table import TIMES, ShopTable
from hfsp_cli.model.errors import InputError, suggest

_LIST_KINDS = ("shifts", "downtime", "periods", "machines", "products")


def choose_times(tables: list[ShopTable], sheets: list[str], reading: Reading) -> None:
    """Leave as `times` only the one table of processing times, or one per stage, in their order."""
    candidates = [table for table in tables if table.kind in ("times", "routings")]
    chosen = _on_named_sheets(tables, sheets, reading.sheet) if reading.sheet else []
    chosen = chosen or [table for table in candidates if table.is_given]
    has_summary = any("Made by" in each.grid.columns[0] for each in candidates)
    is_saved_plan = has_summary and _first_of_kind(tables, "schedule")
    if not chosen and (is_saved_plan or not candidates):
        raise no_times_error(tables)
    if not chosen or len({table.grid.name for table in chosen}) < len(chosen):
        pool = [table for table in chosen or candidates if not _holds_routes(table, candidates)] or candidates
        scores = [_times_score(table, tables) for table in pool]
        chosen = [table for table, score in zip(pool, scores, strict=True) if score == max(scores)]
        if len(chosen) > 1 and not all(_is_named_for_a_stage(table.grid) for table in chosen):
            raise _several_tables_error(chosen)
    if not reading.sheet and all(_is_named_for_a_stage(table.grid) for table in chosen):
        chosen.sort(key=lambda table: stage_number(stage_caption(table.grid)) or 0)
    for table in candidates:
        if table not in chosen:
            _refuse_continuation(table, chosen)
            table.kind = _fallback_kind(table, candidates)
            table.is_dismissed |= bool(reading.sheet) and table.kind == "ignore"
    tables[:] = [*chosen, *(table for table in tables if table not in chosen)]
    for table in chosen:
        is_list = table.kind == "routings" and table.having("stage", "machine", "step")
        table.kind = "routings" if is_list or kinds.is_routing(table) else "times"


def _first_of_kind(tables: list[ShopTable], kind: str) -> ShopTable | None:
    return next((table for table in tables if table.kind == kind), None)


def _times_score(table: ShopTable, tables: list[ShopTable]) -> tuple[bool, ...]:
    """Score how much a table looks like the processing times; earlier items count most."""
    grid, is_routing = table.grid, kinds.is_routing(table)
    edge = [*grid.rows[0][:50], *grid.columns[0][:50]]
    has_jobs = any(role_of(cell) in (*NAMES, "corner") or JOB_LABEL.fullmatch(folded(cell)) for cell in edge)
    is_clear = is_routing or kinds.has_resources(grid)
    has_times = bool(table.having(*TIMES)) or any(column.unit for column in table.having(None))
    is_bare_route = is_routing and not any(map(table.is_numeric, table.having(None, *TIMES)))
    has_products = bool(table.having(*NAMES, "family", "label", "route"))
    is_for_orders = any(other is not table and kinds.is_order_list(other) for other in tables)
    return (
        not grid.hidden,
        not captions.is_unrelated(grid) and not is_bare_route,
        not captions.says_other_numbers(grid),
        has_jobs or is_clear,
        not captions.is_set_aside(grid),
        captions.says_times(grid),
        is_clear or not kinds.is_order_list(table),
        is_for_orders and is_routing and has_times and has_products,
        is_for_orders and has_times,
        is_for_orders and captions.named_kind(grid) not in ("machines", "products"),
    )


def _holds_routes(table: ShopTable, candidates: list[ShopTable]) -> bool:
    """Return whether each row lists a job's machine numbers in order, beside times of the same shape."""
    grid = table.grid
    has_twin = any(other is not table and abs(other.grid.width - grid.width) <= 1 for other in candidates)
    if kinds.is_routing(table) or not has_twin:
        return False
    routes = [[text_of(cell) for cell in row[1:] if cell != ""] for row in grid.rows[1:]]
    numbers = [{str(number + first) for number in range(grid.width - 1)} for first in (0, 1)]
    are_permutations = all(set(route) in numbers for route in routes) and len(routes) * grid.width > 6
    return bool(routes) and are_permutations


def _fallback_kind(table: ShopTable, candidates: list[ShopTable]) -> str:
    """Return the kind of a table that has numbers under unknown headings, but not the times."""
    grid, named = table.grid, captions.named_kind(table.grid)
    if _holds_routes(table, candidates):
        return "routes"
    if grid.hidden or captions.is_set_aside(grid) or captions.is_unrelated(grid):
        return "ignore"
    if kinds.is_order_list(table):
        return "orders"
    if kinds.lists_machines(table):
        return "machines"
    is_about_products = table.having("product", "name") and not table.having("job", "machine", "stage")
    return "products" if named == "products" and is_about_products else "ignore"


def _several_tables_error(chosen: list[ShopTable]) -> InputError:
    names = list(dict.fromkeys(table.grid.name for table in chosen))
    if len(names) == 1:
        problem = "a second table begins here that could be the processing times"
        hint = f"Pass over it with {chosen[1].table_flag('ignore')}, or give it a title such as 'Stage 2'."
        return chosen[1].error(None, problem, hint)
    places = "sheets" if all(table.grid.sheet == table.grid.name for table in chosen) else "files"
    return InputError(
        f"the {places} {', '.join(map(repr, names))} could each hold the processing times",
        f'Choose one with --sheet "{names[0]}"; if each is a stage, list them all in order, with commas.',
    )


def _refuse_continuation(table: ShopTable, chosen: list[ShopTable]) -> None:
    grid = table.grid
    for other in (each.grid for each in chosen):
        is_aligned = (grid.name, list(grid.column_numbers)) == (other.name, list(other.column_numbers))
        if is_aligned and grid.row_numbers[0] > other.row_numbers[0] and not kinds.is_order_list(table):
            doubt = "the rows below it may be a table of their own or more times"
            problem = f"this row has no numbers, so {doubt}"
            raise table.error(None, problem, "Fix the row, or move that table to another sheet.")


def stage_caption(grid: Grid) -> str:
    """Return the name of the stage, for a table that has the times of one."""
    return grid.titles[-1] if grid.titles and (stage_number(grid.titles[-1]) or not grid.name) else grid.name


def _is_named_for_a_stage(grid: Grid) -> bool:
    caption = stage_caption(grid)
    return bool(stage_number(caption)) and not caption.isdecimal()


def _on_named_sheets(tables: list[ShopTable], sheets: list[str], wanted: str) -> list[ShopTable]:
    """Return the tables of times on the sheets of --sheet. If it lists setups, drop the other setups."""
    known, names = Names(sheets), []
    for name in [wanted] if known.find(wanted) is not None else split_names(wanted):
        if (place := known.find(name)) is None:
            hint = suggest(name, sheets) if any(sheets) else "Drop --sheet: this file has no sheets."
            raise InputError(f"there is no sheet '{name}'", hint, place="--sheet")
        if all(table.kind in ("ignore", "schedule") for table in tables if table.grid.name == sheets[place]):
            raise InputError(f"sheet '{name}' has no table of times", "Name another.", place="--sheet")
        names.append(sheets[place])
    changeovers = [table for table in tables if table.kind == "changeovers"]
    for table in changeovers if any(table.grid.name in names for table in changeovers) else ():
        if table.grid.name not in names:
            table.kind, table.is_dismissed = "ignore", True
    candidates = [table for table in tables if table.kind in ("times", "routings")]
    return [table for name in dict.fromkeys(names) for table in candidates if table.grid.name == name]


def no_times_error(tables: list[ShopTable]) -> InputError:
    """Return the error for a book without times, which says what it has and what is missing."""
    if _first_of_kind(tables, "schedule"):
        return InputError("this is a schedule, not an instance", "Check it with `hfsp check INSTANCE FILE`.")
    together = (
        "as another sheet, or name all the files or their folder; `hfsp init --orders` writes an example."
    )
    if orders := _first_of_kind(tables, "orders"):
        problem = "these are orders, and there are no processing times: the routings are missing"
        return orders.error(None, problem, f"Add each product's work centres and times {together}")
    if changeovers := _first_of_kind(tables, "changeovers"):
        problem = "this looks like setups (from × to), and there are no processing times"
        return changeovers.error(None, problem, "Give the times as the instance, and this with --setups.")
    for kind in _LIST_KINDS:
        if table := _first_of_kind(tables, kind):
            what = "shifts or downtime" if kind == "periods" else kind
            problem = f"this is a list of {what}, and there are no processing times"
            return table.error(None, problem, f"Add the orders and the routings, each {together}")
    hint = "Give a row a job and a column a machine; `hfsp init --workbook` writes an example."
    return InputError("there is no table of processing times", hint)
