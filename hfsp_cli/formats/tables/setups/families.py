"""The jobs' families, what each machine is set up for, and with those the setups, initial ones too."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.cells import is_blank
from hfsp_cli.formats.tables.headings import role_of, split_unit, unit_in
from hfsp_cli.formats.tables.jobs import JobColumn, merge_spellings, name_at
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.machines import Place
from hfsp_cli.formats.tables.properties import QUOTED
from hfsp_cli.formats.tables.roles.decision import Roles
from hfsp_cli.formats.tables.setups.labelling import Labellings
from hfsp_cli.formats.tables.setups.matching import apply_setups
from hfsp_cli.formats.tables.setups.shapes import SetupTable, read_setup_tables
from hfsp_cli.formats.tables.structure import ShopStructure
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import suggest
from hfsp_cli.model.instance import families_of

_NO_LABELS = ("release", "due", "weight", "ignore", "total", "index", "quantity", "cost", "date")


def add_families_and_setups(draft: Draft, roles: Roles, structure: ShopStructure, amounts: Amounts) -> None:
    tables, jobs = _read_changeovers(roles), structure.jobs
    labels = list(dict.fromkeys(label for table in tables for label in table.labels))
    columns = [each for each in jobs.columns if each.column.role not in _NO_LABELS]
    if source := _family_column(draft, roles, columns, labels):
        for job, family in (source.labels() or {}).items():
            draft.jobs[job] = replace(draft.jobs[job], family=family)
    # A workbook that the product wrote may tell `A` from `a`.
    if roles.properties.names != QUOTED and (labels or not roles.properties.is_written):
        draft.notes += merge_spellings(draft.jobs, set(labels))
    _apply_set_up_for(draft, structure, has_tables=bool(tables))
    for each in jobs.columns_read_as("initial_setup"):
        times = dict(zip(each.jobs, amounts.read(each.strip), strict=True))
        set_initial_setups(draft, None, [times.get(job, 0) for job in range(len(draft.jobs))])
    _apply_setup_tables(draft, roles, tables, amounts, columns, structure.idle if roles.has_orders else None)


def add_setups_to(draft: Draft, roles: Roles, amounts: Amounts) -> None:
    """Add the setups to a shop that was not read from tables, and so already has its families."""
    _apply_setup_tables(draft, roles, _read_changeovers(roles), amounts, [], None)


def _read_changeovers(roles: Roles) -> list[SetupTable]:
    tables = [each for table in roles.of("changeovers") for each in read_setup_tables(table)]
    if roles.of("changeovers") and not tables and not roles.has_orders:
        empty = roles.of("changeovers")[0]
        raise empty.error(None, "the table of setups has no rows", "Fill it in, or remove it.")
    return tables


def _apply_setup_tables(
    draft: Draft,
    roles: Roles,
    tables: list[SetupTable],
    amounts: Amounts,
    columns: list[JobColumn],
    idle: Collection[str] | None,
) -> None:
    if tables:
        known = {*families_of(draft.jobs), *draft.other_families}
        kept = (name for name in amounts.reading.keep_families if name not in known)
        others = (*draft.other_families, *kept)
        attributes = {each.column.heading: values for each in columns if (values := each.labels())}
        labellings = Labellings(draft.jobs, others, attributes, _attributes_of(others, roles))
        draft.other_families = others
        used = apply_setups(draft, tables, labellings, amounts, idle)
        if not any(stage.setups and stage.setups.by_family for stage in draft.stages):
            draft.other_families = ()
        for each in columns:
            if each.column.heading in used and not each.column.is_read:
                each.column.read_as("label")
    for table in roles.of("initial_setups"):
        apply_initial_setups(draft, table.grid, amounts)


def _family_column(
    draft: Draft, roles: Roles, columns: list[JobColumn], labels: list[str]
) -> JobColumn | None:
    """Return the column to take as families: an order's product, or else what the setups go by."""
    if any(job.family for job in draft.jobs):
        return None
    if roles.has_orders or any(stage.setup_times is not None for stage in draft.stages):
        for each in columns:
            if each.column.role == "product" and each.labels():
                each.column.is_read = True
                return each
    known = Names(labels)
    if roles.has_orders or not labels or known.find(draft.jobs[0].name) is not None:
        return None
    for each in (each for each in columns if not each.column.is_read):
        values = each.labels()
        if values and None not in map(known.find, set(values.values())):
            each.column.read_as("family")
            draft.notes.append(f"families from '{each.column.heading}'")
            return each
    return None


def _apply_set_up_for(draft: Draft, structure: ShopStructure, has_tables: bool) -> None:
    """Record what each machine ran last, which may be a family that has no job today."""
    cells = list(structure.listed.cells("set_up_for", structure.finder))
    if not cells:
        return
    names = list(dict.fromkeys([*families_of(draft.jobs), *(job.name for job in draft.jobs)]))
    known, found = Names(names), dict[Place, str]()
    for _, strip, places in cells:
        name = name_at(strip.grid, strip.rows[0], strip.column, "family")
        found |= dict.fromkeys(places, name if (at := known.find(name)) is None else names[at])
    if has_tables:
        lasts = dict.fromkeys(found[place] for place in sorted(found))
        draft.other_families = tuple(name for name in lasts if known.find(name) is None)
    for index in {stage for stage, _ in found}:
        stage = draft.stages[index]
        own = tuple(found.get((index, machine)) for machine in range(len(stage.machines)))
        draft.stages[index] = replace(stage, set_up_for=own)


def _attributes_of(families: Collection[str], roles: Roles) -> dict[str, dict[str, str]]:
    """Return the families' attributes in the tables of products, by heading and family."""
    found: dict[str, dict[str, str]] = {}
    for table in roles.of("products") if families else ():
        known = Names(list(map(text_of, table.cells(table.read("product")[0]))))
        rows = {family: row for family in families if (row := known.find(family)) is not None}
        for column in table.columns:
            cells = table.cells(column)
            given = {family: cells[row] for family, row in rows.items() if cells[row] != ""}
            found[column.heading] = {family: text_of(cell) for family, cell in given.items()}
    return found


def apply_initial_setups(draft: Draft, grid: Grid, amounts: Amounts) -> None:
    """Set the initial setups from a table with a row per job or family, and a column per stage or all."""
    stages, rows = Names([stage.name for stage in draft.stages]), range(1, grid.height)
    labels = Names([text_of(cell) for cell in grid.columns[0][1:]])
    places = [labels.find(job.name) for job in draft.jobs]
    for index, job in enumerate(draft.jobs):
        places[index] = labels.find(job.family or "") if places[index] is None else places[index]
        if places[index] is None:
            raise grid.error(0, 0, f"job '{job.name}' has no initial setup", "Add a row, with 0 for none.")
    for column, header in enumerate(grid.rows[0][1:], 1):
        name, unit = split_unit(header)
        stage = stages.find(header) if stages.find(header) is not None else stages.find(name)
        if stage is None and not (grid.width == 2 and (role_of(header) or is_blank(header))):
            hint = suggest(name, [stage.name for stage in draft.stages])
            raise grid.error(0, column, f"there is no stage '{name}'", hint)
        times = amounts.read(Strip(grid, column, rows, unit or unit_in([*grid.titles, grid.name])))
        set_initial_setups(draft, stage, [times[place or 0] for place in places])
    draft.notes.append(f"initial setups from {grid.source}")


def set_initial_setups(draft: Draft, stage: int | None, times: list[int]) -> None:
    for index in range(len(draft.stages)) if stage is None else [stage]:
        draft.stages[index] = replace(draft.stages[index], initial_setups=np.array(times, np.int64).clip(0))
