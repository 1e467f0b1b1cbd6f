"""The long form: a row for each job and machine, or for each job and stage."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.ordering import common_order
from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.jobs import Detail, JobList, has_amounts, job_column, name_at
from hfsp_cli.formats.tables.route import in_number_order, stage_order
from hfsp_cli.formats.tables.stages import Layout, Line, machine_count
from hfsp_cli.formats.tables.totals import is_total_label, subtotal_of
from hfsp_cli.formats.tables.words import (
    ATTRIBUTES,
    JOB_LABEL,
    folded,
    is_blank,
    meaning,
    split_unit,
    unit_in,
)
from hfsp_cli.model.instance import check_size

_Key = tuple[str, str, int]  # stage, machine, and the column of the times
_RESOURCES = ("stage", "machine", "step")


def is_long(grid: Grid) -> bool:
    """Beside the job it has a stage or a machine, and either a time or several rows a job."""
    header = grid.rows[0][:200]
    words = list(map(meaning, header))
    job = job_column([[word] for word in words])
    if job is None or "corner" in words or any(JOB_LABEL.fullmatch(folded(cell)) for cell in header):
        return False
    if "count" in words and not has_amounts(Strip(grid, words.index("count"), range(1, grid.height))):
        words.append("machine")
    if set(words).isdisjoint(_RESOURCES):
        return False
    is_repeated = len(set(grid.columns[job])) < grid.height
    return "time" in words or {"stage", "machine"} <= set(words) or is_repeated


def read_long(grid: Grid, reading: Reading) -> Layout:
    column, times = _columns(grid)
    keys = [column[word] for word in ("job", "stage", "machine") if word in column]
    totals = _total_rows(grid, keys)
    skipped = set(totals)
    rows = [r for r in range(1, grid.height) if r not in skipped and grid.rows[r] != grid.rows[0]]
    if not rows:
        raise grid.error(0, 0, "the table has no processing times", "Add a row for each job and machine.")
    names = _names(grid, column["job"], rows, "job")
    first_rows = dict(zip(reversed(names), reversed(rows), strict=True))
    place = {name: index for index, name in enumerate(dict.fromkeys(names))}
    check_size(len(place), 1, 1)
    owners = [place[name] for name in names]
    jobs = JobList(list(place), Strip(grid, column["job"], [first_rows[name] for name in place]))
    used = {*times, *(column.get(word) for word in ("job", *_RESOURCES, "count", "unit"))}
    for index, header in enumerate(grid.rows[0]):
        if index not in used:
            kind = meaning(header) if meaning(header) in ATTRIBUTES else f"'{text_of(header)}'"
            jobs.details.append(Detail(str(kind), Strip(grid, index, rows, split_unit(header)[1]), owners))
    found, routes = _gather(grid, column, times, rows, owners, jobs.names)
    check_size(len(place), 1, len(found))
    lines = {key: _line(grid, column, key, cells) for key, cells in found.items()}
    order = _order(grid, column, lines, routes, reading)
    ignored = [f"the totals at {grid.cell_name(row, 0)}" for row in totals]
    return Layout(jobs, [lines[key] for key in order], ignored, is_in_order=True)


def _total_rows(grid: Grid, keys: list[int]) -> list[int]:
    """Totals, and Excel's subtotals: `1001 Total` under the rows of `1001`, with no other label."""
    found = set()
    for key in keys:
        distinct = set(grid.columns[key])
        names = set(map(folded, distinct))
        totals = set(filter(is_total_label, distinct))
        subtotals = {cell for cell in distinct if subtotal_of(cell) in names}
        for row, cell in enumerate(grid.columns[key][1:], 1):
            if cell in totals or (cell in subtotals and sum(grid.rows[row][c] != "" for c in keys) == 1):
                found.add(row)
    return sorted(found)


