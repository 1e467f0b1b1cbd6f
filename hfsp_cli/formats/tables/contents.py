"""Sorting a file's tables by what they hold."""

import re
from dataclasses import dataclass, field, replace

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.blocks import find_tables
from hfsp_cli.formats.tables.labels import Names, is_resource_label, split_list, stage_number
from hfsp_cli.formats.tables.long import is_long
from hfsp_cli.formats.tables.settings import is_settings
from hfsp_cli.formats.tables.setup_tables import is_named_setups, is_shaped_as_setups
from hfsp_cli.formats.tables.words import (
    ATTRIBUTES,
    INITIAL,
    JOB_LABEL,
    QUANTITY,
    SETUP,
    folded,
    is_amount,
    meaning,
)
from hfsp_cli.model.errors import InputError, suggest

_TIMES_SHEET = re.compile(r"(processing|process|proc)?[ _-]*(times?|durations?)|(加工|处理)?时间表?|工时表?")
_ASIDE_SHEET = re.compile(
    r"\b(costs?|prices?|notes?|read ?me|help|old|backup|copy|archive)\b|成本|说明|备份|旧"
)
_MONEY = re.compile(r"^(?!.*(?:time|时间)).*(?:\bcosts?\b|kosten|[€$£¥]|成本|费用)")


@dataclass
class Contents:
    times: list[Grid] = field(default_factory=list)
    setups: list[Grid] = field(default_factory=list)
    initial_setups: list[Grid] = field(default_factory=list)
    jobs: list[Grid] = field(default_factory=list)
    machines: list[Grid] = field(default_factory=list)
    settings: list[Grid] = field(default_factory=list)
    schedules: list[Grid] = field(default_factory=list)
    others: list[Grid] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)  # by sheet

    @property
    def used(self) -> list[Grid]:
        return self.times + self.setups + self.initial_setups + self.jobs + self.machines + self.settings


def sort_tables(grids: list[Grid]) -> Contents:
    contents = Contents()
    for grid in grids:
        tables, contents.remarks[grid.sheet] = ([grid], []) if is_settings(grid) else find_tables(grid)
        for table in tables:
            kind, turned = _kind(table)
            getattr(contents, kind).append(turned)
    for kind in ("setups", "initial_setups", "jobs", "machines"):
        tables = getattr(contents, kind)
        if not all(table.hidden for table in tables):
            contents.others += [table for table in tables if table.hidden]
            tables[:] = [table for table in tables if not table.hidden]
    return contents


def _kind(grid: Grid) -> tuple[str, Grid]:
    words = set(map(meaning, grid.rows[0]))
    if is_settings(grid):
        return "settings", grid
    if {"job", "machine", "start", "end"} <= words and "time" not in words:
        return "schedules", grid
    if any(
        SETUP.search(text) and _MONEY.search(text) for text in map(folded, (grid.sheet, *grid.titles[-1:]))
    ):
        return "others", grid
    if meaning(grid.sheet) in ("machine", "count") and (counts := _machine_counts(grid)):
        return "machines", counts
    if is_shaped_as_setups(grid):
        return "setups", grid
    has_amounts = any(is_amount(cell) for row in grid.rows for cell in row)
    if is_named_setups(grid) and has_amounts:
        if any(INITIAL.search(folded(text)) for text in (grid.sheet, *grid.titles[-1:], *grid.rows[0][:2])):
            return "initial_setups", grid
        # A title such as `Plan with few setups` may stand above the times.
        if SETUP.search(folded(grid.sheet)) or not (is_long(grid) or _has_resources(grid)):
            return "setups", grid
    for turned in (grid, grid.flipped) if grid.height < 10 else (grid,):
        words = set(map(meaning, turned.rows[0]))
        strangers = [
            c for c in turned.columns[1:] if meaning(c[0]) in (None, "time") and any(map(is_amount, c[1:]))
        ]
        is_list = turned.height > 1 and not strangers
        if is_list and "stage" in words and words & {"machine", "count"} and "job" not in words:
            return "machines", turned
        if is_list and words.intersection(ATTRIBUTES) and not _has_resources(turned):
            return "jobs", turned
    return "times" if has_amounts else "others", grid


def _machine_counts(grid: Grid) -> Grid | None:
    """On a sheet named `Machines`, a quantity counts them, and columns such as `Hours` are no jobs."""
    header = ["Machines" if QUANTITY.fullmatch(folded(cell)) else cell for cell in grid.rows[0]]
    words = list(map(meaning, header))
    is_list = grid.height > 1 and words.count("count") == 1 and "stage" in words and "job" not in words
    return replace(grid, rows=[header, *grid.rows[1:]]) if is_list else None


def _has_resources(grid: Grid) -> bool:
    lines = (*grid.rows[:2], *grid.columns[:2])
    return any(
        is_resource_label(text_of(cell))
        for line in lines
        for cell in line[1:50]
        if meaning(line[0]) not in ATTRIBUTES
    )


