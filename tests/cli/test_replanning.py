"""`hfsp plan --from` and `hfsp evaluate --plan`, on a shop small enough to follow by hand."""

import csv
import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import hfsp_cli
from hfsp_cli import Result
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.algorithms.replanning.stability import revert_needless_changes
from hfsp_cli.algorithms.run import Request
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.errors import BreachError
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.schedule import Operation, timetable

QUICK = ("--max-evaluations", 3000, "--workers", 1, "--no-plots")
COLOURS = {"A": "red", "B": "blue", "C": "green", "D": "blue", "E": "red"}
SETUPS = {"red": {"blue": 4, "green": 5}, "blue": {"red": 6, "green": 2}, "green": {"red": 3, "blue": 3}}
# cut: saw A 0-10, B 10-20, C 20-30, D 30-40. paint: booth A 10-20, B 24-34, C 36-46, D 49-59.
PLAN = "job,machine\n" + "".join(f"{job},{machine}\n" for machine in ("saw", "booth") for job in "ABCD")


def shop(jobs="ABCD", saws=("saw",), booths=("booth",), closed=(900, 901), cut=None, paint=None):
    machines = [{"name": name, "closed": [list(closed)] * (name == "booth")} for name in booths]
    stages = [
        {"name": "cut", "machines": list(saws), "times": [10] * len(jobs)} | (cut or {}),
        {"name": "paint", "machines": machines, "times": [10] * len(jobs), "setups": SETUPS} | (paint or {}),
    ]
    return {"time_unit": "min", "jobs": [{"name": j, "family": COLOURS[j]} for j in jobs], "stages": stages}


def save(document, name="today.json"):
    Path(name).write_text(json.dumps(document))
    return name


@pytest.fixture
def replan(hfsp, hfsp_json):
    """Monday's plan is saved, and this replans from it. Every new plan passes `check`."""
    Path("plan.csv").write_text(PLAN)
    start = ("--start", "2026-03-02 06:00")
    hfsp("evaluate", save(shop(), "shop.json"), "--plan", "plan.csv", *start, "--out", "monday", "--no-plots")

    def plan(document, now, *flags, earlier="monday"):
        found = hfsp_json("plan", save(document), "--from", earlier, "--now", now, *flags, *QUICK)
        hfsp("check", "today.json", save(found, "found.json"))
        assert hfsp_cli.read_result("found.json") == Result.from_dict(found)
        return Result.from_dict(found)

    return plan


def rows_on(result, machine="booth"):
    return [(op.job, op.setup, op.start, op.end) for op in result.operations if op.machine == machine]


