"""Telling the user what was read as what: the notes, and the table of roles that `hfsp check` shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hfsp_cli.formats.sheets.grid import filled
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import JOB_ATTRIBUTES
from hfsp_cli.formats.tables.roles.columns import is_date
from hfsp_cli.formats.tables.roles.decision import JOB_TABLES, Roles
from hfsp_cli.formats.tables.roles.leftovers import priorities_flag
from hfsp_cli.formats.tables.roles.table import STEP_RULES, TIMES, ColumnRole, ShopTable, table_names
from hfsp_cli.formats.tables.times.layout import StageLayout
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.instance import BARRED

_TIMED_ROLES = (*TIMES, *STEP_RULES, "initial_setup", "release", "due")
_MAX_LISTED = 10


class ColumnAccount(NamedTuple):
    column: str
    role: str  # as --column names it
    unit: str | None


class TableAccount(NamedTuple):
    table: str  # as --table names it
    file: str
    role: str
    columns: list[ColumnAccount]


def describe_tables(roles: Roles, amounts: Amounts) -> list[TableAccount]:
    accounts = []
    for table in (table for table in roles.tables if not table.is_further):
        is_unread = table.kind in ("ignore", "schedule")
        has_columns = not is_unread and table.kind not in ("settings", "initial_setups", "routes")
        columns = [_describe_column(table, each, amounts) for each in table.columns] if has_columns else []
        name = table_names(table.grid)[-1 if table.shares_sheet else 0]
        accounts.append(TableAccount(name, table.grid.file, "ignore" if is_unread else table.kind, columns))
    return accounts


def _describe_column(table: ShopTable, column: ColumnRole, amounts: Amounts) -> ColumnAccount:
    heading = column.heading or table.grid.cell_name(0, column.index)
    if not column.is_read:
        is_detail = table.kind in JOB_TABLES and column.may_be_detail
        return ColumnAccount(heading, "detail" if is_detail else "ignore", None)
    unit = column.unit if column.role in (*_TIMED_ROLES, "speed") else None
    if column.role in _TIMED_ROLES and column.unit_column is None:
        is_dated = column.role in ("release", "due") and any(map(is_date, table.cells(column)[:50]))
        unit = "date" if is_dated else unit or amounts.plain
    if unit and column.role == "piece_time":
        lot = table.column("lot_size")
        unit = f"{unit}/{lot.heading if lot else f'{column.pieces} pcs' if column.pieces > 1 else 'pc'}"
    return ColumnAccount(heading, str(column.role), f"pcs/{unit}" if unit and column.role == "rate" else unit)


def has_bare_times(roles: Roles) -> bool:
    """Return whether any column of times names no unit."""
    columns = (column for table in roles.tables for column in table.read(*TIMES, *STEP_RULES))
    return any(not column.unit and column.unit_column is None for column in columns)


def reading_notes(
    draft: Draft, book: Book, roles: Roles, stages: Sequence[StageLayout], amounts: Amounts
) -> list[str]:
    notes = [*_source_notes(roles), *draft.notes, *_attribute_notes(roles)]
    notes += _blank_cell_notes(stages, draft, roles)
    return [*notes, *amounts.notes, *roles.notes, *_hints(roles), *_ignored_notes(book, roles)]


def _source_notes(roles: Roles) -> Iterator[str]:
    for kinds in (("orders",) * roles.has_orders, ("times",), ("routings",), ("shifts",), ("downtime",)):
        sources = list(dict.fromkeys(table.grid.source for table in roles.of(*kinds) if table.grid.name))
        if sources:
            kind = "times" if kinds == ("routings",) and not roles.has_orders else kinds[0]
            yield f"{kind} from {', '.join(sources)}"


def _attribute_notes(roles: Roles) -> Iterator[str]:
    named = (*JOB_ATTRIBUTES, "initial_setup", *STEP_RULES)
    tables = roles.of(*JOB_TABLES, "machines")
    columns = ((table, column) for table in tables for column in table.read(*named))
    read = [str(column.role) for table, column in columns if filled(table.cells(column))]
    if read:
        yield f"with {', '.join(dict.fromkeys(read)).replace('_', ' ')}"


def _blank_cell_notes(layouts: Sequence[StageLayout], draft: Draft, roles: Roles) -> Iterator[str]:
    blanks = zeros = skips = 0
    for layout, stage in zip(layouts, draft.stages, strict=True):
        written = stage.times[:, : len(layout.times)]
        blanks, zeros = blanks + int((written == BARRED).sum()), zeros + int((written == 0).sum())
        skips += int((~stage.visits).sum())
    skipping = f"a job skips a stage {'once' if skips == 1 else f'{skips:,} times'}"
    if blanks and not roles.has_orders:
        barring = f"{blanks:,} empty {'cell bars' if blanks == 1 else 'cells bar'} a machine"
        yield f"{barring} ({skipping})" if skips else barring
    elif skips:
        yield skipping
    if zeros:
        yield (
            f"{zeros:,} {'time is' if zeros == 1 else 'times are'} 0, for which a job still queues "
            "at the machine (with --zero-means-skip it does not)"
        )


def _hints(roles: Roles) -> Iterator[str]:
    """Yield notes on columns that are ignored or read otherwise than a planner may expect."""
    read = {column.role for table in roles.tables for column in table.columns if column.is_read}
    for table in roles.of("times", "orders", "machines") + ([] if roles.order_book else roles.of("routings")):
        for column in table.columns:
            if not (column.is_read or column.is_given or table.is_empty(column)):
                hint = _machine_column_note if table.kind == "machines" else _job_column_note
                yield from filter(None, [hint(table, column, read)])
    for column in (each for table in roles.times for each in table.read(*TIMES) if roles.of("shifts")):
        if column.unit == "d":
            yield f"in '{column.heading}', a day is 24 hours of work, however long the shifts are"
    for table in roles.of("machines"):
        efficiencies = (column for column in table.read("speed") if "efficiency" in column.topics)
        yield from (f"'{column.heading}' is taken as the speed" for column in efficiencies)


def _job_column_note(table: ShopTable, column: ColumnRole, read: set[str | None]) -> str | None:
    name = f"'{column.heading}'"
    if column.role == "priority" and "weight" not in read:
        return f"{name} counts only with weights, as in {priorities_flag(table.values(column))}"
    if column.role == "quantity" and "quantity" not in read:
        return f"the times are for whole jobs, so {name} is passed over"
    if column.role == "status" and len(table.filled(column)) > 1:
        return f"{name} is not read: all jobs are planned"
    if column.role == "from" and table.kind == "orders":
        return f"{name} is not read: no job waits for another"
    if column.role in ("date", "start") and table.kind == "orders":
        is_earlier = column.role == "start" or "job" in column.topics or "due" in read
        if (role := "release" if is_earlier else "due") not in read:
            return f"{name} is passed over ({column.flag(role)} reads it)"
    return None


def _machine_column_note(table: ShopTable, column: ColumnRole, read: set[str | None]) -> str | None:
    if column.role == "status" and len(table.filled(column)) > 1:
        return f"'{column.heading}' is not read: every machine is used"
    if column.role == "staffing" and (column.speaks_of_time or "shift" in folded(column.heading)):
        return None if "start" in read else "machines never stop unless a table of shifts says when they work"
    return None


def _ignored_notes(book: Book, roles: Roles) -> Iterator[str]:
    files = {grid.file for grid in book.grids}
    used = {table.grid.name for table in roles.used if table.grid.file in files}
    parts = [grid.source for grid in book.grids if grid.name not in used]
    unused = [table for table in roles.of("ignore", "schedule") if table.grid.name in used]
    parts += [f"the table at {table.grid.place(0, 0)}" for table in unused]
    details: list[str] = []
    for table in roles.of(*JOB_TABLES, "machines"):
        for column in (column for column in table.columns if not column.is_read):
            cell = table.grid.cell_name(0, column.index)
            name = f"'{column.heading}'" if column.heading else f"the cells from {cell}"
            is_detail = roles.has_orders and table.kind in ("orders", "products") and column.role != "ignore"
            (details if is_detail else parts).append(name)
        parts += table.skipped
    remarks = (text for sheet, texts in roles.remarks.items() if sheet in used for text in texts)
    parts += [f"'{text[:30]}'" for text in remarks]
    for label, names in (("for the work lists only", details), ("ignored", parts)):
        more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
        if names:
            yield f"{label}: {', '.join(names[:_MAX_LISTED])}{more}"
