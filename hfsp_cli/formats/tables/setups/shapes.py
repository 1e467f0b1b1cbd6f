"""Tables of setup times, as matrices or as lists of from, to and time, before they meet the jobs."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

from hfsp_cli.formats.sheets.grid import Grid, filled, text_of
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.blocks import labels_first
from hfsp_cli.formats.tables.cells import are_amounts_or_blank, folded, is_amount
from hfsp_cli.formats.tables.headings import REMARKS, corner_sides, heading_of, role_of, split_unit, unit_in
from hfsp_cli.formats.tables.jobs import name_at
from hfsp_cli.formats.tables.roles.table import ShopTable
from hfsp_cli.formats.tables.roles.totals import is_total_label
from hfsp_cli.model.mappings import grouped

_FAMILY = re.compile("famil|group|族|类|组")


@dataclass(frozen=True)
class SetupColumn:
    """The setups to one job or family, from each of `sources`."""

    target: str
    sources: list[str]
    times: Strip


@dataclass(frozen=True)
class SetupTable:
    grid: Grid
    columns: list[SetupColumn]
    captions: tuple[str, ...]  # what may name its stage or machine, the nearest first
    scope: tuple[str, str] = ("", "")  # the stage and machine, where columns of the table give them
    is_labelled: bool = True

    @property
    def labels(self) -> list[str]:
        sources = {id(column.sources): column.sources for column in self.columns}.values()
        targets = (column.target for column in self.columns)
        return list(dict.fromkeys(chain(targets, *sources)))

    @property
    def says_family(self) -> bool:
        return any(_FAMILY.search(folded(cell)) for cell in self.grid.rows[0] if role_of(cell))


def read_setup_tables(table: ShopTable) -> list[SetupTable]:
    """Split a table into a setup table for each stage or machine that its own columns tell apart."""
    if table.read("from"):
        return _read_pair_lists(table)
    grid = labels_first(table.grid)
    if grid.height > 2 and grid.rows[0][0] == "" and set(map(role_of, filled(grid.rows[0]))) == {"from"}:
        grid = grid.flipped  # a band that says `from` stands over the columns
    top_roles = set(map(role_of, filled(grid.rows[0])))
    if grid.height > 1 and grid.width > 3 and top_roles <= {"to", "from", "setup"}:
        grid = grid.with_rows(range(1, grid.height))  # a band that says `to`
    if grid.width > 2 and set(map(role_of, filled(grid.columns[0]))) == {"from"}:
        grid = grid.with_columns(range(1, grid.width))
    captions, unit = _captions(grid), _table_unit(grid)
    if are_amounts_or_blank((*grid.rows[0], *grid.columns[0])) and not _has_labels(grid):
        names = [str(number) for number in range(1, grid.height + 1)]
        strips = (Strip(grid, column, range(grid.height), unit) for column in range(grid.width))
        columns = [SetupColumn(str(number), names, strip) for number, strip in enumerate(strips, 1)]
        return [SetupTable(grid, columns, captions, is_labelled=False)]
    if (corner_sides(grid.rows[0][0]) or ("",))[0] == "to":
        grid = grid.flipped
    return _read_matrices(grid, captions, unit)


def _captions(grid: Grid) -> tuple[str, ...]:
    return (*reversed(grid.titles), grid.name)


def _table_unit(grid: Grid) -> str | None:
    headings = (text_of(cell) for cell in grid.rows[0] if role_of(cell))
    return unit_in([*headings, *_captions(grid)]) or heading_of(grid.name).unit


def _has_labels(grid: Grid) -> bool:
    """Return whether a matrix has numbers as labels: distinct, and the same down and across."""
    across, down = (set(map(text_of, line[1:])) for line in (grid.rows[0], grid.columns[0]))
    return grid.rows[0][0] == "" and across == down and len(across) == grid.width - 1


def _blank_if_all(label: str) -> str:
    return "" if label.lower() in ("*", "all", "any", "全部", "所有") else label


def _rows_by_scope(grid: Grid, columns: dict[str, int]) -> dict[tuple[str, str], list[int]]:
    rows, scope = defaultdict(list), ("", "")
    for index, row in enumerate(grid.rows):
        if index and row != grid.rows[0]:
            stage, machine = (text_of(row[columns[w]]) if w in columns else "" for w in ("stage", "machine"))
            if stage or machine:  # an empty cell repeats the one above
                scope = stage or scope[0], machine
            scope = (_blank_if_all(scope[0]), _blank_if_all(scope[1]))
            rows[scope].append(index)
    return rows


def _read_pair_lists(table: ShopTable) -> list[SetupTable]:
    grid, times, tables = table.grid, table.read("setup"), []
    at = {str(column.role): column.index for column in table.read("from", "to", "stage", "machine")}
    for column in times:
        column.unit = column.unit or _table_unit(grid)
    for scope, rows in _rows_by_scope(grid, at).items():
        targets = grouped((name_at(grid, row, at["to"], "job or family"), row) for row in rows)
        sources = {
            to: [name_at(grid, r, at["from"], "job or family") for r in rs] for to, rs in targets.items()
        }
        for time in times:
            columns = [SetupColumn(to, sources[to], table.strip(time, rs)) for to, rs in targets.items()]
            own = (split_unit(time.heading)[0],) * (len(times) > 1)
            tables.append(SetupTable(grid, columns, own + _captions(grid), scope))
    return tables


def _read_matrices(grid: Grid, captions: tuple[str, ...], unit: str | None) -> list[SetupTable]:
    words = list(map(role_of, grid.rows[0][:2]))
    at = {str(word): index for index, word in enumerate(words) if word in ("stage", "machine")}
    key = len(at) if grid.width > len(at) + 1 and not any(map(is_amount, grid.columns[len(at)][1:2])) else 0
    corner, tables = grid.rows[0][key], []
    has_no_side = not key and grid.width == grid.height - 1 and corner != "" and not role_of(corner)
    has_no_side = has_no_side and are_amounts_or_blank(grid.columns[0][1:])
    is_label = [role_of(top) not in ("total", *REMARKS) or top in grid.columns[key] for top in grid.rows[0]]
    across = [column for column in range(key + (not has_no_side), grid.width) if is_label[column]]
    for scope, rows in _rows_by_scope(grid, at if key else {}).items():
        rows = [row for row in rows if not is_total_label(grid.rows[row][key])]
        targets = [name_at(grid, 0, column, "label of the column") for column in across]
        sources = targets if has_no_side else [name_at(grid, row, key, "label of the row") for row in rows]
        strips = (Strip(grid, column, rows, unit) for column in across)
        columns = [SetupColumn(target, sources, strip) for target, strip in zip(targets, strips, strict=True)]
        own = () if has_no_side or role_of(corner) == "corner" else (text_of(corner),)
        if rows and columns:
            tables.append(SetupTable(grid, columns, own + captions, scope))
    return tables
