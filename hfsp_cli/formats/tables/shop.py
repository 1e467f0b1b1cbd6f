"""From a file's tables to a shop, with an account of what was understood."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from hfsp_cli.formats.assembly import Draft
from hfsp_cli.formats.clock import UNIT_SECONDS, unit_of
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.books import read_book
from hfsp_cli.formats.sheets.grid import Grid, filled
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.tables.amounts import Amounts, InexactError
from hfsp_cli.formats.tables.blocks import labels_first
from hfsp_cli.formats.tables.contents import Contents, choose_times, sort_tables, stage_caption
from hfsp_cli.formats.tables.jobs import add_job_table, read_jobs
from hfsp_cli.formats.tables.labels import Names, stage_number
from hfsp_cli.formats.tables.long import is_long, read_long
from hfsp_cli.formats.tables.orientation import jobs_in_rows
from hfsp_cli.formats.tables.settings import QUOTED, Settings, read_settings, unquote_names
from hfsp_cli.formats.tables.setup_tables import SetupTable, read_setup_tables
from hfsp_cli.formats.tables.setups import (
    adopt_families,
    apply_initial_setups,
    apply_setups,
    set_initial_setups,
)
from hfsp_cli.formats.tables.stages import Layout, StagePlan, plan_stages, read_stage
from hfsp_cli.formats.tables.strangers import refuse_hidden_dates, refuse_piece_figures
from hfsp_cli.formats.tables.wide import read_wide
from hfsp_cli.formats.tables.words import ATTRIBUTES, folded
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, check_size


def read_shop(book: Book, reading: Reading) -> Draft:
    contents = sort_tables(book.grids)
    settings = read_settings(contents.settings)
    choose_times(contents, [grid.sheet for grid in book.grids], reading)
    notes = list(book.notes)
    if reading.setups:
        _take_setups(contents, reading, notes)
    setups = [table for grid in contents.setups for table in read_setup_tables(grid)]
    layout = _layout(contents.times, reading, settings, setups)
    for grid in contents.jobs:
        add_job_table(layout.jobs, grid, notes)
    plans = plan_stages(layout, reading, contents.machines, notes)
    if settings.format is None:  # what the product has written means what it says
        refuse_piece_figures([line for plan in plans for line in plan.lines], layout.jobs)
        refuse_hidden_dates(layout.jobs)
    check_size(len(layout.jobs.names), len(plans), sum(len(plan.machines) for plan in plans))
    amounts = _amounts(plans, contents, reading, settings)
    while True:
        try:
            draft = _read_numbers(layout, plans, setups, contents, amounts)
            break
        except InexactError:
            finer = {"d": "h", "h": "min", "min": "s"}.get(amounts.target or "")
            if reading.time_unit or not finer:
                raise
            amounts = Amounts(contents.used, reading, amounts.plain, finer)
    draft.name, draft.setup_mode = settings.name, settings.setup_mode
    label = reading.time_unit or settings.time_unit
    draft.time_unit = label if label and (unit_of(label) or label) == amounts.target else amounts.target
    draft.notes += [*_blank_cells(plans, draft), *amounts.notes, *notes, *_ignored(book, contents, layout)]
    if contents.times[0].sheet:
        sheets = ", ".join(dict.fromkeys(repr(table.sheet) for table in contents.times))
        draft.notes.insert(0, f"times from sheet {sheets}")
    if settings.names == QUOTED:
        unquote_names(draft)
    return draft


def add_setups(draft: Draft, reading: Reading) -> None:
    """Give a shop that was not read from tables the setups of --setups, in place of its own."""
    contents = Contents()
    _take_setups(contents, reading, draft.notes)
    unit = reading.time_unit or draft.time_unit
    amounts = Amounts(contents.used, reading, unit_of(unit) or unit)
    _add_setups(
        draft, [table for grid in contents.setups for table in read_setup_tables(grid)], contents, amounts
    )
    draft.notes += amounts.notes


def _take_setups(contents: Contents, reading: Reading, notes: list[str]) -> None:
    assert reading.setups
    if Path(reading.setups).suffix.lower() in (".yaml", ".yml", ".json"):
        mend = "Give CSV or a workbook; YAML and JSON instances hold their setups under the key 'setups'."
        raise InputError("--setups takes a table", mend, str(reading.setups))
    book = read_book(reading.setups, reading.encoding)
    found = sort_tables(book.grids)
    if len(book.grids) == 1 or not (found.setups or found.initial_setups):  # the flag says what they are
        found.setups += [table for table in found.times if table.height > 1 or len(found.times) == 1]
    if not found.setups and not found.initial_setups:
        mend = "Give a table with the jobs or families down and across."
        raise InputError(
            "there is no table of setups", mend, book.grids[0].file if book.grids else "--setups"
        )
    contents.others += contents.setups
    contents.setups = found.setups
    contents.initial_setups = found.initial_setups or contents.initial_setups
    used = {table.sheet for table in found.setups + found.initial_setups}
    notes += book.notes
    notes += [f"ignored in the setups: sheet '{grid.sheet}'" for grid in book.grids if grid.sheet not in used]


def _layout(tables: list[Grid], reading: Reading, settings: Settings, setups: list[SetupTable]) -> Layout:
    known_jobs = {folded(label) for table in setups for label in table.labels}
    if len(tables) > 1 and all(stage_number(stage_caption(table)) for table in tables) and not reading.sheet:
        tables = sorted(tables, key=lambda table: stage_number(stage_caption(table)) or 0)
    layouts = [_one_layout(table, reading, settings, known_jobs) for table in tables]
    if len(layouts) == 1:
        return layouts[0]
    joined = Layout(replace(layouts[0].jobs, details=[]), [], [], is_in_order=True)
    known = Names(joined.jobs.names)
    for table, layout in zip(tables, layouts, strict=True):
        places = []
        for index, name in enumerate(layout.jobs.names):
            if (place := known.find(name)) is None:
                problem = f"job '{name}' is not in the first stage's table"
                raise layout.jobs.places.error(index, problem, "Add it there, with - if it skips that stage.")
            places.append(place)
        for line in layout.lines:
            stage, machine = line.stage or stage_caption(table), line.machine or line.label
            joined.lines.append(
                replace(line, stage=stage, machine=machine, jobs=[places[j] for j in line.jobs])
            )
        joined.jobs.details += [
            replace(each, jobs=[places[j] for j in each.jobs]) for each in layout.jobs.details
        ]
        joined.ignored += layout.ignored
    return joined


def _one_layout(table: Grid, reading: Reading, settings: Settings, known_jobs: Collection[str]) -> Layout:
    for turned in (table, table.flipped) if table.height < 12 else (table,):
        if is_long(turned) and not (settings.format and turned is not table):
            return read_long(turned, reading)
    turned = jobs_in_rows(labels_first(table), reading, known_jobs)
    return read_wide(turned, reading, settings.format is not None)


def _amounts(plans: list[StagePlan], contents: Contents, reading: Reading, settings: Settings) -> Amounts:
    """Numbers without a unit are in that of the processing times; --time-unit is also what they become."""
    lines = [line for plan in plans for line in plan.lines]
    units = {line.times.unit for line in lines if line.times.unit and ":" not in line.times.unit}
    label = reading.time_unit or settings.time_unit
    given = unit_of(label) or label
    if len(units) > 1 and not given and (bare := next((x for x in lines if not x.times.unit), None)):
        raise bare.error("these times name no unit, and the others name several", "Add it, or --time-unit.")
    smallest = min(sorted(units), key=lambda unit: UNIT_SECONDS.get(unit, 0), default=None)
    is_all_named = len(units) == 1 and all(line.times.unit for line in lines)
    plain = smallest if is_all_named else given or smallest
    return Amounts(contents.used, reading, plain, given if reading.time_unit else plain)


def _read_numbers(
    layout: Layout, plans: list[StagePlan], setups: list[SetupTable], contents: Contents, amounts: Amounts
) -> Draft:
    jobs = layout.jobs
    stages = [read_stage(plan, len(jobs.names), amounts) for plan in plans]
    idle = np.flatnonzero(~np.any([stage.visits for stage in stages], axis=0)).tolist()
    if idle:
        problem = f"job '{jobs.names[idle[0]]}' has no time on any machine"
        raise jobs.places.error(idle[0], problem, "Give it a time, or remove it.")
    draft = Draft(read_jobs(jobs, amounts), stages)
    families = adopt_families(draft, jobs.details, setups)
    for detail in jobs.details:
        if detail.kind == "initial":
            times = dict(zip(detail.jobs, amounts.read(detail.cells), strict=True))
            set_initial_setups(draft, None, [times.get(job, 0) for job in range(len(jobs.names))])
    _add_setups(draft, setups, contents, amounts)
    kinds = dict.fromkeys(
        each.kind
        for each in jobs.details
        if each is not families and (each.kind not in ATTRIBUTES or filled(each.cells.cells))
    )
    if read := [
        kind.replace("initial", "initial setup") for kind in kinds if kind in (*ATTRIBUTES, "initial")
    ]:
        draft.notes.append(f"with {', '.join(read)}")
    layout.ignored[:0] = [kind for kind in kinds if kind not in (*ATTRIBUTES, "initial")]
    return draft


def _add_setups(draft: Draft, setups: list[SetupTable], contents: Contents, amounts: Amounts) -> None:
    if setups:
        apply_setups(draft, setups, amounts)
    elif contents.setups:
        raise contents.setups[0].error(0, 0, "the table of setups has no rows", "Fill it in, or remove it.")
    for grid in contents.initial_setups:
        apply_initial_setups(draft, grid, amounts)


def _blank_cells(plans: list[StagePlan], draft: Draft) -> list[str]:
    blanks = zeros = skips = 0
    for plan, stage in zip(plans, draft.stages, strict=True):
        written = stage.times[:, : len(plan.lines)]
        blanks, zeros = blanks + int((written == BARRED).sum()), zeros + int((written == 0).sum())
        skips += int((~stage.visits).sum())
    notes = [f"{blanks:,} empty {'cell bars' if blanks == 1 else 'cells bar'} a machine"] if blanks else []
    if skips:
        notes[0] += f" (a job skips a stage {'once' if skips == 1 else f'{skips:,} times'})"
    if zeros:
        notes.append(f"{zeros:,} {'time is' if zeros == 1 else 'times are'} 0, which does not bar a machine")
    return notes


def _ignored(book: Book, contents: Contents, layout: Layout) -> list[str]:
    used = {table.sheet for table in contents.used if table.file == book.grids[0].file}
    unused = [table for table in contents.others + contents.schedules if table.sheet in used]
    parts = [f"sheet '{grid.sheet}'" for grid in book.grids if grid.sheet not in used]
    parts += [f"the table at {table.place(0, 0)}" for table in unused] + layout.ignored
    parts += [
        f"'{remark[:30]}'"
        for sheet in contents.remarks
        if sheet in used
        for remark in contents.remarks[sheet]
    ]
    more = f" and {len(parts) - 10} more" if len(parts) > 10 else ""
    return [f"ignored: {', '.join(parts[:10])}{more}"] if parts else []
