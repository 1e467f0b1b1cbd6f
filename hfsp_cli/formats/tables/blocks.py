"""Finding the tables on a sheet: under titles, above notes, stacked or side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from hfsp_cli.formats.sheets.grid import Grid, Row, filled, text_of
from hfsp_cli.formats.tables.cells import are_amounts_or_blank, folded, is_amount, is_blank
from hfsp_cli.formats.tables.headings import NAMES, REMARKS, role_of, split_unit
from hfsp_cli.formats.tables.labels import JOB_LABEL, stem_and_number
from hfsp_cli.formats.values.clock import unit_of

_HEADER_WORDS = (*NAMES, "stage", "machine", "from", "corner")
_MAX_TITLE_ROWS = 20
_MAX_SIDE_BY_SIDE = 100
_REMARK = re.compile(r"[#*]|(notes?|source|remarks?)\b|注|备注|说明|.*[:：。]|\S+ \S+ \S")


def find_tables(grid: Grid, beside: int = 0) -> tuple[list[Grid], list[str]]:
    """Return a sheet's tables, each beginning with its header, and the ignored remarks among them."""
    if not grid.rows:
        return [], []
    if beside < _MAX_SIDE_BY_SIDE and (split := _side_by_side(grid)):
        left, right = (find_tables(_cut_side(grid, side), beside + 1) for side in split)
        return left[0] + right[0], left[1] + right[1]
    remarks = [index for index, row in enumerate(grid.rows) if _is_remark(row) or _is_lone_text(grid, index)]
    starts, lone = [0], set(remarks)
    for index in range(1, grid.height):
        above = index - 1
        while above in lone and index not in lone:
            above -= 1
        is_parted = above < index - 1 or _has_gap(grid, index)
        if above >= 0 and index not in lone and _begins_table(grid, index, is_parted, starts[-1]):
            starts.append(above + 1)
    tables = []
    for start, end in pairwise([*starts, grid.height]):
        first = next((index for index in range(start, end) if index not in lone), end)
        titles = {index: _row_text(grid.rows[index]) for index in range(start, first)}
        if first < end:
            lone -= titles.keys()
            block = grid.with_rows([index for index in range(first, end) if index not in lone])
            table = _without_preamble(replace(block, titles=tuple(titles.values())).compact())
            tables.append(without_unit_row(table))
    return tables, [_row_text(grid.rows[index]) for index in sorted(lone)]


def _cut_side(grid: Grid, columns: range) -> Grid:
    """Return these columns as a grid, with a title merged across them kept in its first cell only."""
    side = grid.with_columns(columns).compact()
    top = side.rows[0]
    if len(set(top)) > 1 or side.width == 1:
        return side
    return replace(side, rows=[[top[0], *[""] * (side.width - 1)], *side.rows[1:]])


def _row_text(row: Row) -> str:
    return " ".join(dict.fromkeys(map(text_of, filled(row))))


def _has_gap(grid: Grid, index: int) -> bool:
    """Return whether an empty row, or the sheet's edge, lies above this row."""
    return not 0 < index < grid.height or grid.row_numbers[index] > grid.row_numbers[index - 1] + 1


def _is_remark(row: Row) -> bool:
    if isinstance(row[0], str) and row[0].startswith("# ") and not role_of(row[0]):
        return not are_amounts_or_blank(row[1:]) or len(filled(row)) == 1
    return row.count("") == len(row) - 1 > 0 and bool(_REMARK.match(folded(filled(row)[0])))


def _is_lone_text(grid: Grid, index: int) -> bool:
    """Return whether a row is one text below a gap or above a header, and so no job without times."""
    row = grid.rows[index]
    if not row.count("") == len(row) - 1 > 0 or is_amount(cell := filled(row)[0]):
        return False
    if row[0] == "" and role_of(cell) == "from":  # over the columns of a matrix, it says how to read them
        return False
    is_above_header = index + 1 < grid.height and _is_header(grid.rows[index + 1])
    return not JOB_LABEL.fullmatch(folded(cell)) and (_has_gap(grid, index) or is_above_header)


