"""What the user says that a column or a table is: --column and --table."""

import re
from collections.abc import Mapping
from dataclasses import replace

from hfsp_cli.formats.sheets.grid import Cell, Grid, filled, text_of
from hfsp_cli.formats.tables.cells import folded, is_amount
from hfsp_cli.formats.tables.headings import Heading, Overruled, heading_of, split_unit
from hfsp_cli.formats.tables.roles.table import TIMES, table_names
from hfsp_cli.model.errors import InputError, close_match, suggest

COLUMN_ROLES = (
    *("job", "product", "family", "quantity", "release", "due", "weight", "priority"),
    *("stage", "step", "machine", "count", *TIMES, "lot_size", "setup", "initial_setup"),
    *("transport", "max_wait", "blocking", "pausable", "speed", "calendar", "set_up_for"),
    *("from", "to", "days", "date", "start", "end", "working", "unit", "detail", "ignore"),
)
TABLE_KINDS = (
    *("times", "routings", "orders", "products", "machines"),
    *("changeovers", "initial_setups", "shifts", "downtime", "ignore"),
)
_OTHER_UNIT = re.compile(r"\((%|date)\)$")
_OTHER_SPELLINGS = {"setups": "changeovers", "jobs": "orders", "ignored": "ignore", "calendars": "shifts"}


def given_heading(meaning: str) -> Heading:
    """Parse the right side of --column: a role, perhaps with a unit, or a heading like `Run (min/pc)`."""
    name, unit = split_unit(meaning)
    role, worded = _role_key(_OTHER_UNIT.sub("", name)), heading_of(meaning)
    unit = other[1] if (other := _OTHER_UNIT.search(name)) else unit
    if role in TIMES and worded.basis in ("time", role):
        return Heading("time", unit, role, worded.pieces, is_given=True)
    if role in COLUMN_ROLES and role not in TIMES:
        return Heading(role, unit, is_given=True)
    if worded.basis != "time" or worded.role in COLUMN_ROLES:
        return worded._replace(role=worded.role or "time", is_given=True)
    hint = f"{close_match(meaning, COLUMN_ROLES)}Use one of: {', '.join(COLUMN_ROLES)}."
    raise InputError(f"'{meaning}' is not a role of a column", hint, place="--column")


def parse_table_kind(meaning: str) -> str:
    for kind in (_role_key(meaning), _role_key(meaning + "s")):
        if kind in TABLE_KINDS:
            return kind
    raise InputError(f"'{meaning}' is not a kind of table", suggest(meaning, TABLE_KINDS), place="--table")


def _role_key(text: str) -> str:
    key = re.sub("[ -]", "_", folded(text))
    return _OTHER_SPELLINGS.get(key, key)


class Overrides:
    """The --column and --table flags. Each must match something, or a typo would pass unnoticed."""

    def __init__(self, columns: Mapping[str, str], tables: Mapping[str, str]) -> None:
        self._columns = {folded(name): given_heading(meaning) for name, meaning in columns.items()}
        self._tables = {folded(name): parse_table_kind(meaning) for name, meaning in tables.items()}
        self._unused = {("--column", folded(name)): name for name in columns}
        self._unused |= {("--table", folded(name)): name for name in tables}
        self._seen: dict[str, dict[str, None]] = {"--column": {}, "--table": {}}

    def mark_headings(self, grid: Grid) -> Grid:
        """Return the grid with the headings of --column overruled. `Orders:Menge` is for one sheet."""
        if not self._columns or not grid.rows:
            return grid
        marked: dict[Cell, Cell] = {}
        scopes = [f"{folded(name)}:" for name in table_names(grid)]
        for cell in {cell for row in grid.rows for cell in row if cell != ""}:
            text, own = folded(cell), heading_of(cell)
            keys = (*(scope + text for scope in scopes), text, folded(split_unit(cell)[0]))
            for key in [key for key in keys if key in self._columns][::-1]:
                given = self._columns[key]
                given = given._replace(unit=given.unit or own.unit, pieces=max(given.pieces, own.pieces))
                marked[cell] = Overruled(text_of(cell), given)
                self._unused.pop(("--column", key), None)
        labels = (text_of(cell) for row in grid.rows[:2] for cell in filled(row) if not is_amount(cell))
        self._seen["--column"] |= dict.fromkeys(labels)
        return replace(grid, rows=[[marked.get(cell, cell) for cell in row] for row in grid.rows])

    def given_kind_of(self, grid: Grid) -> str | None:
        names = table_names(grid)
        self._seen["--table"][names[0]] = None
        keys = [key for key in map(folded, names) if key in self._tables]
        for key in keys:
            self._unused.pop(("--table", key), None)
        return self._tables[keys[-1]] if keys else None

    def check_all_found(self) -> None:
        for (flag, _), name in self._unused.items():
            raise InputError(f"there is no {flag[2:]} '{name}'", suggest(name, self._seen[flag]), place=flag)
