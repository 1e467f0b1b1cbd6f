"""What is said of a plan, in the same words in the terminal, the workbook and the page."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from hfsp_cli.analysis.timeline import TimeUse, in_ticks, routes_of, timelines_of
from hfsp_cli.formats.values.clock import Clock
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.report.plan.alone import EmptyPlant
from hfsp_cli.report.plan.lateness import why_late
from hfsp_cli.report.plan.listing import Kind, Listing
from hfsp_cli.report.plan.loads import Loads
from hfsp_cli.report.plan.wording import Wording
from hfsp_cli.report.result.summary import TextTable


class PlanReview:
    """`baseline` is the plan that sorting by due date gives, if there is one. All times are ticks."""

    def __init__(
        self, instance: Instance, result: Result, clock: Clock | None, baseline: Result | None
    ) -> None:
        self.instance, self.result, self.clock, self.baseline = instance, result, clock, baseline
        self.end = in_ticks(instance, result.metrics.makespan)
        self.wording = Wording(instance, clock, self.end)
        self.timelines = timelines_of(instance, result)
        self.routes = routes_of(instance, self.timelines)
        self.plant = EmptyPlant(instance, result)
        self.now = self.plant.now
        self.with_due_date = sum(job.due is not None for job in instance.jobs)
        self.lateness = self._lateness(result)
        self.baseline_lateness = self._lateness(baseline) if baseline else None
        self.baseline_name = "Sorted by due date" if self.with_due_date else "In the file's order"
        self.loads = Loads(self.timelines, self.now or 0, self.end, self.wording)
        self._reasons: dict[int, str] = {}

    def _lateness(self, result: Result) -> dict[int, int]:
        """By how much each late order is late, the latest first."""
        ends = {op.job: op.end for op in sorted(result.operations, key=lambda op: op.end)}
        late = (
            (number, in_ticks(self.instance, ends[job.name]) - job.due)
            for number, job in enumerate(self.instance.jobs)
            if job.due is not None
        )
        return dict(sorted((pair for pair in late if pair[1] > 0), key=lambda pair: -pair[1]))

    @property
    def title(self) -> str:
        if self.now is not None:
            return f"{self.instance.name}: the plan from {self.wording.moment(self.now)} on"
        start = f" from {self.wording.moment(0)} on" if self.clock else ""
        return f"{self.instance.name}: the plan{start}"

    @property
    def verdict(self) -> str:
        orders, late = len(self.instance.jobs), len(self.lateness)
        end = self.wording.moment(self.end)
        done = f"All is done {'by' if self.clock else 'after'} {end}."
        if not self.with_due_date:
            return f"{done} No order has a due date."
        which = " with a due date" * (self.with_due_date < orders)
        if self.with_due_date == 1:
            return f"The order{which} is {'late' if late else 'on time'}. {done}"
        if not late:
            return f"All {self.with_due_date:,} orders{which} are on time. {done}"
        on_time = self.with_due_date - late
        return (
            f"{on_time:,} of {self.with_due_date:,} orders{which} {'is' if on_time == 1 else 'are'} on time, "
            f"and {late:,} {'is' if late == 1 else 'are'} late. {done}"
        )

    def answer(self) -> TextTable:
        columns = {"This plan": self._figures(self.result, self.lateness)}
        if self.baseline and self.baseline_lateness is not None:
            columns[self.baseline_name] = self._figures(self.baseline, self.baseline_lateness)
        rows = [
            [label, *(column.get(label, "") for column in columns.values())] for label in columns["This plan"]
        ]
        return ["", *columns], rows

    def _figures(self, result: Result, lateness: dict[int, int]) -> dict[str, str]:
        instance, wording, figures = self.instance, self.wording, {}

        def total(ticks: int) -> str:
            return f"{wording.total_text(ticks)} {wording.total_unit}".rstrip()

        if self.with_due_date:
            figures["Orders on time"] = f"{self.with_due_date - len(lateness):,} of {self.with_due_date:,}"
        if self.lateness or self.baseline_lateness:
            figures["Most that one is late"] = wording.duration(max(lateness.values(), default=0))
            figures["Lateness, added up"] = total(sum(lateness.values()))
            if len({job.weight for job in instance.jobs if job.due is not None}) > 1:
                figures["The same, weighted by priority"] = total(
                    in_ticks(instance, result.metrics.tardiness)
                )
        if instance.has_setups:
            figures["Setup"] = total(in_ticks(instance, result.metrics.setup))
        figures["All done"] = wording.moment(in_ticks(instance, result.metrics.makespan))
        if result.metrics.changes is not None:
            figures["Operations moved"] = f"{result.metrics.changes:,}"
        return figures

    def why_late(self, job: int) -> str:
        if job not in self._reasons:
            self._reasons[job] = why_late(self.plant, self.routes[job], self.wording)
        return self._reasons[job]

    def late_by_in_baseline(self, job: int) -> str | None:
        if self.baseline_lateness is None:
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
    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading for details in self.details for heading in details))

    def described(self, job: int) -> list[str | None]:
        """A cell for each of `headings`."""
        return [self.details[job].get(heading) or None for heading in self.headings]

    def late_orders(self) -> Listing:
        columns = self._order_columns(
            ("Due", "moment"),
            ("Done", "moment"),
            ("Late by", "duration"),
            (self.baseline_name, "text"),
            ("Why", "text"),
        )
        rows = []
        for job, ticks in self.lateness.items():
            end, in_baseline = self.routes[job][-1][1].end, self.late_by_in_baseline(job)
            rows.append(self._order_row(job, end - ticks, end, ticks, in_baseline, self.why_late(job)))
        return Listing(columns, rows)

    def orders(self) -> Listing:
        columns = self._order_columns(
            *((title, "moment") for title in ("Begun", "Done", "Due")),
            *((title, "duration") for title in ("Late by", "Early by")),
            ("Route", "text"),
        )
        rows = []
        for job, route in enumerate(self.routes):
            due, end = self.instance.jobs[job].due, route[-1][1].end
            spare = None if due is None or end > due else due - end
            machines = " → ".join(timeline.machine for timeline, _ in route)
            rows.append(
                self._order_row(job, route[0][1].start, end, due, self.lateness.get(job), spare, machines)
            )
        return Listing(columns, rows)

    def _order_columns(self, *others: tuple[str, Kind]) -> list[tuple[str, Kind]]:
        return [*((title, "text") for title in ("Order", *self.headings)), *others]

    def _order_row(self, job: int, *others: Any) -> list[Any]:
        return [self.instance.jobs[job].name, *self.described(job), *others]

    def load_in_all(self) -> Listing:
        uses = zip(self.loads.timelines, self.loads.totals, strict=True)
        return self._load_listing((timeline.stage, timeline.machine, None, use) for timeline, use in uses)

    def load_by_day(self) -> Listing:
        return self._load_listing(
            (timeline.stage, timeline.machine, self.wording.day_name(day), self.loads.on_day(timeline, day))
            for timeline in self.loads.timelines
            for day in self.loads.days
        )

    def _load_listing(self, rows: Iterable[tuple[str, str, str | None, TimeUse]]) -> Listing:
        uses = self.loads.uses
        columns: list[tuple[str, Kind]] = [("Stage", "text"), ("Machine", "text"), ("Day", "text")]
        columns += [*((use.capitalize(), "total") for use in uses), ("In use", "share")]
        return Listing(
            columns, [[*row[:3], *(getattr(row[3], use) for use in uses), row[3].utilisation] for row in rows]
        )
