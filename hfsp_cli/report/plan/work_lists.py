"""Each machine's work in running order, with what it is changed over from and to."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hfsp_cli.analysis.timeline import Timeline, TimelineOperation
from hfsp_cli.report.plan.review import PlanReview

MOST_DAYS_CONTINUED = 31


class WorkItem(NamedTuple):
    op: TimelineOperation
    day: int  # on which its setup or its processing begins
    change_from: str | None
    change_to: str | None  # None without a setup
    state: str | None  # done, running or late


def work_items(review: PlanReview, timeline: Timeline) -> Iterator[WorkItem]:
    instance, now = review.instance, review.now
    stage = next((stage for stage in instance.stages if stage.name == timeline.stage), None)
    set_up_for = dict(zip(stage.machines, stage.set_up_for, strict=False)) if stage else {}
    last, at_now = (
        set_up_for.get(timeline.machine),
        review.plant.states.get((timeline.stage, timeline.machine)),
    )
    for op in timeline.operations:
        job, state = instance.jobs[op.job], "late" if op.job in review.lateness else None
        if now is not None and (op.start < now or op.end <= now):
            state = "done" if op.end <= now else "running"
        elif at_now:  # the order that the machine ran last may have left the book
            last, at_now = at_now.family or last, None
        product = job.family or job.name
        change_from, change_to = (last, product) if op.source.setup else (None, None)
        yield WorkItem(op, review.wording.day_of(op.setup_start), change_from, change_to, state)
        last = product


def daily_lists(
    review: PlanReview, timeline: Timeline
) -> tuple[list[str], list[tuple[str | None, list[list[str]]]]]:
    """The header, and each day's name and rows of what is still to do. Long work stands on all its days."""
    wording, today = review.wording, review.wording.day_of(review.now or 0)
    header = ["Order", *review.headings, "Change over", "Setup from", "Setup", "Start", "End", "Note"]
    days: dict[int, list[list[str]]] = defaultdict(list)
    for item in work_items(review, timeline):
        for day in _days_at_work(review, timeline, item, today) if item.state != "done" else ():
            days[day].append(_row(review, timeline, item, day))
    filled = [at for at in range(len(header)) if any(row[at] for rows in days.values() for row in rows)]
    return [header[at] for at in filled], [
        (
            wording.day_name(day) if wording.tick_seconds else None,
            [[row[at] for at in filled] for row in rows],
        )
        for day, rows in sorted(days.items())
    ]


def _row(review: PlanReview, timeline: Timeline, item: WorkItem, day: int) -> list[str]:
    wording, op = review.wording, item.op
    setup = ["", "", ""]
    if item.change_to and item.state != "running" and wording.day_of(op.start) >= day:
        change = f"{item.change_from or ''} → {item.change_to}".lstrip()
        length = timeline.working.work_between(op.setup_start, op.start)
        setup = [change, wording.moment(op.setup_start, day), wording.duration(length)]
    details = (text or "" for text in review.described(op.job))
    times = wording.moment(op.start, day), wording.moment(op.end, day)
    note = ", ".join(filter(None, ("continued" if day > item.day else None, item.state)))
    return [op.source.job, *details, *setup, *times, note]


def _days_at_work(review: PlanReview, timeline: Timeline, item: WorkItem, today: int) -> list[int]:
    first, start = max(item.day, today), review.wording.day_start
    later = range(first + 1, review.wording.day_of(item.op.end) + 1)[:MOST_DAYS_CONTINUED]
    return [
        first,
        *(
            day
            for day in later
            if timeline.working.work_between(start(day), min(start(day + 1), item.op.end))
        ),
    ]
