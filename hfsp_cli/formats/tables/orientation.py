"""Whether a table has its jobs in rows or in columns."""

from collections.abc import Collection

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid, Row, text_of
from hfsp_cli.formats.tables import words
from hfsp_cli.formats.tables.labels import is_resource_label, split_label, stem_and_number
from hfsp_cli.formats.tables.words import ATTRIBUTES, folded, is_amount, is_blank, meaning

_CLEAR = 2


def jobs_in_rows(grid: Grid, reading: Reading, known_jobs: Collection[str]) -> Grid:
    """The table, turned if need be. `known_jobs` are labels that other tables show to be jobs."""
    if reading.jobs_in:
        return grid if reading.jobs_in == "rows" else grid.flipped
    for turned in (grid, grid.flipped):
        if set(map(meaning, turned.columns[0][:2])) == {"stage", "machine"}:
            return turned
    lead = _for_rows(grid, reading, known_jobs) - _for_rows(grid.flipped, reading, known_jobs) + _corner(grid)
    if abs(lead) < _CLEAR:
        raise grid.error(
            0,
            0,
            "the labels don't show whether the jobs are in rows or in columns",
            "Add --jobs-in rows or --jobs-in columns, or write 'Job' above the jobs' names.",
        )
    return grid if lead > 0 else grid.flipped


def _corner(grid: Grid) -> int:
    """The corner mostly names the first column, though a turned table may keep it."""
    sides = words.corner_sides(grid.rows[0][0])
    if sides and "job" in sides:
        return 4 if sides[0] == "job" else -4
    for row in grid.rows[:2]:
        if any(meaning(cell) == "job" for cell in row) or meaning(row[0]) == "name":
            return 2
    return -2 if meaning(grid.rows[0][0]) in ("stage", "machine", "count", "step") or sides else 0


def _for_rows(grid: Grid, reading: Reading, known_jobs: Collection[str]) -> int:
    """Points for the jobs being in this grid's rows."""
    top = [row for row in grid.rows[:2] if meaning(row[0]) not in ATTRIBUTES]
    left = [column for column in grid.columns[:2] if meaning(column[0]) not in (*ATTRIBUTES, "other")]
    points = max((_as_resources(row) for row in top), default=0)
    points += max((_as_jobs(column, known_jobs) for column in left), default=0)
    headers = {meaning(cell) for row in grid.rows[:2] for cell in row[1:]}
    points += 4 * (not headers.isdisjoint(ATTRIBUTES))
    points += 6 * any(meaning(cell) in ("stage", "machine", "count") for cell in grid.columns[0][1:])
    if reading.machines:
        body = grid.rows[-1]
        times = sum(is_amount(cell) or is_blank(cell) for cell in body) - (
            grid.rows[0][0] == "" and is_amount(body[0])
        )
        points += 2 * (times in (len(reading.machines), sum(reading.machines)))
    numbers = [text_of(cell) for cell in grid.columns[0][1:]]
    is_counted = len(numbers) > 1 and numbers == [str(number) for number in range(1, len(numbers) + 1)]
    return points + (is_counted and not any(map(is_amount, grid.rows[0])))


def _labels(line: Row) -> list[str]:
    return [text_of(cell) for cell in line[1:300] if not (is_amount(cell) or is_blank(cell) or meaning(cell))]


def _as_jobs(line: Row, known_jobs: Collection[str]) -> int:
    names = [folded(cell) for cell in line[1:300] if cell != ""]
    texts = [name for name in names if not is_amount(name)]
    if texts and sum(name in known_jobs for name in texts) * 2 > len(names):
        return 8
    return 4 * (sum(bool(words.JOB_LABEL.fullmatch(name)) for name in names) * 2 > len(names))


def _as_resources(line: Row) -> int:
    names = [words.split_unit(name)[0] for name in _labels(line)]
    if sum(map(is_resource_label, names)) * 2 > len(names):
        # Machines count from 1, and the first may be in the corner; M12 and M16 may be parts.
        lowest = min((stem_and_number(name) or ("", 1))[1] for name in names)
        return 4 if lowest <= 2 else 1
    parts = [part for name in names if (part := split_label(name))]
    is_grouped = len(parts) * 2 > len(names) and 1 < len({stage for stage, _ in parts}) < len(parts)
    return 2 * (
        is_grouped or sum(bool(words.PROCESS.search(folded(name))) for name in names) * 2 > len(names)
    )