def _is_header(row: Row) -> bool:
    """Return whether a row has only labels, or numbers as labels after an empty or telling corner."""
    if not any(map(is_amount, row[1:])):
        return sum(not is_blank(cell) for cell in row) > 1 and not JOB_LABEL.fullmatch(folded(row[0]))
    if row[0] != "":
        return role_of(row[0]) in _HEADER_WORDS
    cells = filled(row)
    return len(cells) > 1 and len(set(cells)) == len(cells) and all(map(is_amount, cells))


def _begins_table(grid: Grid, index: int, is_parted: bool, start: int) -> bool:
    row = grid.rows[index]
    if not is_parted:
        return role_of(row[0]) == "corner" and _has_numbers(grid, start, index)
    follows_list = index - start > 1 and _is_list_header(grid.rows[start]) and _is_list_header(row)
    if not _is_header(row) or not (follows_list or _has_numbers(grid, start, index)):
        return False
    if row in grid.rows[start : start + 3] and len(filled(grid.rows[index - 1])) > 1:
        return False  # the header again, as on a new page
    if row[0] == "" and any(map(is_amount, row)):  # or else totals without a label
        below = [text_of(line[0]) for line in grid.rows[index + 1 : index + 1 + len(row)]]
        return text_of(filled(row)[0]) in below
    # A row of words among rows of data, such as a job with a family and no times, begins nothing.
    return row[0] == "" or role_of(row[0]) is not None or not any(map(is_blank, row[: len(filled(row))]))


def _is_list_header(row: Row) -> bool:
    return len(filled(row)) > 1 and all(map(role_of, filled(row)))


def _has_numbers(grid: Grid, start: int, end: int) -> bool:
    """Return whether a table's body has begun in these rows; two header rows may be parted by a gap."""
    rows = (grid.rows[index] for index in range(end - 1, start - 1, -1))
    return any(any(map(is_amount, row)) or role_of(row[0]) in ("name", "unit") for row in rows)


def _side_by_side(grid: Grid) -> tuple[range, range] | None:
    """Return the column ranges left and right of an empty column where a second table begins."""
    for column in range(2, grid.width - 1):
        if grid.column_numbers[column] == grid.column_numbers[column - 1] + 1:
            continue
        labels = {cell for cell in grid.columns[column] if not (is_amount(cell) or is_blank(cell))}
        top = grid.rows[:_MAX_TITLE_ROWS]
        is_matrix = len(labels) > 1 and any(len(labels.intersection(row[column + 1 :])) > 1 for row in top)
        is_list = any(role_of(row[column]) == "stage" and role_of(row[column + 1]) == "count" for row in top)
        is_matrix |= any(role_of(row[column]) in ("corner", "from") for row in top)
        numbers_to_the_left = (any(map(is_amount, row[1:column])) for row in grid.rows)
        is_beside_times = (is_matrix or is_list) and any(numbers_to_the_left)
        if is_beside_times or _has_own_title(grid, column) or _has_own_header(top, column):
            return range(column), range(column, grid.width)
    return None


def _has_own_title(grid: Grid, column: int) -> bool:
    """Return whether each side of `column` has its own title, and the right one its own labels."""
    titles = [set(filled(side)) for side in (grid.rows[0][:column], grid.rows[0][column:])]
    header, *labels = filled(grid.columns[column][1:]) or [""]
    is_labelled = bool(labels) and not any(map(is_amount, labels)) and len(set(labels)) == len(labels)
    is_own = role_of(header) in _HEADER_WORDS or len(labels) + 1 != len(filled(grid.columns[0][1:]))
    is_own |= len(set(labels).intersection(grid.rows[min(1, grid.height - 1)][:column])) > 1
    return all(len(side) == 1 for side in titles) and titles[0] != titles[1] and is_labelled and is_own


