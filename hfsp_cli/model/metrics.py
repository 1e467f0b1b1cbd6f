"""The metrics of a schedule, such as its makespan. `kernels/core/cost.py` is the compiled twin."""

from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.later_fields import LaterFields
from hfsp_cli.model.units import Number, from_ticks


class _FourMetrics(NamedTuple):
    setup: Number
    makespan: Number
    tardiness: Number
    flowtime: Number


OBJECTIVES: tuple[str, ...] = _FourMetrics._fields
METRICS = (*OBJECTIVES, "late_jobs", "max_tardiness", "changes")
COUNTS = ("late_jobs", "changes")  # the metrics that are not times
METRIC_LABELS = {
    "setup": "Total setup",
    "makespan": "Makespan",
    "tardiness": "Weighted tardiness",
    "flowtime": "Total flow time",
    "late_jobs": "Late jobs",
    "max_tardiness": "Maximum tardiness",
    "changes": "Changes",
}


class Metrics(LaterFields, _FourMetrics):  # type: ignore[misc]
    """A schedule's metrics, in the user's unit.

    It unpacks as the first four. The others are attributes, which are None in a result that was stored
    without them; `changes` is None except after replanning.
    """

    _later_fields = METRICS[len(OBJECTIVES) :]
    late_jobs: int | None = None
    max_tardiness: Number | None = None
    changes: int | None = None


def metric_decimals(instance: Instance, metric: str) -> int:
    """Return the decimals of a metric's ticks. Tardiness is time × weight, so it has those of both."""
    if metric in COUNTS:
        return 0
    return instance.decimals + (instance.weight_decimals if metric == "tardiness" else 0)


def metric_ticks(
    instance: Instance, total_setup: int, ends: Sequence[int], scale: int = 1, changes: int = 0
) -> tuple[int, ...]:
    """Compute all METRICS from the total setup and each job's end. Times are in ticks × `scale`."""
    jobs = list(zip(instance.jobs, ends, strict=True))
    late = [(job, end - job.due * scale) for job, end in jobs if job.due is not None]
    late = [(job, ticks) for job, ticks in late if ticks > 0]
    tardiness = sum(job.weight * ticks for job, ticks in late)
    flowtime = sum(end - job.release * scale for job, end in jobs)
    most = max((ticks for _, ticks in late), default=0)
    return total_setup, max(ends), tardiness, flowtime, len(late), most, changes


def metrics_of(instance: Instance, ticks: Sequence[int], finer: int = 0) -> Metrics:
    """Convert the result of `metric_ticks`, whose scale was 10**`finer`, to the user's unit."""
    decimals = (0 if name in COUNTS else metric_decimals(instance, name) + finer for name in METRICS)
    *values, changes = map(from_ticks, ticks, decimals)
    return Metrics(*values, changes=changes if instance.has_earlier_plan else None)


def ceilings(instance: Instance) -> dict[str, int]:
    """Return an upper bound in ticks on each metric, for schedules without needless waiting."""
    ends, most = [instance.horizon] * len(instance.jobs), len(instance.jobs) * len(instance.stages)
    setups = len(instance.jobs) * sum(instance.longest_setups)
    if "steps" in instance.rules:
        most = instance.network.num_operations
        setups = most * (max(instance.longest_setups) + int(instance.network.step_setup.max()))
    ticks = metric_ticks(instance, setups, ends, changes=most)
    return dict(zip(METRICS, ticks, strict=True))


def applicable_metrics(instance: Instance) -> list[str]:
    """Return the metrics worth showing: not those that are 0 for every schedule of this shop."""
    always_zero = [] if instance.has_setups else ["setup"]
    if all(job.due is None for job in instance.jobs):
        always_zero += ["tardiness", "late_jobs", "max_tardiness"]
    return [name for name in METRICS if name not in always_zero]