def _rank(grid: Grid) -> tuple[bool, ...]:
    """How much a table looks like the processing times."""
    edge = [*grid.rows[0][:50], *grid.columns[0][:50]]
    has_jobs = any(
        meaning(cell) in ("job", "name", "corner") or JOB_LABEL.fullmatch(folded(cell)) for cell in edge
    )
    is_clear = is_long(grid) or _has_resources(grid)
    return (
        not grid.hidden,
        has_jobs or is_clear,
        not _ASIDE_SHEET.search(folded(grid.sheet)),
        bool(_TIMES_SHEET.fullmatch(re.sub(r" ?\(.*", "", folded(grid.sheet)))),
        is_clear or not _is_order_list(grid),
    )


def _is_order_list(grid: Grid) -> bool:
    """A sheet named `Orders` or `Due dates` with due dates and the like, beside other numbers."""
    has_attributes = any(meaning(cell) in ATTRIBUTES for cell in grid.rows[0])
    is_named = meaning(grid.sheet) in ("job", *ATTRIBUTES)
    return has_attributes and is_named and not _has_resources(grid) and not is_long(grid)


def choose_times(contents: Contents, sheets: list[str], reading: Reading) -> None:
    """Leave in `contents.times` the one table of processing times, or one for each stage."""
    chosen = _named(contents, sheets, reading.sheet) if reading.sheet else []
    is_saved_plan = contents.schedules and any("Made by" in table.columns[0] for table in contents.times)
    if not chosen and (is_saved_plan or not contents.times):
        raise _no_times(contents)
    is_asked = len({table.sheet for table in chosen}) == len(chosen) > 0
    best = max(map(_rank, chosen or contents.times))
    chosen = chosen if is_asked else [table for table in chosen or contents.times if _rank(table) == best]
    if len(chosen) > 1 and not is_asked and not all(map(_is_one_stage, chosen)):
        names = list(dict.fromkeys(table.sheet for table in chosen))
        if len(names) == 1:
            problem = "a second table begins here that could be the processing times"
            raise chosen[1].error(
                0, 0, problem, "Remove it, or give it a title such as 'Setups' or 'Stage 2'."
            )
        raise InputError(
            f"the sheets {', '.join(map(repr, names))} could each hold the processing times",
            f'Choose one with --sheet "{names[0]}"; if each is a stage, list them all in order, with commas.',
        )
    rest = [table for table in contents.times if table not in chosen]
    for table in rest:
        shapes = {(other.sheet, tuple(other.column_numbers)) for other in chosen}
        if (table.sheet, tuple(table.column_numbers)) in shapes and table.row_numbers[0] > chosen[
            0
        ].row_numbers[0]:
            problem = (
                "this row has no numbers, so the rows below it may be a table of their own or more times"
            )
            raise table.error(0, 0, problem, "Mend the row, or move that table to another sheet.")
    contents.jobs += [table for table in rest if _is_order_list(table)]
    contents.others += [table for table in rest if not _is_order_list(table)]
    contents.times = chosen


def stage_caption(grid: Grid) -> str:
    """The name of the stage, for a table that has the times of one."""
    return (
        grid.titles[-1] if grid.titles and (stage_number(grid.titles[-1]) or not grid.sheet) else grid.sheet
    )


def _is_one_stage(grid: Grid) -> bool:
    caption = stage_caption(grid)
    return bool(stage_number(caption)) and not caption.isdecimal()


def _named(contents: Contents, sheets: list[str], wanted: str) -> list[Grid]:
    """The tables of times on the sheets that --sheet lists. If it lists setups, only those count."""
    known, names = Names(sheets), []
    for name in [wanted] if known.find(wanted) is not None else split_list(wanted):
        if (place := known.find(name)) is None:
            mend = suggest(name, sheets) if any(sheets) else "Drop --sheet: this file has no sheets."
            raise InputError(f"there is no sheet '{name}'", mend, place="--sheet")
        if not any(table.sheet == sheets[place] for table in contents.used):
            raise InputError(f"sheet '{name}' has no table of times", "Name another.", place="--sheet")
        names.append(sheets[place])
    if any(table.sheet in names for table in contents.setups):
        contents.others += [table for table in contents.setups if table.sheet not in names]
        contents.setups = [table for table in contents.setups if table.sheet in names]
    return [table for name in dict.fromkeys(names) for table in contents.times if table.sheet == name]


def _no_times(contents: Contents) -> InputError:
    if contents.schedules:
        return InputError("this is a schedule, not an instance", "Check it with `hfsp check INSTANCE FILE`.")
    if contents.setups:
        problem = "this looks like setups (from × to), and there are no processing times"
        return contents.setups[0].error(
            0, 0, problem, "Give the times as the instance, and this with --setups."
        )
    mend = "Give a row a job and a column a machine; `hfsp init --workbook` writes an example."
    return InputError("there is no table of processing times", mend)