def _columns(grid: Grid) -> tuple[dict[str, int], list[int]]:
    """Where each word stands, and the columns of times: one, or one a machine."""
    words = list(map(meaning, grid.rows[0]))
    body = range(1, grid.height)
    numeric = [c for c in range(grid.width) if has_amounts(Strip(grid, c, body))]
    if "count" in words and "machine" not in words and words.index("count") not in numeric:
        words[words.index("count")] = "machine"
    for word in ("stage", "machine"):
        twins = [c for c, each in enumerate(words) if each == word]
        if len(twins) == 2 and sum(c in numeric for c in twins) == 1:  # a number beside a name
            words[next(c for c in twins if c in numeric)] = "step" if word == "stage" else None
            numeric = [c for c in numeric if c not in twins]
    if "stage" not in words and "step" in words:
        words[words.index("step")] = "stage"
    for index, role in enumerate(words):
        if role in ("time", "stage", "machine") and role in words[:index]:
            raise grid.error(
                0, index, f"a second column gives the {role}", "Remove or rename one of the two."
            )
        if role in ("setup", "initial") and index in numeric:
            problem = "this looks like a setup for each row, but setups go from one job to the next"
            raise grid.error(0, index, problem, "Give them as a from × to table, or add them to the times.")
    column = {word: index for index, word in reversed(list(enumerate(words))) if word}
    column["job"] = job_column([[word] for word in words]) or 0
    if "machine" in column and "stage" not in column:
        _refuse_order_lines(grid, column["job"], column["machine"])
    times = (
        [column["time"]]
        if "time" in column
        else [c for c in numeric if not words[c] and grid.rows[0][c] != ""]
    )
    if (
        not times
        or not {"stage", "machine"} & set(column)
        or (len(times) > 1 and {"stage", "machine"} <= set(column))
    ):
        raise grid.error(0, 0, "it is not clear which column has the processing times", "Head it 'Time'.")
    for index in numeric:
        if grid.rows[0][index] == "" and index:
            mend = "Name or remove them. In CSV, a decimal comma needs quotes or semicolons."
            raise grid.error(0, index, "the numbers here have no header", mend)
    if len(times) == 1:
        column["time"] = times[0]
    return column, times


def _refuse_order_lines(grid: Grid, job: int, machine: int) -> None:
    header, *cells = map(folded, grid.columns[machine])
    is_line = re.fullmatch(r"line(?: (?:no\.?|number|#))?", header) and "order" in folded(grid.rows[0][job])
    if is_line and all(cell.isdecimal() for cell in cells):
        problem = "these numbers may be production lines, or the lines of an order"
        raise grid.error(
            0, machine, problem, "Head them 'Machine', or name each row in a column 'Job' instead."
        )


def _names(grid: Grid, column: int, rows: Sequence[int], what: str) -> list[str]:
    """An empty cell repeats the one above, as under a merged cell."""
    known: dict[object, str] = {}
    names: list[str] = []
    for row in rows:
        cell = grid.rows[row][column]
        if cell not in known and (cell != "" or not names):
            known[cell] = name_at(grid, row, column, what)
        names.append(known[cell] if cell != "" else names[-1])
    if len(known) > len({folded(name).rstrip(".") for name in known.values()}):
        first: dict[str, str] = {}
        for row, name in zip(rows, names, strict=True):
            if (other := first.setdefault(folded(name).rstrip("."), name)) != name:
                problem = f"'{name}' and '{other}' may be one {what} or two"
                raise grid.error(row, column, problem, "Spell them alike, or clearly apart.")
    return names


def _gather(
    grid: Grid, column: dict[str, int], times: list[int], rows: list[int], owners: list[int], jobs: list[str]
) -> tuple[dict[_Key, dict[int, int]], list[list[_Key]]]:
    """For each line the row of each job, and each job's lines in the order of its rows."""
    stages = _names(grid, column["stage"], rows, "stage") if "stage" in column else [""] * len(rows)
    found: dict[_Key, dict[int, int]] = defaultdict(dict)
    routes: list[list[_Key]] = [[] for _ in jobs]
    machines: dict[object, list[str]] = {"": [""]} if "stage" in column else {}
    for row, job, stage in zip(rows, owners, stages, strict=True):
        cell = grid.rows[row][column["machine"]] if "machine" in column else ""
        if cell not in machines:
            name = name_at(grid, row, column["machine"], "machine")
            listed = labels.split_list(name)
            machines[cell] = listed if listed and all(map(labels.stem_and_number, listed)) else [name]
        for time in times:
            if len(times) > 1 and is_blank(grid.rows[row][time]):
                continue
            for machine in machines[cell]:
                if (before := found[stage, machine, time].setdefault(job, row)) != row:
                    where = " on ".join(f"'{name}'" for name in (stage, machine) if name)
                    first = grid.cell_name(before, time)
                    problem = f"job '{jobs[job]}' has a second time for {where} (the first is in {first})"
                    raise grid.error(row, time, problem, "Keep one; a job visits a stage once.")
                routes[job].append((stage, machine, time))
    named = {stage for stage, machine, _ in found if machine}
    for (stage, machine, _), cells in found.items():
        if stage in named and not machine:
            raise grid.error(min(cells.values()), column["machine"], "the machine is missing", "Fill it in.")
    return found, routes


