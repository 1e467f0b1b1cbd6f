"""The numbers in an experiment's tables. Only finished runs count in them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from hfsp_cli.experiment.design import Cell, InstanceEntry
from hfsp_cli.experiment.statistics import confidence_margin
from hfsp_cli.experiment.statistics.rank_tests import instance_ranks
from hfsp_cli.experiment.storage.records import Run
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.units import Number

mean = fmean  # it adds without rounding, so the order of the runs does not matter


class DeviationBase(NamedTuple):
    """What an instance's deviations are measured from: its reference, or else the best value found."""

    reference: Number
    worst: Number

    @classmethod
    def of(cls, values: Sequence[Number], reference: Number | None = None) -> "DeviationBase":
        """Return the base for these values of an instance: the reference if given, or else the least."""
        return cls(min(values, default=0) if reference is None else reference, max(values, default=0))

    def deviation(self, value: Any) -> Any:
        """Return the relative percentage deviation of a value or array; from 0, in percent of the worst."""
        divisor = self.reference or self.worst
        return 100 * (value - self.reference) / divisor if divisor else 0.0


def deviation_bases(shop: InstanceEntry, runs: Sequence[Run]) -> list[DeviationBase]:
    """Return the base of deviations for each priority level. A reference applies to the first."""
    first, *later = list(zip(*(run.level_values for run in runs), strict=True)) or [()]
    return [DeviationBase.of(first, shop.reference), *map(DeviationBase.of, later)]


class Row(NamedTuple):
    """One algorithm on one instance. `runs` counts the finished runs; `rd_ci` is half an interval's width.

    The numbers are of the first priority level. `avgs` and `rds` have every level's, `metrics` the means.
    """

    instance: str
    algorithm: str
    objective: str
    runs: int
    failed: int
    interrupted: int
    missing: int
    cores: int
    min: Number | None = None
    avg: float | None = None
    max: Number | None = None
    sd: float | None = None
    reference: Number | None = None
    rd: float | None = None
    rd_ci: float | None = None
    cpu: float | None = None
    wall: float | None = None
    avg_fi: float | None = None
    evaluations: float | None = None
    avgs: tuple[float, ...] = ()
    rds: tuple[float, ...] = ()
    metrics: Mapping[str, float] | None = None


class Overall(NamedTuple):
    """One algorithm over the instances that all have finished runs on. Each instance weighs the same."""

    algorithm: str
    instances: int
    rd: float
    rd_ci: float | None
    best: int  # instances on which no algorithm has a better Avg
    cpu: float
    wall: float
    evaluations: float


class SizeMean(NamedTuple):
    """One algorithm over the instances of one size."""

    jobs: int
    stages: int
    algorithm: str
    instances: int
    rd: float
    rd_ci: float | None


def summarise(
    shop: InstanceEntry, cell: Cell, runs: Sequence[Run], planned: int, bases: Sequence[DeviationBase]
) -> Row:
    """Return the table's row for one algorithm's runs on one instance."""
    finished = [run for run in runs if run.finished]
    statuses = Counter(run.status for run in runs)
    counts = len(finished), statuses["failed"], statuses["interrupted"], planned - len(runs)
    row = Row(shop.label, cell.variant, shop.objective, *counts, cell.cores)
    if not finished:
        return row
    values = [run.value for run in finished]
    deviations = [bases[0].deviation(value) for value in values]
    avgs = tuple(map(mean, zip(*(run.level_values for run in finished), strict=True)))
    return row._replace(
        min=min(values),
        avg=mean(values),
        max=max(values),
        sd=float(np.std(np.array(values, float), ddof=1)) if len(values) > 1 else None,
        reference=bases[0].reference,
        rd=bases[0].deviation(mean(values)),
        rd_ci=confidence_margin(deviations),
        cpu=mean([run.cpu_seconds for run in finished]),
        wall=mean([run.wall_seconds for run in finished]),
        avg_fi=mean([run.converged_at for run in finished]),
        evaluations=mean([run.evaluations for run in finished]),
        avgs=avgs,
        rds=tuple(base.deviation(avg) for base, avg in zip(bases, avgs, strict=True)),
        metrics=_mean_metrics([run.metrics or {} for run in finished]),
    )


def _mean_metrics(metrics: Sequence[Mapping[str, Number]]) -> dict[str, float]:
    """Return the mean of each metric that every run has. The first release stored fewer."""
    shared = (name for name in metrics[0] if all(name in own for own in metrics))
    return {name: mean([own[name] for own in metrics]) for name in shared}


def complete_blocks(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Return the rows of each algorithm with a finished run, on the instances that all of these finished."""
    algorithms = dict.fromkeys(row.algorithm for row in rows if row.runs)
    gaps = {row.instance for row in rows if row.algorithm in algorithms and not row.runs}
    kept = (row for row in rows if row.algorithm in algorithms and row.instance not in gaps)
    return grouped((row.algorithm, row) for row in kept)


def column(rows: Sequence[Row], name: str) -> list[Any]:
    """Return the field `name` of each row."""
    return [getattr(row, name) for row in rows]


def across_instances(blocks: Mapping[str, Sequence[Row]]) -> list[Overall]:
    """Return each algorithm's means over all instances, and how often it is the best."""
    if not blocks:
        return []
    ranks = instance_ranks({name: column(rows, "rds") for name, rows in blocks.items()})
    times_best = (ranks == ranks.min(axis=0)).sum(axis=1).tolist()
    overall = []
    for (algorithm, rows), best in zip(blocks.items(), times_best, strict=True):
        efforts = (mean(column(rows, name)) for name in ("cpu", "wall", "evaluations"))
        overall.append(Overall(algorithm, *_deviation_statistics(rows), best, *efforts))
    return overall


def _deviation_statistics(rows: Sequence[Row]) -> tuple[int, float, float | None]:
    """Return the number of rows, their mean deviation, and its confidence margin."""
    return len(rows), mean(column(rows, "rd")), confidence_margin(column(rows, "rd"))


def by_size(shops: Sequence[InstanceEntry], blocks: Mapping[str, Sequence[Row]]) -> list[SizeMean]:
    """Return each algorithm's mean deviation for each size of instance, by rising jobs and then stages."""
    sizes = {shop.label: (shop.jobs, shop.stages) for shop in shops}
    groups = grouped(((*sizes[row.instance], name), row) for name, rows in blocks.items() for row in rows)
    means = (SizeMean(*key, *_deviation_statistics(rows)) for key, rows in groups.items())
    return sorted(means, key=lambda size: (size.jobs, size.stages))
