"""Setups, transport and longest waits: beside a routing's times, in a column of the jobs, or by machine."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.cells import folded, truth_of
from hfsp_cli.formats.tables.jobs import JobColumn, JobList
from hfsp_cli.formats.tables.machines import MachineFinder, MachineList
from hfsp_cli.formats.tables.roles.table import STEP_RULES
from hfsp_cli.formats.tables.setups.scopes import Scope, scopes_named
from hfsp_cli.formats.tables.times.durations import Workload
from hfsp_cli.formats.tables.times.layout import StageLayout
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Ints, Stage

_FIELDS = {"setup": "setup_times", "transport": "transport", "max_wait": "max_wait"}
_ON_ARRIVING = re.compile(r"(?<![a-z])(before|to|into)(?![a-z])|前")


class StepRules:
    """A table [job, machine] for each stage and rule, with BARRED where nothing is said."""

    def __init__(self, stages: Sequence[Stage], amounts: Amounts) -> None:
        self.stages, self.amounts = list(stages), amounts
        self.tables: dict[tuple[int, str], Ints] = {}

    def _set_rule(self, stage: int, role: str, machines: Sequence[int] | slice, values: Ints) -> None:
        table = self.tables.setdefault((stage, role), np.full_like(self.stages[stage].times, BARRED))
        table[:, machines] = np.where(values[:, None] == BARRED, table[:, machines], values[:, None])

    def read_machine_list(self, listed: MachineList, finder: MachineFinder) -> None:
        for role in STEP_RULES:
            for _, strip, places in listed.cells(role, finder):
                values = np.repeat(self.amounts.read(strip), len(self.stages[0].times))
                for stage, machine in places:
                    self._set_rule(stage, role, [machine], values)
        for role in ("blocking", "pausable"):
            for _, strip, places in listed.cells(role, finder):
                if (truth := truth_of(strip.cells[0])) is None:
                    raise strip.error(0, f"'{strip.cells[0]}' is neither yes nor no", "Write one of them.")
                for stage, _ in places if truth == (role == "blocking") else ():
                    self.stages[stage] = replace(self.stages[stage], **{role: truth})  # type: ignore[arg-type]

    def read_routing_columns(self, layouts: Sequence[StageLayout], workload: Workload) -> None:
        for stage, layout in enumerate(layouts):
            for times in sorted(layout.times, key=lambda each: bool(each.machine)):
                for role in STEP_RULES:
                    if strip := times.beside(role):
                        values = workload.spread(times.owners, self.amounts.read(strip))
                        self._set_rule(stage, role, layout.machine_indices(times), values)

    def read_job_columns(self, jobs: JobList) -> None:
        for each in jobs.columns_read_as(*STEP_RULES):
            role, scopes = str(each.column.role), self._scopes(each)
            values = np.full(len(jobs.names), BARRED, np.int64)
            values[each.jobs] = self.amounts.read(each.strip) if scopes else BARRED
            subject = folded(each.column.heading.partition(": ")[0])
            if role != "setup" and len(scopes) == 1 and _ON_ARRIVING.search(subject):
                self._set_before(scopes[0].stage or 0, role, values)
                continue
            if role != "setup" and len(scopes) == 2 and scopes_named(each.column.heading, self.stages):
                scopes = [min(scopes)]  # `Transport saw to weld` begins on leaving the first
            for stage, machine in scopes:
                self._set_rule(stage or 0, role, slice(None) if machine is None else [machine], values)

    def _set_before(self, stage: int, role: str, values: Ints) -> None:
        """Set a rule such as `Transport to weld` at whichever stage each job visits before `stage`."""
        is_open = self.stages[stage].visits
        for earlier in reversed(range(stage)):
            is_previous = is_open & self.stages[earlier].visits
            self._set_rule(earlier, role, slice(None), np.where(is_previous, values, BARRED))
            is_open = is_open & ~self.stages[earlier].visits

    def _scopes(self, each: JobColumn) -> list[Scope]:
        """Return the stages or machines that the column's heading names."""
        table, column = each.table, each.column
        try:
            scopes = scopes_named(column.heading, self.stages, is_numbered=True)
        except InputError as error:
            raise table.unsure(column, error.problem, "ignore") from None
        if scopes:
            return scopes
        if column.is_given or column.role == "max_wait" or (column.role == "setup" and len(self.stages) == 1):
            return [Scope(stage) for stage in range(len(self.stages))]
        if table.is_empty(column) or (self.amounts.reading.stages and table.kind == "times"):
            column.is_read = False
            return []
        flags = [column.flag(role) for role in (str(column.role), "ignore", "time")]
        hint = f"Name the stage in the heading, or add {flags[0]} if it holds at every stage, or {flags[1]}"
        hint += f"; {flags[2]} makes it a stage." if table.kind == "times" else "."
        raise table.error(column, f"'{column.heading}' does not say which stage it is for", hint)

    def applied(self) -> list[Stage]:
        """Return the stages with the gathered rules."""
        for (index, role), table in self.tables.items():
            values = table.clip(0) if role == "setup" else table.max(axis=1)
            values = values.clip(0) if role == "transport" else values
            if role != "setup" and ((table != BARRED) & (table != values[:, None])).any():
                self.amounts.add_note(f"'{self.stages[index].name}' takes the longest {role} of its machines")
            self.stages[index] = replace(self.stages[index], **{_FIELDS[role]: values})  # type: ignore[arg-type]
        return self.stages
