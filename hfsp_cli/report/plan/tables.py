"""A plan's tables: its metrics, orders, loads and moved operations."""

from collections.abc import Iterable, Iterator, Sequence

from hfsp_cli.analysis.changes import Move
from hfsp_cli.analysis.timeline import TimeUse, in_ticks, with_step
from hfsp_cli.model.result import Result
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.sentences import why_late
from hfsp_cli.report.plan.wording import PERCENT
from hfsp_cli.report.tables.table import TEXT, Column, Format, Table
from hfsp_cli.report.text import with_unit


def columns_of(format_: Format, *headings: str) -> list[Column]:
    """Return columns with these headings and one format."""
    return [(heading, format_) for heading in headings]


def answer_table(review: PlanReview) -> Table:
    """Return the table of the plan's metrics, beside those of the baseline plan if there is one."""
    plans = {"This plan": dict(_labelled_metrics(review, review.result, review.lateness))}
    if review.baseline:
        labelled = _labelled_metrics(review, review.baseline, review.baseline_lateness)
        plans[review.baseline_name] = dict(labelled)
    rows = [[label, *(metrics.get(label, "") for metrics in plans.values())] for label in plans["This plan"]]
    return Table(["", *plans], rows)


def _labelled_metrics(review: PlanReview, result: Result, late: dict[int, int]) -> Iterator[tuple[str, str]]:
    """Yield the label and text of each metric of one plan that matters in this shop."""
    instance, wording, metrics = review.instance, review.wording, result.metrics
    if review.num_due:
        yield "Orders on time", f"{review.num_due - len(late):,} of {review.num_due:,}"
    if review.lateness or review.baseline_lateness:
        yield "Most that one is late", wording.duration(max(late.values(), default=0))
        yield "Lateness, added up", wording.total_with_unit(sum(late.values()))
        if len({job.weight for job in instance.jobs if job.due is not None}) > 1:
            weighted = in_ticks(instance, metrics.tardiness)
            yield "The same, weighted by priority", wording.total_with_unit(weighted)
    if instance.has_setups:
        yield "Setup", wording.total_with_unit(in_ticks(instance, metrics.setup))
    yield "All done", wording.moment(in_ticks(instance, metrics.makespan))
    if metrics.changes is not None:
        yield "Operations moved", f"{metrics.changes:,}"


def late_orders_table(review: PlanReview) -> Table:
    columns = columns_of(TEXT, "Order", *review.detail_headings)
    columns += [*columns_of(review.wording.moments, "Due", "Done"), ("Late by", review.wording.durations)]
    columns += columns_of(TEXT, review.baseline_name, "Why")
    rows = []
    for job, ticks in review.lateness.items():
        end, in_baseline = review.ends[job], review.lateness_in_baseline(job)
        rows.append([*review.order_cells(job), end - ticks, end, ticks, in_baseline, why_late(review, job)])
    return Table.of_filled_columns(columns, rows, name="Late orders")


def orders_table(review: PlanReview) -> Table:
    columns = columns_of(TEXT, "Order", *review.detail_headings)
    columns += columns_of(review.wording.moments, "Begun", "Done", "Due")
    columns += [*columns_of(review.wording.durations, "Late by", "Early by"), ("Route", TEXT)]
    rows = []
    for job, route in enumerate(review.routes):
        due, end = review.instance.jobs[job].due, review.ends[job]
        late, early = review.lateness.get(job), None if due is None or end > due else due - end
        joint = ", " if review.instance.jobs[job].steps else " → "  # steps need not follow each other
        machines = joint.join(with_step(op.timeline.machine, op.step) for op in route)
        rows.append([*review.order_cells(job), route[0].start, end, due, late, early, machines])
    return Table.of_filled_columns(columns, rows, name="Orders")


def moves_table(review: PlanReview, moves: Sequence[Move]) -> Table:
    columns = columns_of(TEXT, "Order", "Step", "Stage", "Was on", "Is on", "Was behind", "Is behind")
    columns += columns_of(review.wording.moments, "Was to start", "Is to start")
    return Table.of_filled_columns(columns, moves, numbers=2, name="Moved")


def total_load_table(review: PlanReview) -> Table:
    return _load_table(review, "Load", ((row, None, use) for row, use in enumerate(review.loads.totals)))


def daily_load_table(review: PlanReview) -> Table:
    loads = review.loads
    rows = range(len(loads.timelines))
    uses = ((row, day, loads.use_on_day(row, day)) for row in rows for day in loads.days)
    return _load_table(review, "Load by day", uses)


def _load_table(review: PlanReview, name: str, uses: Iterable[tuple[int, int | None, TimeUse]]) -> Table:
    """Return a table of loads. Each of `uses` is a machine's index, a day or None, and its use of time."""
    loads, wording = review.loads, review.wording
    columns = [*columns_of(TEXT, "Stage", "Machine"), ("Day", Format(wording.day_name, wording.day_name))]
    columns += [(with_unit(kind.capitalize(), wording.total_unit), wording.totals) for kind in loads.uses]
    rows = []
    for row, day, use in uses:
        timeline, amounts = loads.timelines[row], loads.amounts(use).values()
        rows.append([timeline.stage, timeline.machine, day, *amounts, use.utilisation])
    numbers = len(loads.uses) + any(row[-1] is not None for row in rows)
    return Table.of_filled_columns([*columns, ("In use", PERCENT)], rows, numbers, name=name)
