"""Whether a table has its jobs in rows or in columns."""

from collections.abc import Collection

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid, Row, text_of
from hfsp_cli.formats.tables.cells import counts_from_one, folded, is_amount, is_blank
from hfsp_cli.formats.tables.headings import JOB_ATTRIBUTES, REMARKS, corner_sides, role_of, split_unit
from hfsp_cli.formats.tables.labels import JOB_LABEL, is_resource_label, split_label, stem_and_number
from hfsp_cli.formats.tables.vocabulary import PROCESS

_MIN_SCORE_LEAD = 2


def jobs_in_rows(grid: Grid, reading: Reading, known_jobs: Collection[str]) -> Grid:
    """Return the table with its jobs in rows. `known_jobs` are labels that other tables show as jobs."""
    if reading.jobs_in:
        return grid if reading.jobs_in == "rows" else grid.flipped
    for turned in (grid, grid.flipped):
        if set(map(role_of, turned.columns[0][:2])) == {"stage", "machine"}:
            return turned
    as_is, transposed = (_score_jobs_in_rows(each, reading, known_jobs) for each in (grid, grid.flipped))
    lead = as_is - transposed + _corner_score(grid)
    if abs(lead) < _MIN_SCORE_LEAD:
        hint = "Add --jobs-in rows or --jobs-in columns, or write 'Job' above the jobs' names."
        raise grid.error(0, 0, "the labels don't show whether the jobs are in rows or in columns", hint)
    return grid if lead > 0 else grid.flipped


def _corner_score(grid: Grid) -> int:
    """Score the corner as evidence for jobs in rows. It names the first column, unless transposed."""
    sides = corner_sides(grid.rows[0][0])
    if sides and "job" in sides:
        return 4 if sides[0] == "job" else -4
    for row in grid.rows[:2]:
        if any(role_of(cell) == "job" for cell in row) or role_of(row[0]) in ("name", "product"):
            return 2
    return -2 if role_of(grid.rows[0][0]) in ("stage", "machine", "count", "step") or sides else 0


def _score_jobs_in_rows(grid: Grid, reading: Reading, known_jobs: Collection[str]) -> int:
    top = [row for row in grid.rows[:2] if role_of(row[0]) not in JOB_ATTRIBUTES]
    left = [column for column in grid.columns[:2] if role_of(column[0]) not in (*JOB_ATTRIBUTES, *REMARKS)]
    points = points_on_top = max((_resource_score(row) for row in top), default=0)
    points += max((_job_score(column, known_jobs) for column in left), default=0)
    headers = {role_of(cell) for row in grid.rows[:2] for cell in row[1:]}
    points += 4 * (not headers.isdisjoint((*JOB_ATTRIBUTES, "quantity")))
    # Beside `saw` and `pack`, a heading `Line` says something of the jobs, and labels no row of machines.
    is_among_stages = not points_on_top and _resource_score(grid.columns[0])
    resource_roles = ("count",) if is_among_stages else ("count", "stage", "machine")
    points += 6 * any(role_of(cell) in resource_roles for cell in grid.columns[0][1:])
    if reading.machines:
        body = grid.rows[-1]
        is_label_a_number = grid.rows[0][0] == "" and is_amount(body[0])
        times = sum(is_amount(cell) or is_blank(cell) for cell in body) - is_label_a_number
        points += 2 * (times in (len(reading.machines), sum(reading.machines)))
    points += 4 * (_are_order_numbers(grid.columns[0][1:]) and _are_stage_and_machine(grid.rows[0]))
    is_counted = grid.height > 2 and counts_from_one(grid.columns[0][1:])
    return points + (is_counted and not any(map(is_amount, grid.rows[0])))


def _are_order_numbers(cells: Row) -> bool:
    """Return whether cells are order numbers such as 007, 008, unlike stages 1, 2, 3 or 10, 20, 30."""
    texts = [text_of(cell) for cell in cells if not role_of(cell)]
    if not texts or not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    numbers, is_padded = list(map(int, texts)), any(text[0] == "0" for text in texts)
    return any(number % 10 for number in numbers) and (is_padded or min(numbers) > 1)


def _are_stage_and_machine(line: Row) -> bool:
    """Return whether a line has labels such as `Sägen / S1`, of more than one stage."""
    parts = [split_label(split_unit(name)[0]) for name in _name_labels(line)]
    stages = {part[0] for part in parts if part}
    return all(parts) and len(stages) > 1 and not any(map(str.isdigit, "".join(stages)))


def _name_labels(line: Row) -> list[str]:
    return [text_of(cell) for cell in line[1:300] if not (is_amount(cell) or is_blank(cell) or role_of(cell))]


def _job_score(line: Row, known_jobs: Collection[str]) -> int:
    names = [folded(cell) for cell in line[1:300] if cell != ""]
    texts = [name for name in names if not is_amount(name)]
    if texts and sum(name in known_jobs for name in texts) * 2 > len(names):
        return 8
    return 4 * (sum(bool(JOB_LABEL.fullmatch(name)) for name in names) * 2 > len(names))


def _resource_score(line: Row) -> int:
    names = [split_unit(name)[0] for name in _name_labels(line)]
    if sum(map(is_resource_label, names)) * 2 > len(names):
        # Machines count from 1, and the first may be in the corner; M12 and M16 may be parts.
        lowest = min((stem_and_number(name) or ("", 1))[1] for name in names)
        return 4 if lowest <= 2 else 1
    parts = [part for name in names if (part := split_label(name))]
    is_grouped = len(parts) * 2 > len(names) and 1 < len({stage for stage, _ in parts}) < len(parts)
    return 2 * (is_grouped or sum(bool(PROCESS.search(folded(name))) for name in names) * 2 > len(names))
