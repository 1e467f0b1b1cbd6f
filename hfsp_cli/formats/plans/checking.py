"""Checking a stored result, or a plan in a spreadsheet, against an instance."""

from dataclasses import replace
from typing import NamedTuple

from hfsp_cli.formats.plans.results import parse_operations, parse_result, result_entries
from hfsp_cli.formats.plans.stored import RESULT_FILE, StoredPlan
from hfsp_cli.formats.text.documents import Node
from hfsp_cli.model.checker import Verdict, check_result, check_schedule
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result


class Checked(NamedTuple):
    verdicts: list[Verdict]  # one, or one for each point of a front
    notes: tuple[str, ...] = ()


def check_stored(instance: Instance, plan: StoredPlan) -> Checked:
    if plan.given:
        return _check_result(instance, plan.given)
    if plan.is_work_list:
        return _check_work_list(instance, plan)
    points = plan.document.entries().get("points")
    if points and not points.items():
        raise points.error("the front has no schedules", "Give one that `hfsp front` wrote.")
    each = [_check_document(instance, node) for node in (points.items() if points else [plan.document])]
    return Checked([checked.verdicts[0] for checked in each], next((c.notes for c in each if c.notes), ()))


def _check_document(instance: Instance, node: Node) -> Checked:
    given = result_entries(node)
    if given.keys().isdisjoint(("value", "metrics")):  # a bare schedule, with no metrics to check
        return Checked([check_schedule(instance, parse_operations(given["operations"]))])
    result = parse_result(node)
    (verdict,), notes = _check_result(instance, result)
    stated = tuple(map(Node.number, given["values"].items())) if "values" in given else result.values
    if verdict.ok and stated != result.values:
        fault = f"the values are given as {list(stated)}, but the schedule's are {list(result.values)}"
        verdict = replace(verdict, faults=(fault,))
    return Checked([verdict], notes)


def _check_result(instance: Instance, result: Result) -> Checked:
    """Check a result, allowing for old versions (no `late_jobs`) that moved past due dates to time 0."""
    verdict = check_result(instance, result)
    overdue = [job for job in instance.jobs if (job.due or 0) < 0]
    if verdict.ok or not (verdict.metrics and overdue and result.metrics.late_jobs is None):
        return Checked([verdict])
    jobs = tuple(replace(job, due=job.due and max(0, job.due)) for job in instance.jobs)
    if not check_result(replace(instance, jobs=jobs), result):
        return Checked([verdict])
    note = (
        f"the result gives the tardiness as {result.metrics.tardiness}, since the version that stored it "
        f"counted overdue jobs such as {overdue[0].name} as late from time 0. From their due dates, it is "
        f"{verdict.metrics.tardiness}"
    )
    return Checked([Verdict((), verdict.metrics)], (note,))


def _check_work_list(instance: Instance, plan: StoredPlan) -> Checked:
    operations, faults, has_setups = plan.work_list(instance)
    notes, replanning = list(plan.book.notes), plan.result.replanning if plan.result else None
    if replanning:
        notes.append(f"by the {RESULT_FILE} beside it, the shop was replanned at {replanning.now}")
    # Moving a job changes the setups, so the order decides them and the column only informs.
    verdict = check_schedule(instance, operations, False, replanning)
    if faults:
        return Checked([Verdict((*verdict.faults, *faults), None)], tuple(notes))
    stale = check_schedule(instance, operations, True, replanning).faults if verdict.ok and has_setups else ()
    return Checked([verdict], (*notes, *(f"the setup column is out of date: {fault}" for fault in stale[:5])))
