"""The analyses of a plan in words: why an order is late, the bottleneck, and what replanning changed."""

from collections.abc import Iterator

from hfsp_cli.analysis.changes import late_in_earlier_plan
from hfsp_cli.analysis.lateness import Held, LateEvenAlone, Waited
from hfsp_cli.analysis.loads import Loads
from hfsp_cli.analysis.timeline import TimelineOperation, machine_names
from hfsp_cli.report.plan.review import PlanReview
from hfsp_cli.report.plan.wording import percent
from hfsp_cli.report.text import counted

_CAUSE_WORDS = {
    "busy": "a busy machine",
    "closed": "closed time",
    "setup": "setups",
    "kept_free": "orders ahead of it that had not arrived",
    "held_back": "a frozen start or a limit on waiting further on",
}


def why_late(review: PlanReview, job: int) -> str:
    """Say why an order is late, in a sentence or two."""
    wording, cause = review.wording, review.cause_of_lateness(job)
    if cause is None:
        return "It was already done when this plan was made."
    if isinstance(cause, LateEvenAlone):
        overdue = "It was overdue before the plan began. " if cause.was_overdue else ""
        when = wording.moment(cause.earliest_end)
        soonest = "the earliest is" if cause.is_exact else "it can't end before"
        held = f" {_held_sentence(review, cause.held)}" if cause.held else ""
        return f"{overdue}It can't be on time even alone in the plant: {soonest} {when}.{held}"
    if isinstance(cause, Held):
        return _held_sentence(review, cause)
    join = f" Step {cause.join.step} had to wait for that." if cause.join and cause.ticks else ""
    return _wait_sentence(review, cause) + join


def _subject(op: TimelineOperation) -> str:
    return "It" if op.step is None else f"Its step {op.step}"


def _held_sentence(review: PlanReview, held: Held) -> str:
    waited = f"{_subject(held.op)} waited {review.wording.duration(held.ticks)}"
    until = review.wording.moment(held.until)
    if held.cause == "job":
        return f"{waited} for order {review.instance.jobs[held.job].name}, which is done at {until}."
    where = "" if held.op.step else f" in {held.op.timeline.stage}"
    return f"{waited} for its {'pinned start' if held.cause == 'pin' else 'release'}{where}, at {until}."


def _wait_sentence(review: PlanReview, waited: Waited) -> str:
    wording, timeline, wait = review.wording, waited.op.timeline, waited.wait
    if not any(wait):
        if waited.op.step is not None:
            return (
                "The steps that decide its end never waited, but one runs on a slower machine than it could."
            )
        return "It never waited, but it runs on a slower machine than it could."
    parts = {_CAUSE_WORDS[name]: ticks for name, ticks in wait._asdict().items() if ticks}
    causes = sorted(parts, key=lambda words: -parts[words])
    where = f"{_subject(waited.op)} waited longest at {timeline.stage} ({timeline.machine})"
    where += f", {wording.duration(sum(wait))}"
    if len(causes) == 1:
        return f"{where}, for {causes[0]}."
    return f"{where}: {', '.join(f'{wording.duration(parts[words])} for {words}' for words in causes)}."


def bottleneck_sentences(loads: Loads) -> Iterator[str]:
    """Name the bottleneck stage, and the busiest machine unless that is the whole stage."""
    (stage, rows), busiest = loads.bottleneck(), loads.busiest_row()
    if not (share := loads.utilisation(rows)):
        yield "No machine has work left."
        return
    who = "its machines are" if rows[1:] else f"{loads.timelines[rows[0]].machine} is"
    whose = "their" if rows[1:] else "its"
    yield f"The bottleneck is {stage}: {who} in use for {percent(share)} of {whose} open time."
    if list(rows) != [busiest]:
        name = machine_names(loads.timelines)[busiest]
        yield f"The busiest machine is {name}, at {percent(loads.utilisation([busiest]))}."


def change_sentences(review: PlanReview, most_named: int | None = None) -> Iterator[str]:
    """Say what replanning changed, if the plan comes from it. Today's due dates count for both plans."""
    if not (replanning := review.result.replanning):
        return
    if moved := len(review.moves):
        free = counted(len(replanning.free), "operation")
        yield f"Of the {free} that could move, {moved:,} went to another machine or behind another order."
    else:
        yield "No operation went to another machine or behind another order."
    late_before = late_in_earlier_plan(review.instance, review.result)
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
        if shown := names[:most_named]:
            more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
            yield f"{label}: {', '.join(shown)}{more}."
    yield from replanning.notes
