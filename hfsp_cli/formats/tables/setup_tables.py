"""Tables of setup times, as matrices or as lists of from, to and time, before they meet the jobs."""

import re
from collections import defaultdict
from dataclasses import dataclass

from hfsp_cli.formats.sheets.grid import Grid, filled, text_of
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.blocks import labels_first
from hfsp_cli.formats.tables.jobs import has_amounts, name_at
from hfsp_cli.formats.tables.totals import is_total_label
from hfsp_cli.formats.tables.words import (
    SETUP,
    corner_sides,
    folded,
    is_amount,
    is_blank,
    meaning,
    split_unit,
    unit_in,
)

_FAMILY = re.compile("famil|group|族|类|组")


@dataclass(frozen=True)
class Column:
    """The setups to one job or family, from each of `sources`."""

    target: str
    sources: list[str]
    times: Strip


@dataclass(frozen=True)
class SetupTable:
    grid: Grid
    columns: list[Column]
    captions: tuple[str, ...]  # what may name its stage or machine, the nearest first
    scope: tuple[str, str] = ("", "")  # the stage and machine, where columns of the table give them
    is_labelled: bool = True

    @property
    def labels(self) -> list[str]:
        sources = {id(column.sources): column.sources for column in self.columns}.values()
        return list(
            dict.fromkeys(
                [*(column.target for column in self.columns), *(s for each in sources for s in each)]
            )
        )

    @property
    def says_family(self) -> bool:
        return any(_FAMILY.search(folded(cell)) for cell in self.grid.rows[0] if meaning(cell))


def is_named_setups(grid: Grid) -> bool:
    """By its sheet, its corner or its nearest title. `Processing and setup times` does not count."""
    texts = [folded(text) for text in (grid.sheet, *grid.titles[-1:])]
    is_named = any(
        SETUP.search(text) and not re.search("process|without|excl|incl|加工", text) for text in texts
    )
    return is_named or meaning(grid.rows[0][0]) in ("setup", "initial")


def is_shaped_as_setups(grid: Grid) -> bool:
    """It says from and to, has the same names down and across, or is all numbers with an empty diagonal."""
    words = {meaning(cell) for row in grid.rows[:2] for cell in row[:6]}
    if {"from", "to"} <= words or "from" in (corner_sides(grid.rows[0][0]) or ()):
        return True
    across = {folded(cell) for cell in grid.rows[0][1:] if not is_amount(cell) and cell != ""}
    if not across and grid.height == grid.width > 3:
        diagonal = (row[index] for index, row in enumerate(grid.rows) if index)
        return all(cell in (0, "0") or is_blank(cell) for cell in diagonal)
    shared = across & {folded(cell) for cell in grid.columns[0][1:]}
    return len(shared) > 1 and len(shared) * 2 > max(grid.width, grid.height) - 1


def read_setup_tables(grid: Grid) -> list[SetupTable]:
    grid = labels_first(grid)
    if grid.height > 2 and grid.rows[0][0] == "" and set(map(meaning, filled(grid.rows[0]))) == {"from"}:
        grid = grid.flipped  # a band that says `from` stands over the columns
    if (
        grid.height > 1
        and set(map(meaning, filled(grid.rows[0]))) <= {"to", "from", "setup"}
        and grid.width > 3
    ):
        grid = grid.with_rows(range(1, grid.height))  # a band that says `to`
    if grid.width > 2 and set(map(meaning, filled(grid.columns[0]))) == {"from"}:
        grid = grid.with_columns(range(1, grid.width))
    words = list(map(meaning, grid.rows[0]))
    captions = (*reversed(grid.titles), grid.sheet)
    unit = unit_in([*(text_of(cell) for cell in grid.rows[0] if meaning(cell)), *captions])
    if "from" in words and "to" in words:
        return _pair_lists(grid, words, captions, unit)
    if all(
        is_amount(cell) or is_blank(cell) for cell in (*grid.rows[0], *grid.columns[0])
    ) and not _has_labels(grid):
        names = [str(number) for number in range(1, grid.height + 1)]
        strips = (Strip(grid, column, range(grid.height), unit) for column in range(grid.width))
        columns = [Column(str(number), names, strip) for number, strip in enumerate(strips, 1)]
        return [SetupTable(grid, columns, captions, is_labelled=False)]
    if (corner_sides(grid.rows[0][0]) or ("",))[0] == "to":
        grid = grid.flipped
    return _matrices(grid, captions, unit)


