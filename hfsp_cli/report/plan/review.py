"""A plan with its analyses, which the terminal, the workbook and the page share."""

from functools import cache, cached_property

from hfsp_cli.algorithms.planning import target_dates
from hfsp_cli.analysis.changes import moves_of
from hfsp_cli.analysis.lateness import EmptyPlant, cause_of_lateness, late_jobs
from hfsp_cli.analysis.loads import Loads
from hfsp_cli.analysis.timeline import in_ticks, last_to_end, routes_of, timelines_of
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.plan.wording import Wording


class PlanReview:
    """A plan's timelines, lateness, loads and moves, in ticks. `baseline` is the plan sorted by due date."""

    def __init__(
        self, instance: Instance, result: Result, clock: Clock | None, baseline: Result | None
    ) -> None:
        self.instance, self.result, self.clock, self.baseline = instance, result, clock, baseline
        self.end = in_ticks(instance, result.metrics.makespan)
        self.wording = Wording(instance, clock, self.end)
        self.timelines = timelines_of(instance, result)
        self.routes = routes_of(instance, self.timelines)
        self.ends = [last_to_end(route).end for route in self.routes]
        self.plant = EmptyPlant(instance, result)
        self.now = self.plant.now
        self.num_due = sum(job.due is not None for job in instance.jobs)
        self.lateness = late_jobs(instance, result)
        self.cause_of_lateness = cache(lambda job: cause_of_lateness(self.plant, self.routes, job))
        self.baseline_lateness = late_jobs(instance, baseline) if baseline else {}
        self.baseline_name = "Sorted by due date" if target_dates(instance) else "In the file's order"
        self.loads = Loads(self.timelines, self.now or 0, self.end, self.wording.days)
        self.moves = list(moves_of(instance, result, self.timelines))

    @property
    def title(self) -> str:
        has_start = self.now is not None or self.clock
        start = f" from {self.wording.moment(self.now or 0)} on" if has_start else ""
        return f"{self.instance.name}: the plan{start}"

    @property
    def verdict(self) -> str:
        """The sentences that say how many orders are on time, and when all is done."""
        late = len(self.lateness)
        done = f"All is done {'by' if self.clock else 'after'} {self.wording.moment(self.end)}."
        if not self.num_due:
            return f"{done} No order has a due date."
        which = " with a due date" * (self.num_due < len(self.instance.jobs))
        if self.num_due == 1:
            return f"The order{which} is {'late' if late else 'on time'}. {done}"
        if not late:
            return f"All {self.num_due:,} orders{which} are on time. {done}"
        on_time = self.num_due - late
        return (
            f"{on_time:,} of {self.num_due:,} orders{which} {'is' if on_time == 1 else 'are'} on time, "
            f"and {late:,} {'is' if late == 1 else 'are'} late. {done}"
        )

    def lateness_in_baseline(self, job: int) -> str | None:
        """Say how late an order is in the baseline plan, if there is one: `3 h late`, or `on time`."""
        if self.baseline is None:
            return None
        ticks = self.baseline_lateness.get(job)
        return f"{self.wording.duration(ticks)} late" if ticks else "on time"

    @cached_property
    def details(self) -> list[dict[str, str]]:
        """For each order, its product and the other columns of the export, by their headings."""
        jobs = self.instance.jobs
        details = [{heading: text for heading, text in job.details if text} for job in jobs]
        if any(job.family and job.family not in own.values() for job, own in zip(jobs, details, strict=True)):
            heading = "Family" if any("Product" in own for own in details) else "Product"
            return [{heading: job.family or ""} | own for job, own in zip(jobs, details, strict=True)]
        return details

    @cached_property
    def detail_headings(self) -> list[str]:
        return list(dict.fromkeys(heading for details in self.details for heading in details))

    def order_cells(self, job: int) -> list[str | None]:
        """Return an order's name, and a cell for each of `detail_headings`."""
        details = (self.details[job].get(heading) or None for heading in self.detail_headings)
        return [self.instance.jobs[job].name, *details]