def edit_csv(job, stage, /, **cells):
    with Path("monday/schedule.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    rows = [row | cells if (row["job"], row["stage"]) == (job, stage) else row for row in rows]
    with Path("edited.csv").open("w", newline="") as file:
        writer = csv.DictWriter(
            file, ["job", "stage", "machine", "setup", "start", "end"], extrasaction="ignore"
        )
        writer.writeheader()
        writer.writerows(rows)
    return "edited.csv"


def test_evaluate_takes_only_the_order_of_the_rows(replan, hfsp, hfsp_json):
    monday = hfsp_cli.read_result("monday/result.json")
    assert rows_on(monday) == [("A", 0, 10, 20), ("B", 4, 24, 34), ("C", 2, 36, 46), ("D", 3, 49, 59)]
    assert (monday.start, monday.families["C"]) == ("2026-03-02 06:00", "green")
    stale = hfsp_json("evaluate", "shop.json", "--plan", edit_csv("A", "paint", start=500, end="soon"))
    assert Result.from_dict(stale).operations == hfsp_cli.evaluate("shop.json", plan="monday").operations
    for text, words in [
        (PLAN.replace("D,booth\n", ""), "'D' has no rows in stage 'paint'"),
        (PLAN + "A,saw\n", "'A' has 2 rows"),
        (PLAN + "Z,saw\n", "no job 'Z'"),
    ]:
        Path("plan.csv").write_text(text)
        assert words in hfsp("evaluate", "shop.json", "--plan", "plan.csv", code=2).stderr


def test_a_breakdown_pauses_the_running_job_and_sends_the_rest_elsewhere(replan):
    today = shop(booths=("booth", "spare"), closed=(30, 130), paint={"pausable": False})
    result = replan(today, "2026-03-02 06:30")
    assert rows_on(result) == [("A", 0, 10, 20), ("B", 4, 24, 134)]
    assert {job for job, *_ in rows_on(result, "spare")} == {"C", "D"}
    assert (result.now, result.metrics.changes, result.objective) == (30, 2, "makespan,setup+15*changes")
    assert "not pausable" in result.replanning.notes[0]


def test_a_freeze_and_a_setup_that_has_begun_keep_their_places(replan):
    today = shop(booths=("booth", "spare"), closed=(35, 135))
    assert [job for job, *_ in rows_on(replan(today, 30))] == ["A", "B"]
    assert rows_on(replan(today, 30, "--freeze", "7min"))[2:] == [("C", 2, 136, 146)]
    today = shop(booths=("booth", "spare"), closed=(40, 140))
    assert rows_on(replan(today, 35))[2:] == [("C", 2, 36, 146)]
    assert rows_on(replan(today, 34.5))[2:] == [("C", 2, 36, 146)]
    assert rows_on(replan(today, 34))[2:] == []


def test_a_machine_stays_set_up_for_an_order_that_has_left_the_file(replan, hfsp):
    result = replan(shop("CE"), 34, "--objective", "changes,setup")
    assert rows_on(result) == [("C", 2, 36, 46), ("E", 3, 50, 60)]  # D is on the saw until 40
    assert (result.replanning.added, result.replanning.dropped) == (("E",), ("A", "B", "D"))
    save(result.to_dict(), "tuesday.json")
    assert rows_on(replan(shop("CE"), 34, earlier="tuesday.json")) == rows_on(result)
    wrong = result.to_dict()
    wrong["replanning"]["machines"][1]["family"] = "red"
    assert "needs 5" in hfsp("check", "today.json", save(wrong, "wrong.json"), code=1).stdout


def test_an_edited_schedule_says_what_really_happened(replan, hfsp):
    result = replan(shop(), 22, earlier=edit_csv("A", "paint", start=9, end=21.5))
    assert rows_on(result)[:2] == [("A", 0, 9, 21.5), ("B", 4, 25.5, 35.5)]
    book = openpyxl.load_workbook("monday/schedule.xlsx")
    sheet = book["Work list"]
    column = [cell.value for cell in sheet[1]].index("End clock") + 1
    sheet.cell(6, column, datetime(2026, 3, 2, 6, 23))
    book.save("monday/schedule.xlsx")
    assert rows_on(replan(shop(), 23, earlier="monday/schedule.xlsx"))[:2] == [
        ("A", 0, 10, 23),
        ("B", 4, 27, 37),
    ]
    assert (
        "schedule.xlsx was edited"
        in hfsp("plan", "shop.json", "--from", "monday", "--now", 5, "--json", *QUICK).stderr
    )


def test_a_schedule_on_its_own_knows_time_0(replan):
    Path("alone.csv").write_bytes(Path("monday/schedule.csv").read_bytes())
    assert replan(shop(), "2026-03-02 06:25", earlier="alone.csv").now == 25
    older = json.loads(Path("monday/result.json").read_text())
    save(
        {key: value for key, value in older.items() if key not in ("start", "families")}, "monday/result.json"
    )
    assert replan(shop(), "2026-03-02 06:25").now == 25


def test_nothing_changes_unless_it_gains_and_the_earlier_folder_is_left_alone(replan, hfsp):
    before = {path: path.read_bytes() for path in Path("monday").iterdir()}
    today = shop(saws=("saw", "idle"))
    for flags in (("--objective", "late_jobs"), ("--objective", "late_jobs", "--algo", "neh")):
        assert replan(today, 12, *flags).metrics.changes == 0
    assert replan(today, 12, "--objective", "setup").metrics.setup == 6
    assert (done := replan(today, 100)).status == "optimal" and done.value == 59
    arguments = ("plan", "today.json", "--from", "monday", *QUICK, "--now")
    assert "never altered" in hfsp(*arguments, 12, "--out", "monday", code=2).stderr
    hfsp(*arguments, 27, "--out", "tuesday")
    hfsp("check", "today.json", "tuesday/schedule.xlsx")
    assert "other results" in hfsp(*arguments, 28, "--out", "tuesday", code=2).stderr
    assert before == {path: path.read_bytes() for path in Path("monday").iterdir()}


def test_python_takes_a_result_a_datetime_and_a_timedelta(replan):
    expected = replan(shop("ABCDE"), 25, "--freeze", 12)
    monday = hfsp_cli.read_result("monday/result.json")
    when = {"now": datetime(2026, 3, 2, 6, 25), "freeze": timedelta(minutes=12)}
    result = hfsp_cli.plan(
        instance_from_dict(shop("ABCDE")), earlier=monday, **when, max_evaluations=3000, workers=1
    )
    assert (result.operations, result.replanning) == (expected.operations, expected.replanning)
    assert hfsp_cli.check("today.json", result)


@pytest.mark.parametrize(
    ("today", "flags", "words"),
    [
        (
            shop(booths=("spare",)),
            "--now 30",
            "'booth' of stage 'paint' is running job 'B' at 2026-03-02 06:30",
        ),
        (shop(saws=("x",), booths=("y",)), "--now 30", "none of the machines"),
        (shop() | {"time_unit": "h"}, "--now 30", "--time-unit min"),
        (shop(), "--now 30 --start 2026-03-03", "time 0 stays"),
        (shop(), "--now 2026-03-01", "before the plan's time 0"),
        (shop(), "--now tuesday", "--now: 'tuesday' is neither"),
        (shop(), "--now 5 --freeze 1:30", "--freeze: '1:30' is not a duration"),
        (shop(), "", "Add --now"),
    ],
)
def test_what_does_not_match_is_refused(replan, hfsp, today, flags, words):
    assert words in hfsp("plan", save(today), "--from", "monday", *flags.split(), code=2).stderr


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (
            {"start": 1, "end": 9},
            "done in stage 'paint' at 12, but its operation ahead of that, in stage 'cut', has not",
        ),
        ({"start": 11, "end": 19}, "runs both job 'A' and 'D'"),
        ({"start": 60, "end": 50}, "before it starts"),
        ({"job": "C"}, "'C' is in stage 'paint' twice"),
    ],
)
def test_a_past_that_cannot_have_been_is_refused(replan, hfsp, cells, words):
    edited = edit_csv("D", "paint", **cells)
    assert words in hfsp("plan", "shop.json", "--from", edited, "--now", 12, code=2).stderr


