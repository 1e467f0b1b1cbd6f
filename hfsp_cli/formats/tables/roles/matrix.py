"""The roles in a table with a row a job and a column of times for each stage or machine."""

from collections.abc import Collection

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Cell, Grid, filled, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.blocks import labels_first, without_unit_row
from hfsp_cli.formats.tables.cells import are_dates_or_shares, has_amounts, is_amount, is_blank
from hfsp_cli.formats.tables.headings import (
    JOB_ATTRIBUTES,
    REMARKS,
    Heading,
    heading_of,
    role_of,
    split_unit,
    unit_in,
)
from hfsp_cli.formats.tables.roles import ambiguity
from hfsp_cli.formats.tables.roles.columns import column_role, is_date
from hfsp_cli.formats.tables.roles.header import Header, find_header
from hfsp_cli.formats.tables.roles.orientation import jobs_in_rows
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ColumnRole, ShopTable
from hfsp_cli.formats.tables.roles.totals import is_summary_row, is_total_label, subtotal_rows

# These hold for a column wherever in its header they stand: `Setup` above or below the name of a stage.
_OVERRIDING = (*STEP_RULES, "wait", "total", "cost")
# Words of other tables, which among times are names of stages.
_ONLY_IN_LISTS = ("calendar", "working", "break", "blocking", "pausable", "repeat", "route")


def decide_matrix(table: ShopTable, reading: Reading, known_jobs: Collection[str], is_written: bool) -> None:
    """Turn a wide table's jobs into rows and decide its roles. If `is_written` by hfsp, ask nothing."""
    if not is_written and not reading.jobs_in:
        ambiguity.refuse_list_without_jobs(table)
    grid = table.grid = without_unit_row(jobs_in_rows(labels_first(table.grid), reading, known_jobs))
    header = table.header = find_header(grid, reading)
    table.rows = _job_rows(table, header)
    table.columns = [_role_from_header(table, header, index) for index in range(grid.width)]
    for column in table.columns:
        if column.index == header.key:
            column.read_as("product" if column.role in ("product", "family") else "job")
        elif _holds_times(table, header, column, reading):
            column.read_as(column.role if column.role in TIMES else "time")
    _ignore_product_attributes(table)
    if not table.rows or not table.read(*TIMES):
        hint = "Give a row a job, and a column a machine."
        raise table.error(None, "the table has no processing times", hint)
    _apply_captions(table, header)
    if header.labels and not is_written:
        _drop_totals(table, header)
    if not is_written:
        ambiguity.refuse_ambiguous_stages(table, reading)


def fit_to_orders(table: ShopTable, ordered: Collection[str]) -> None:
    """Make the key column that one of a product's number and name which the orders use."""
    key = table.column("product")
    others = [column for column in table.having("product", "name") if table.share(column, ordered)]
    if key and table.header and others and not table.share(key, ordered):
        key.role, key.is_read = "label", False
        others[0].read_as("product")
        table.header = table.header._replace(key=others[0].index)


def _ignore_product_attributes(table: ShopTable) -> None:
    """Ignore the other numbers in a list of products with their rate or time per piece."""
    if table.read("product") and len(table.read("rate", "piece_time")) == 1:
        for column in table.read("time"):
            if not (column.unit or column.speaks_of_time or ambiguity.is_plainly_a_stage(column)):
                column.ignore()


def _job_rows(table: ShopTable, header: Header) -> list[int]:
    grid, rows = table.grid, []
    repeats = [grid.rows[row] for row in header.rows]
    for index in range(len(header.rows), grid.height):
        row = grid.rows[index]
        label = row[header.key or 0] or row[0]
        is_remark = role_of(label) == "ignore" or (role_of(label) in REMARKS and not any(map(is_amount, row)))
        if is_total_label(label) or is_remark:
            table.skipped.append(f"'{text_of(label)}' at {grid.cell_name(index, header.key or 0)}")
        elif index != header.counts and row not in repeats:
            rows.append(index)
    return rows


def _column_labels(grid: Grid, header: Header, column: int) -> list[Cell]:
    """Return the cells that label a column, the lowest first."""
    own = filled([grid.rows[row][column] for row in reversed(header.labels)])
    return own or filled([grid.rows[row][column] for row in reversed(header.rows)])