def _has_labels(grid: Grid) -> bool:
    """Numbers as labels: distinct, and the same down and across."""
    across, down = (set(map(text_of, line[1:])) for line in (grid.rows[0], grid.columns[0]))
    return grid.rows[0][0] == "" and across == down and len(across) == grid.width - 1


def _scopes(grid: Grid, columns: dict[str, int]) -> dict[tuple[str, str], list[int]]:
    """The rows for each stage and machine."""
    rows, scope = defaultdict(list), ("", "")
    for index, row in enumerate(grid.rows):
        if index and row != grid.rows[0]:
            stage, machine = (text_of(row[columns[w]]) if w in columns else "" for w in ("stage", "machine"))
            if stage or machine:  # an empty cell repeats the one above
                scope = stage or scope[0], machine
            rows[scope].append(index)
    return rows


def _pair_lists(
    grid: Grid, words: list[str | None], captions: tuple[str, ...], unit: str | None
) -> list[SetupTable]:
    at = {word: index for index, word in enumerate(words) if word}
    times = [index for index, word in enumerate(words) if word in ("time", "setup")]
    times = times or [
        c for c, word in enumerate(words) if not word and has_amounts(Strip(grid, c, range(1, grid.height)))
    ]
    if not times:
        raise grid.error(0, 0, "the list of setups has no column of times", "Add one, headed 'Time'.")
    tables = []
    for scope, rows in _scopes(grid, at).items():
        targets = defaultdict(list)
        for row in rows:
            targets[name_at(grid, row, at["to"], "job or family")].append(row)
        sources = {
            to: [name_at(grid, r, at["from"], "job or family") for r in rs] for to, rs in targets.items()
        }
        for time in times:
            header, own_unit = split_unit(grid.rows[0][time])
            columns = [
                Column(to, sources[to], Strip(grid, time, rs, own_unit or unit)) for to, rs in targets.items()
            ]
            tables.append(SetupTable(grid, columns, (header,) * (len(times) > 1) + captions, scope))
    return tables


def _matrices(grid: Grid, captions: tuple[str, ...], unit: str | None) -> list[SetupTable]:
    words = list(map(meaning, grid.rows[0][:2]))
    at = {str(word): index for index, word in enumerate(words) if word in ("stage", "machine")}
    key = len(at) if grid.width > len(at) + 1 and not any(map(is_amount, grid.columns[len(at)][1:2])) else 0
    corner, tables = grid.rows[0][key], []
    has_no_side = not key and grid.width == grid.height - 1 and corner != "" and not meaning(corner)
    has_no_side = has_no_side and all(is_amount(cell) or is_blank(cell) for cell in grid.columns[0][1:])
    across = [
        c
        for c in range(key + (not has_no_side), grid.width)
        if meaning(grid.rows[0][c]) not in ("total", "other")
    ]
    for scope, rows in _scopes(grid, at if key else {}).items():
        rows = [row for row in rows if not is_total_label(grid.rows[row][key])]
        targets = [name_at(grid, 0, column, "label of the column") for column in across]
        sources = targets if has_no_side else [name_at(grid, row, key, "label of the row") for row in rows]
        strips = (Strip(grid, column, rows, unit) for column in across)
        columns = [Column(target, sources, strip) for target, strip in zip(targets, strips, strict=True)]
        own = () if has_no_side or meaning(corner) == "corner" else (text_of(corner),)
        if rows and columns:
            tables.append(SetupTable(grid, columns, own + captions, scope))
    return tables