def tied(now, **changes):
    """A is cut from 0 to 10 and painted at once, as is B after it; then the booth breaks down."""
    rows = [("A", 0, 0, 10), ("B", 4, 14, 24)]
    cuts = [Operation(job, "cut", "saw", 0, start, end) for job, _, start, end in rows]
    paints = [Operation(job, "paint", "booth", setup, end, end + 10) for job, setup, _, end in rows]
    revision = Replanner(
        instance_from_dict(shop("AB", closed=(8, 50), **changes)), EarlierPlan((*cuts, *paints)), now
    )
    return revision.complete(timetable(revision.remaining, revision.shifted))


def test_a_wait_is_kept_on_another_machine_where_it_can_be_and_else_waived():
    kept = tied(8, cut={"max_wait": 0}, booths=("booth", "spare"))
    assert rows_on(kept, "spare") == [("A", 0, 10, 20)] and not kept.replanning.waived
    waived = tied(8, cut={"max_wait": 0})
    assert waived.replanning.waived == (("A", "cut"),) and "max_wait" in waived.replanning.notes[0]
    assert rows_on(waived, "saw")[1] == ("B", 0, 54, 64)


def test_a_job_that_is_done_blocks_its_machine_until_it_is_taken():
    assert rows_on(tied(10, cut={"blocking": True}), "saw") == [("A", 0, 0, 10), ("B", 0, 50, 60)]


def test_of_two_changes_only_the_needless_one_is_reverted():
    earlier = [[[0, 1, 2, 3], [4, 5]]]

    def cost(sequences):
        first, second = sequences[0]
        return second != [5, 4], first != earlier[0][0]

    assert revert_needless_changes([[[2, 3, 0, 1], [5, 4]]], earlier, cost, True) == [[[0, 1, 2, 3], [5, 4]]]


def workshop(*more, **keys):
    """As planned: S has P 0-10, P again 20-25 and F's join 30-35; M has P 10-20, and F's left 20-30."""
    saw, mill = {"stage": "saw", "time": 10}, {"stage": "mill", "time": 10}
    frame = [mill | {"name": "left"}, saw | {"name": "join", "time": 5}]
    jobs = [{"name": "P", "steps": [saw, mill, saw | {"time": 5}]}, {"name": "F", "steps": frame}, *more]
    stages = [{"name": "saw", "machines": ["S"]}, {"name": "mill", "machines": ["M"]}]
    return {"jobs": jobs, "stages": stages, **keys}


