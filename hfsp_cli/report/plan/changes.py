"""What a plan made again changes against the earlier one."""

from collections.abc import Iterator

from hfsp_cli.analysis.timeline import in_ticks
from hfsp_cli.model.replanning import Replanning
from hfsp_cli.report.plan.listing import Kind, Listing
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.text import counted


def change_sentences(
    review: PlanReview, replanning: Replanning, most_named: int | None = None
) -> Iterator[str]:
    """Both plans are held against today's due dates."""
    moved, free = len(replanning.moved(review.result.operations)), counted(len(replanning.free), "operation")
    if moved:
        yield f"Of the {free} that could move, {moved:,} went to another machine or behind another order."
    else:
        yield "No operation went to another machine or behind another order."
    late_before = {
        job.name: in_ticks(review.instance, replanning.earlier_ends[job.name]) > job.due
        for job in review.instance.jobs
        if job.due is not None and job.name in replanning.earlier_ends
    }
    late = {review.instance.jobs[job].name for job in review.lateness}
    groups = {
        "Became late": [name for name, was_late in late_before.items() if name in late and not was_late],
        "On time again": [name for name, was_late in late_before.items() if was_late and name not in late],
        "New orders": [name + " (late)" * (name in late) for name in replanning.added],
        "No longer in the order book": list(replanning.dropped),
    }
    if late_before and not (groups["Became late"] or groups["On time again"]):
        yield "No order became late."
    for label, names in groups.items():
        if names:
            shown = names[:most_named]
            more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
            yield f"{label}: {', '.join(shown)}{more}."
    yield from replanning.notes


def moved_operations(review: PlanReview, replanning: Replanning) -> Listing:
    """In the order of their new starts."""
    ahead = {
        (timeline.stage, op.source.job): before.source.job
        for timeline in review.timelines
        for before, op in zip(timeline.operations, timeline.operations[1:], strict=False)
    }
    columns: list[tuple[str, Kind]] = [
        *((title, "text") for title in ("Order", "Stage", "Was on", "Is on", "Was behind", "Is behind")),
        *((title, "moment") for title in ("Was to start", "Is to start")),
    ]
    rows = [
        [
            *(op.job, op.stage, place.machine, op.machine, place.after, ahead.get((op.stage, op.job))),
            *(in_ticks(review.instance, start) for start in (place.start, op.start)),
        ]
        for place, op in replanning.moved(review.result.operations)
    ]
    return Listing(columns, rows)
