"""Each job's time on each machine: quantity × time a piece ÷ speed, or the time as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.formats.tables.amounts import Amounts
from hfsp_cli.formats.tables.decimals import Exact
from hfsp_cli.formats.tables.jobs import JobList
from hfsp_cli.formats.tables.times.layout import MachineTimes, StageLayout
from hfsp_cli.formats.values.clock import UNIT_SECONDS
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Ints

Ratios = tuple[NDArray[np.object_], NDArray[np.object_]]  # numerators and denominators, as Python's integers


@dataclass(frozen=True)
class Workload:
    """The jobs' demand on a table of times: the row that each takes, and its quantity."""

    owner_of: Ints  # each job's row there: its own, or its product's
    owners: int
    quantities: Ratios

    def spread(self, owners: Sequence[int], values: Sequence[int]) -> Ints:
        """Return for each job its owner's value, or BARRED."""
        table = np.full(self.owners, BARRED, np.int64)
        table[owners] = values
        return table[self.owner_of]


def read_quantities(jobs: JobList, amounts: Amounts, faults: list[InputError]) -> Ratios:
    columns = jobs.columns_read_as("quantity")
    given: dict[int, Exact] = {}
    for each in columns[:1]:
        quantities = amounts.exact(each.strip, "number")
        for index, (job, amount) in enumerate(zip(each.jobs, quantities, strict=True)):
            if amount is not None and given.setdefault(job, amount) != amount:
                problem = f"job '{jobs.names[job]}' is given two different quantities"
                faults.append(each.strip.error(index, problem, "Keep one of them."))
        rows = dict(zip(each.jobs, range(len(each.jobs)), strict=True))
        for job in (job for job in range(len(jobs.names)) if job not in given):
            strip, index = (each.strip, rows[job]) if job in rows else (jobs.places, job)
            problem = f"the quantity of '{jobs.names[job]}' is missing"
            faults.append(strip.error(index, problem, "Fill it in."))
    return _to_ratios([Fraction(given.get(job, ONE), ONE) for job in range(len(jobs.names))])


def _to_ratios(amounts: Sequence[Exact]) -> Ratios:
    numerators = np.array([each.numerator for each in amounts], object)
    return numerators, np.array([each.denominator for each in amounts], object)


def read_times(stage: StageLayout, speeds: Sequence[Exact], workload: Workload, amounts: Amounts) -> Ints:
    """Read a stage's times as [job, machine]. Those that name a machine win over the whole stage's."""
    table = np.full((len(workload.owner_of), len(stage.machines)), BARRED, np.int64)
    for times in sorted(stage.times, key=lambda each: bool(each.machine)):
        machines = stage.machine_indices(times)
        if times.column.role == "time" and all(speeds[machine] == 1 for machine in machines):
            columns = {speeds[machines[0]]: workload.spread(times.owners, amounts.read(times.strip))}
        else:
            work = _full_speed_times(times, workload, amounts)
            distinct = {speeds[machine] for machine in machines}
            columns = {speed: _times_at_speed(times, work, speed, amounts) for speed in distinct}
        for machine in machines:
            column = columns[speeds[machine]]
            table[:, machine] = np.where(column == BARRED, table[:, machine], column)
    return np.where(table == 0, BARRED, table) if amounts.reading.zero_means_skip else table


def _full_speed_times(times: MachineTimes, workload: Workload, amounts: Amounts) -> Ratios:
    """Return each job's exact time at full speed, or -1 where it has none."""
    values: list[Exact] = [BARRED] * workload.owners
    for owner, amount in zip(times.owners, _row_times(times, amounts), strict=True):
        values[owner] = BARRED if amount is None else amount
    numerators, denominators = (each[workload.owner_of] for each in _to_ratios(values))
    if times.column.role == "time":
        return numerators, denominators
    pieces, parts = workload.quantities
    return np.where(numerators < 0, BARRED, numerators * pieces), denominators * parts


def _row_times(times: MachineTimes, amounts: Amounts) -> list[Exact | None]:
    """Return each row's time for a whole job, or for one piece."""
    strip, column = times.strip, times.column
    if amounts.faults is not None and times.table.kind == "routings" and column.role != "time":
        hint = "Fill it in, or write - to skip the step."
        blanks = (index for index, cell in enumerate(strip.cells) if cell == "")
        amounts.faults += [strip.error(index, "the time is missing", hint) for index in blanks]
    if column.role == "rate":
        target = UNIT_SECONDS.get(amounts.target or "")
        if target is None or not UNIT_SECONDS.keys() >= set(strip.units):
            problem = "this rate can't be converted to a time"
            raise times.error(problem, "Give its unit, as in 'Rate (pcs/h)'.")
        rates = zip(amounts.exact(strip, "number"), strip.units, strict=True)
        return [
            Fraction(ONE * ONE * UNIT_SECONDS[unit or ""], target) / rate if rate else None
            for rate, unit in rates
        ]
    values, lots = amounts.exact(strip), times.beside("lot_size")
    if not lots and column.pieces == 1:
        return values
    # An empty lot size, or one of 0, stands for a single piece in the systems that export one.
    sizes = amounts.exact(lots, "number") if lots else [column.pieces * ONE] * len(values)
    return [time and Fraction(time * ONE) / (size or ONE) for time, size in zip(values, sizes, strict=True)]


def _times_at_speed(times: MachineTimes, work: Ratios, speed: Exact, amounts: Amounts) -> Ints:
    numerators, denominators = work[0] * speed.denominator, work[1] * speed.numerator
    has_time = work[0] >= 0
    ticks = numerators // denominators
    if (is_inexact := has_time & (ticks * denominators != numerators)).any():
        step = amounts.rounding_step()
        ticks = np.where(is_inexact, (ticks // step + 1) * step, ticks)
    if ticks.max() > MAX_NUMBER * ONE:
        problem = "with these quantities the times are too large"
        raise times.error(problem, "Check them, or use a larger unit.")
    return np.where(has_time, ticks, BARRED).astype(np.int64)