def workshop_replanner(today, now, freeze=0):
    rows = [("P", "saw", "S", 0, 0, 10), ("P", "mill", "M", 0, 10, 20), ("P", "saw", "S", 0, 20, 25)]
    rows += [("F", "mill", "M", 0, 20, 30), ("F", "saw", "S", 0, 30, 35)]
    plan = EarlierPlan(tuple(Operation(*row) for row in rows))
    return Replanner(instance_from_dict(today), plan, now, freeze)


def test_a_pin_sets_free_only_the_frozen_work_in_its_way():
    rush = {"name": "R", "steps": [{"stage": "saw", "time": 4}]}
    result = workshop_replanner(
        workshop(rush, pins=[{"job": "R", "step": "1", "start": 28}]), 5, 60
    ).by_due_date()
    assert rows_on(result, "S") == [("P", 0, 0, 10), ("P", 0, 20, 25), ("R", 0, 28, 32), ("F", 0, 32, 37)]
    assert result.replanning.notes == ("F is not frozen in step join: it is in the way of a pin.",)
    assert hfsp_cli.read_result(save(result.to_dict())).replanning.to_dict() == result.replanning.to_dict()
    assert result.replanning.to_dict()["free"][0]["after_step"] == "3"


def test_what_fixed_work_makes_impossible_is_named_with_the_amount():
    with pytest.raises(BreachError, match="step '2' of job 'P' can't start before 10, 3 after its pin at 7"):
        workshop_replanner(workshop(pins=[{"job": "P", "step": "2", "start": 7}]), 5)
    today = workshop()
    today["jobs"][0]["deadline"] = 22
    with pytest.raises(BreachError, match="job 'P' can't end before 25, 3 after its deadline of 22"):
        workshop_replanner(today, 5, 60)


def test_no_pin_or_deadline_applies_to_what_has_begun():
    today = workshop(pins=[{"job": "P", "step": "2", "start": 3}, {"job": "P", "step": "1", "start": 4}])
    today["jobs"][0]["deadline"] = 22
    assert workshop_replanner(today, 21).by_due_date().metrics.makespan == 35


def test_no_bound_is_claimed_where_a_job_may_end_with_a_fixed_step(monkeypatch):
    """The search sees P late by the end of its short step, but the whole plan by that of the running one."""
    steps = [{"stage": "saw", "time": 50}, {"stage": "mill", "time": 10, "after": []}]
    today = instance_from_dict(workshop() | {"jobs": [{"name": "P", "due": 0, "steps": steps}]})
    plan = EarlierPlan((Operation("P", "saw", "S", 0, 0, 50), Operation("P", "mill", "M", 0, 9, 19)))

    def search(rest, request, _):
        return replace(evaluate_order(rest, objective=request.objective), lower_bound=15, status="optimal")

    monkeypatch.setattr("hfsp_cli.algorithms.replanning.replanner.run", search)
    result = Replanner(today, plan, 5).run(Request(objective="tardiness"))
    assert (result.value, result.lower_bound, result.status) == (50, 0, "feasible")


def test_flow_shops_record_no_steps(replan):
    record = replan(shop("ABCDE"), 15).replanning.to_dict()
    assert not any("step" in key for name in ("machines", "free", "new_steps") for key in record[name][0])


def test_a_freeze_is_lifted_where_its_machine_has_no_shift_left(replan):
    today = shop(booths=("booth", "spare")) | {"calendars": {"last day": {"work": [], "open": [[0, 40]]}}}
    today["stages"][1]["machines"][0]["calendar"] = "last day"
    result = replan(today, 30, "--freeze", 10)
    assert "Nothing is frozen" in result.replanning.notes[0] and len(rows_on(result, "spare")) == 2


def test_a_work_list_with_quantities_is_not_taken_for_a_table_of_the_shop(hfsp):
    Path("orders.csv").write_text("Job,Quantity,cut\nA,5,10\nB,7,20\n")
    hfsp("plan", "orders.csv", "--out", "monday", *QUICK)
    assert "Quantity" in [
        cell.value for cell in openpyxl.load_workbook("monday/schedule.xlsx")["Work list"][1]
    ]
    assert "monday/schedule.xlsx is valid" in hfsp("check", "orders.csv", "monday/schedule.xlsx").stdout