def _role_from_header(table: ShopTable, header: Header, index: int) -> ColumnRole:
    grid = table.grid
    cells = filled([grid.rows[row][index] for row in header.rows if row != header.counts])
    headings = list(map(heading_of, reversed(cells)))
    heading = next(map(heading_of, _column_labels(grid, header, index)), Heading())
    if heading.role not in (*JOB_ATTRIBUTES, "initial_setup"):
        heading = next((each for each in headings if each.role in _OVERRIDING), heading)
    heading = next((each for each in headings if each.is_given), heading)
    measured = next((each for each in headings if each.basis != "time"), heading)
    unit = heading.unit or next((each.unit for each in headings if each.unit), None)
    if not heading.is_given:
        heading = heading._replace(basis=measured.basis, pieces=measured.pieces)
    name = " ".join(dict.fromkeys(map(text_of, cells)))
    return column_role(index, name, heading._replace(unit=unit), grid.columns[index][len(header.rows) :])


def _holds_times(table: ShopTable, header: Header, column: ColumnRole, reading: Reading) -> bool:
    if column.is_given:
        return column.role in (*TIMES, "stage", "machine")
    cells, own = table.cells(column), _column_labels(table.grid, header, column.index)
    name = split_unit(own[0])[0] if own else ""
    if reading.stages and labels.Names(reading.stages).find(name) is not None:
        return True
    is_numeric = has_amounts(cells)
    if is_numeric and column.role and labels.may_be_stage(name) and not reading.stages:
        return ambiguity.is_stage_after_all(table, column, name)
    if column.role in (*STEP_RULES, "wait") and not is_numeric:
        column.role = "label"
    if column.role and column.role not in TIMES and not (is_numeric and column.role in _ONLY_IN_LISTS):
        return False
    if not own and not column.index and header.labels:
        column.role = "index"
        return False
    is_all_barred = all(map(is_blank, cells)) and (any(cells) or labels.split_label(name))
    if labels.is_resource_label(name) or (len(header.labels) == len(own) == 2) or (own and is_all_barred):
        return True
    if is_numeric and not are_dates_or_shares(cells):
        return True
    column.role = "date" if any(map(is_date, cells[:20])) else None
    return False


def _apply_captions(table: ShopTable, header: Header) -> None:
    """Give the times the unit, and the basis per piece, that a title, the corner or a band names."""
    grid = table.grid
    bands = [cell for row in header.rows for cell in grid.rows[row] if role_of(cell) == "time"]
    bands += [grid.rows[row][header.key] for row in header.rows if header.key is not None]
    others = (row for row in header.rows if row not in header.labels)
    bands += [cell for row in others for cell in grid.rows[row] if not role_of(cell)]
    texts = [*map(text_of, bands), *grid.titles, grid.name]
    said = next((each for each in map(heading_of, texts) if each.basis != "time" and each.unit), None)
    unit = unit_in(texts)
    for column in table.read(*TIMES) + table.having(*STEP_RULES):
        if said and column.role == "time" and not (column.is_given or column.unit):
            column.role, column.unit, column.pieces = said.basis, said.unit, said.pieces
        column.unit = column.unit or unit


def _drop_totals(table: ShopTable, header: Header) -> None:
    grid, rows, times = table.grid, list(table.rows), table.read(*TIMES)
    columns, dropped = [column.index for column in times], []
    if header.key is not None:
        for row in subtotal_rows(grid, header.key, rows, columns):
            rows.remove(row)
            dropped.append(grid.cell_name(row, columns[0]))
        ambiguity.refuse_ambiguous_jobs(grid, header.key, rows)
    while header.key is not None and is_summary_row(grid, grid.rows[rows[-1]][header.key], rows, columns):
        dropped.append(grid.cell_name(rows.pop(), columns[0]))
    while not times[-1].is_given and is_summary_row(grid.flipped, times[-1].heading, columns, rows):
        total = times.pop()
        total.role, total.is_read = "total", False
        dropped.append(grid.cell_name(rows[0], columns.pop()))
    table.rows = rows
    table.skipped += [f"the totals from {cell}" for cell in dropped]