def _has_own_header(top: Sequence[Row], column: int) -> bool:
    """Return whether two lists, such as orders and routings, meet at `column` and share a name column."""
    sides = ((row[:column], row[column:]) for row in top if _is_list_header(row))
    return any(role_of(right[0]) in NAMES and right[0] in left and len(left) > 1 for left, right in sides)


def _without_preamble(grid: Grid) -> Grid:
    """Move rows such as `Week | 12` above a fuller header into the titles. A row of stages stays."""
    sizes = [len(filled(row)) for row in grid.rows[:_MAX_TITLE_ROWS]]
    first = 0
    for index, row in enumerate(grid.rows[:_MAX_TITLE_ROWS]):
        if index and sizes[index] > max(sizes[:index]) and _is_header(row) and index + 1 < grid.height:
            first = index
        if _is_header(row) and sizes[index] * 2 > max(sizes) and not _is_caption(row):
            break
    while first and _is_upper_header(grid.rows[first - 1]):
        first -= 1
    while first + 1 < grid.height and _is_caption(grid.rows[first]) and _is_header(grid.rows[first + 1]):
        first += 1
    titles = (*grid.titles, *map(_row_text, grid.rows[:first]))
    return replace(grid.with_rows(range(first, grid.height)), titles=titles).compact() if first else grid


def _is_caption(row: Row) -> bool:
    """Return whether a row is a caption, such as `Planner: | Ann` or `Date | 2026-03-02`."""
    if role_of(row[0]) in REMARKS and len(filled(row)) == 2 < len(row) and row[1] != "":
        return True
    return any(isinstance(cell, str) and cell.endswith((":", "：")) and not role_of(cell) for cell in row)


def _is_upper_header(row: Row) -> bool:
    if _is_caption(row):
        return False
    return row[0] == "" or role_of(row[0]) in (*_HEADER_WORDS, "index", "count")


def without_unit_row(grid: Grid) -> Grid:
    """Move a row of units under the header into the labels above it, or a title if all are alike."""
    for index, row in enumerate(grid.rows[1:3], 1):
        if not (is_blank(row[0]) or role_of(row[0]) == "unit"):
            continue
        units = [None, *(unit_of(folded(cell).strip("()[]")) for cell in row[1:])]
        are_names = any(len(text_of(cell)) == 1 and text_of(cell).isupper() for cell in row)
        are_units = all(unit or is_blank(cell) for unit, cell in zip(units[1:], row[1:], strict=True))
        if are_names or not are_units:
            continue
        rows, titles = list(grid.rows), grid.titles
        if len(set(units[1:])) == 1 and units[1]:
            titles = (f"({units[1]})", *titles)
        else:
            above = zip(rows[index - 1], units, strict=True)
            rows[index - 1] = [f"{split_unit(cell)[0]} ({unit})" if unit else cell for cell, unit in above]
        return replace(grid, rows=rows, titles=titles).with_rows([r for r in range(len(rows)) if r != index])
    return grid


def labels_first(grid: Grid) -> Grid:
    """Move labels at the right edge to the left, and mirror the table if its columns count down."""
    corner, *names = grid.columns[-1]
    is_named = corner == "" or role_of(corner) in ("job", "corner")
    has_labels = is_named and len(set(filled(names))) == len(names) > 0 and not any(map(is_amount, names))
    if not has_labels or not are_amounts_or_blank(grid.columns[0][1:]):
        return grid
    if grid.rows[0][0] == "" or role_of(grid.rows[0][0]) in _HEADER_WORDS:
        return grid
    numbers = [found[1] for cell in grid.rows[0] if (found := stem_and_number(split_unit(cell)[0]))]
    is_mirrored = len(numbers) > 1 and all(a > b for a, b in pairwise(numbers))
    last = grid.width - 1
    return grid.with_columns(range(last, -1, -1) if is_mirrored else [last, *range(last)])
