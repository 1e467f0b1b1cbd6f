"""Each machine's work in running order, with what it is changed over from and to."""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, TimelineOperation, with_step
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.tables import columns_of
from hfsp_cli.report.tables.table import TEXT, Table

MOST_DAYS_CONTINUED = 31


class WorkItem(NamedTuple):
    op: TimelineOperation
    day: int  # on which its setup or its processing begins
    change_from: str | None
    change_to: str | None  # None without a setup
    state: str | None  # done, running or late


def work_items(review: PlanReview, timeline: Timeline) -> Iterator[WorkItem]:
    """Yield each of a machine's operations, with its day, changeover and state."""
    instance, now = review.instance, review.now
    stage = None if timeline.stage_index is None else instance.stages[timeline.stage_index]
    set_up_for = dict(zip(stage.machines, stage.set_up_for, strict=False)) if stage else {}
    last = set_up_for.get(timeline.machine)
    at_now = review.plant.states.get((timeline.stage, timeline.machine))
    for op in timeline.operations:
        job, state = instance.jobs[op.job], "late" if op.job in review.lateness else None
        if now is not None and (op.start < now or op.end <= now):
            state = "done" if op.end <= now else "running"
        elif at_now:  # the order that the machine ran last may have left the book
            step = None if at_now.last_step == timeline.stage else at_now.last_step
            last, at_now = with_step(at_now.family, step) if at_now.family else last, None
        product = with_step(job.family or job.name, op.step)
        change_from, change_to = (last, product) if op.source.setup else (None, None)
        yield WorkItem(op, review.wording.days.day_of(op.setup_start), change_from, change_to, state)
        last = product


def work_list_table(review: PlanReview, timeline: Timeline) -> Table:
    """Return the table of what a machine still has to do, by day. Long work stands on all its days."""
    items = (item for item in work_items(review, timeline) if item.state != "done")
    entries = [(day, item) for item in items for day in _days_at_work(review, item)]
    entries.sort(key=itemgetter(0))
    header = ["Day", "Order", *review.detail_headings, "Step"]
    header += ["Change over", "Setup from", "Setup", "Start", "End", "Note"]
    return Table.of_filled_columns(
        columns_of(TEXT, *header),
        (_work_list_row(review, item, day) for day, item in entries),
        title=f"{timeline.machine} in {review.title}",
        breaks={row for row in range(1, len(entries)) if entries[row][0] != entries[row - 1][0]},
        grouped=bool(review.wording.tick_seconds),
    )


def _work_list_row(review: PlanReview, item: WorkItem, day: int) -> list[str | None]:
    wording, op = review.wording, item.op
    setup: list[str | None] = [None] * 3
    if item.change_to and item.state != "running" and wording.days.day_of(op.start) >= day:
        change = f"{item.change_from or ''} → {item.change_to}".lstrip()
        setup = [change, wording.moment(op.setup_start, day), wording.duration(op.setup)]
    times = wording.moment(op.start, day), wording.moment(op.end, day)
    note = ", ".join(filter(None, ("continued" if day > item.day else None, item.state)))
    return [wording.day_name(day) or None, *review.order_cells(op.job), op.step, *setup, *times, note or None]


def _days_at_work(review: PlanReview, item: WorkItem) -> Iterator[int]:
    """Yield an operation's first day from today on, and the later days on which its machine works on it."""
    days, op = review.wording.days, item.op
    yield (first := max(item.day, days.day_of(review.now or 0)))
    for day in range(first + 1, days.day_of(op.end) + 1)[:MOST_DAYS_CONTINUED]:
        if op.timeline.working.work_between(days.start_of(day), min(days.start_of(day + 1), op.end)):
            yield day