def _line(grid: Grid, column: dict[str, int], key: _Key, cells: dict[int, int]) -> Line:
    (stage, machine, time), rows = key, list(cells.values())
    header, unit = split_unit(grid.rows[0][time])
    if "time" not in column:
        stage, machine = (stage, header) if stage else (header, machine)
    if "unit" in column:
        units = {folded(grid.rows[row][column["unit"]]) for row in rows} - {""}
        if len(units) > 1:
            raise grid.error(rows[0], column["unit"], "one machine's times have several units", "Use one.")
        unit = unit or unit_in(f"({word})" for word in units)
    counts = set()
    if "count" in column:
        counts = {
            machine_count(grid, r, column["count"]) for r in rows if grid.rows[r][column["count"]] != ""
        }
        if len(counts) > 1:
            raise grid.error(rows[0], column["count"], "the stage has several counts of machines", "Use one.")
    strip = Strip(grid, time, rows, unit or unit_in([header, *grid.titles, grid.sheet]))
    spot = rows[0], column["stage" if "stage" in column else "machine"]
    return Line(strip, list(cells), spot, stage, machine, "" if stage else machine, min(counts, default=None))


def _order(
    grid: Grid, column: dict[str, int], lines: dict[_Key, Line], routes: list[list[_Key]], reading: Reading
) -> list[_Key]:
    """The lines by stage, and within a stage by machine."""
    keys = list(lines)
    parts = labels.split_labels([line.label for line in lines.values()])
    stage_of = {key: part[0] if part else lines[key].stage for key, part in zip(keys, parts, strict=True)}
    groups = defaultdict(list)
    for key in common_order(keys, routes) or keys:
        groups[stage_of[key]].append(key)
    machine_of = {key: part[1] if part else lines[key].machine for key, part in zip(keys, parts, strict=True)}
    machines = {stage: [machine_of[key] for key in group] for stage, group in groups.items()}
    stages = list(dict.fromkeys(stage_of.values()))
    if len(stages) > 1 and not reading.stages:
        _refuse_misspelling(machines, lines, groups)
        error = partial(grid.error, 0, column.get("step", column.get("stage", column.get("machine", 0))))
        if "step" not in column:
            visits = [list(dict.fromkeys(stage_of[key] for key in route)) for route in routes]
            stages = stage_order({stage: machines[stage] for stage in stages}, visits, error)
        elif by_step := common_order(stages, _by_step(grid, column["step"], lines, stage_of, len(routes))):
            stages = by_step
        else:
            raise error("the jobs' steps don't follow one order of the stages", "A flow shop has one route.")
    return [groups[stage][index] for stage in stages for index in in_number_order(machines[stage])]


def _refuse_misspelling(
    machines: dict[str, list[str]], lines: dict[_Key, Line], groups: dict[str, list[_Key]]
) -> None:
    """A stage with few rows and nearly another's name is a slip of the keyboard, not a stage."""
    sizes = {stage: sum(len(lines[key].jobs) for key in group) for stage, group in groups.items()}
    check_size(1, len(sizes), 1)
    for stage, size in sizes.items():
        known = [
            other
            for other in sizes
            if sizes[other] > 2 * size and set(machines[stage]) <= set(machines[other])
        ]
        for other in difflib.get_close_matches(stage, known, n=1, cutoff=0.85):
            if re.findall(r"\d+", stage) == re.findall(r"\d+", other):
                problem = f"'{stage}' may be a misspelling of the stage '{other}'"
                raise lines[groups[stage][0]].error(problem, "Mend it, or list both with --stages.")


def _by_step(
    grid: Grid, column: int, lines: dict[_Key, Line], stage_of: dict[_Key, str], jobs: int
) -> list[list[str]]:
    steps: list[dict[str, int]] = [{} for _ in range(jobs)]
    for key, line in lines.items():
        for job, row in zip(line.jobs, line.times.rows, strict=True):
            if grid.rows[row][column] != "":
                number = labels.stage_number(text_of(grid.rows[row][column]))
                if number is None:
                    raise grid.error(
                        row, column, "the step is not a whole number", "Number the steps from 1."
                    )
                steps[job][stage_of[key]] = number
    return [sorted(route, key=route.__getitem__) for route in steps]
