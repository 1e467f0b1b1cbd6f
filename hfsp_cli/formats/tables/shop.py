"""From a book's tables to a shop. `roles` says what each table is; this reads them in turn."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.books import read_book
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.tables import account
from hfsp_cli.formats.tables.amounts import Amounts, InexactError
from hfsp_cli.formats.tables.jobs import JobList, read_jobs
from hfsp_cli.formats.tables.machines import read_speeds
from hfsp_cli.formats.tables.properties import QUOTED, unquote_names
from hfsp_cli.formats.tables.roles.decision import Roles, decide_roles, decide_setups
from hfsp_cli.formats.tables.setups.families import add_families_and_setups, add_setups_to
from hfsp_cli.formats.tables.structure import ShopStructure, read_structure
from hfsp_cli.formats.tables.times.durations import Workload, read_quantities, read_times
from hfsp_cli.formats.tables.times.layout import StageLayout
from hfsp_cli.formats.tables.times.step_rules import StepRules
from hfsp_cli.formats.tables.working_time import WorkingHours
from hfsp_cli.formats.values.clock import UNIT_SECONDS, unit_of
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import InputError, gathered_faults
from hfsp_cli.model.instance import Stage

_FINER_UNITS = {"d": "h", "h": "min", "min": "s"}


def read_shop(book: Book, reading: Reading) -> tuple[Draft, list[account.TableAccount]]:
    roles = decide_roles(book, _read_setups_book(reading), reading)
    properties = roles.properties
    reading = replace(reading, start=reading.start or properties.start)
    with gathered_faults() as faults:
        structure = read_structure(roles, reading, faults)
        plain, target = _choose_units(structure.stages, roles, reading)
        while True:
            amounts = Amounts([table.grid for table in roles.used], reading, plain, target)
            amounts.faults, amounts.rounds_up = faults, roles.has_orders
            try:
                draft = _read_draft(structure, roles, amounts, faults)
                break
            except InexactError:
                if reading.time_unit or amounts.target not in _FINER_UNITS:
                    raise
                plain, target = amounts.plain, _FINER_UNITS[amounts.target]
    draft.name, draft.setup_mode = properties.name, properties.setup_mode
    draft.start = amounts.start
    label = reading.time_unit or properties.time_unit
    draft.time_unit = label if label and (unit_of(label) or label) == amounts.target else amounts.target
    draft.notes = account.reading_notes(draft, book, roles, structure.stages, amounts)
    if properties.names == QUOTED:
        draft = unquote_names(draft)
    return draft, account.describe_tables(roles, amounts)


def add_setups(draft: Draft, reading: Reading) -> list[account.TableAccount]:
    """Give a shop that was not read from tables the setups of --setups, in place of its own."""
    book = _read_setups_book(reading)
    assert book
    roles, unit = decide_setups(book, reading), reading.time_unit or draft.time_unit
    amounts = Amounts([table.grid for table in roles.used], reading, unit_of(unit) or unit)
    add_setups_to(draft, roles, amounts)
    draft.notes += [*roles.notes, *amounts.notes]
    return account.describe_tables(roles, amounts)


def _read_setups_book(reading: Reading) -> Book | None:
    if reading.setups and Path(reading.setups).suffix.lower() in (".yaml", ".yml", ".json"):
        hint = "Give CSV or a workbook; YAML and JSON instances hold their setups under the key 'setups'."
        raise InputError("--setups takes a table", hint, str(reading.setups))
    return read_book(reading.setups, reading.encoding) if reading.setups else None


def _choose_units(stages: list[StageLayout], roles: Roles, reading: Reading) -> tuple[str | None, str | None]:
    """Return the unit of the numbers that name none, and the unit of the shop."""
    label = reading.time_unit or roles.properties.time_unit
    given = unit_of(label) or label
    if roles.has_orders:
        if not given and account.has_bare_times(roles):
            roles.notes.append("times that name no unit are minutes (--time-unit names another)")
        return given or "min", given or "min"
    named = [(times, set(times.strip.units)) for stage in stages for times in stage.times]
    units = {unit for _, each in named for unit in each if unit and ":" not in unit}
    bare = [times for times, each in named if None in each]
    if len(units) > 1 and not given and bare:
        raise bare[0].error("these times name no unit, and others name several", "Add it, or --time-unit.")
    smallest = min(sorted(units), key=lambda unit: UNIT_SECONDS.get(unit, 0), default=None)
    plain = smallest if len(units) == 1 and not bare else given or smallest
    return plain, given if reading.time_unit else plain


def _read_draft(structure: ShopStructure, roles: Roles, amounts: Amounts, faults: list[InputError]) -> Draft:
    jobs, listed, finder = structure.jobs, structure.listed, structure.finder
    quantities = read_quantities(jobs, amounts, faults)
    workload = Workload(np.array(structure.owner_of), structure.owners, quantities)
    stages = _stages_with_times(structure, workload, amounts, roles.has_orders)
    if not faults:
        faults += _errors_for_jobs_without_times(jobs, stages)
    rules = StepRules(stages, amounts)
    rules.read_machine_list(listed, finder)
    rules.read_job_columns(jobs)
    rules.read_routing_columns(structure.stages, workload)
    hours = WorkingHours(finder, structure.idle, amounts, faults)
    hours.read(roles.of("shifts", "downtime", "breaks"), listed)
    draft = Draft(read_jobs(jobs, amounts), hours.applied(rules.applied()))
    add_families_and_setups(draft, roles, structure, amounts)
    return draft


def _stages_with_times(
    structure: ShopStructure, workload: Workload, amounts: Amounts, has_orders: bool
) -> list[Stage]:
    speeds, stages = read_speeds(structure.listed, structure.finder, amounts), []
    for index, layout in enumerate(structure.stages):
        # A plain table with a time for each machine has their speeds in it already.
        is_timed_apart = not has_orders and len(layout.times) == len(layout.machines)
        own = [1 if is_timed_apart else speeds[index, machine] for machine in range(len(layout.machines))]
        stages.append(Stage(layout.name, layout.machines, read_times(layout, own, workload, amounts)))
    return stages


def _errors_for_jobs_without_times(jobs: JobList, stages: list[Stage]) -> Iterator[InputError]:
    for job in np.flatnonzero(~np.any([stage.visits for stage in stages], axis=0)).tolist():
        problem = f"job '{jobs.names[job]}' has no time on any machine"
        yield jobs.places.error(job, problem, "Give it a time, or remove it.")
