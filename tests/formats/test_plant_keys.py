"""The rules of a real plant in YAML and JSON: what they mean, what is refused, and that nothing is lost."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import hfsp_cli
from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.plans.checking import check_stored
from hfsp_cli.formats.plans.stored import StoredPlan
from hfsp_cli.formats.read import instance_from_dict, load_instance
from hfsp_cli.formats.write import write_instance
from hfsp_cli.random_shops.generate import generate_instance
from hfsp_cli.random_shops.recipes import Recipe
from tests.formats.helpers import assert_survives, refusal, text_file
from tests.shops import random_plant

CLOCK = "time_unit: min\nstart: 2026-03-02 06:00\n"
ONE_JOB = "jobs: 1\nstages: [{machines: 1, times: [5]}]\n"
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def read(folder, text, **options):
    return read_instance(text_file(folder, text, "shop.yaml"), **options)


def shifts(instance, until, stage=0, machine=0):
    working = instance.working_times[stage][machine]
    return working.shifts(0, until) if working else [(0, until)]


def with_calendar(calendar, head=CLOCK):
    return f"{head}calendars:\n  c: {calendar}\ncalendar: c\n{ONE_JOB}"


@pytest.mark.parametrize("seed", range(30))
def test_weekly_shifts_mean_what_the_wall_clock_says(tmp_path, seed):
    rng = np.random.default_rng(seed)
    start = datetime(2026, 3, 2) + timedelta(hours=int(rng.integers(168)))
    weekly = rng.integers([7, 7, 24, 25], size=(rng.integers(1, 4), 4)).tolist()
    holiday = (start + timedelta(days=int(rng.integers(-1, 9)))).date()
    overtime = datetime.combine(holiday, datetime.min.time()) + timedelta(hours=20)
    work = ", ".join(f"{DAYS[a]}-{DAYS[b]} {begin:02}:00-{end:02}:00" for a, b, begin, end in weekly)
    calendar = (
        f"{{work: [{work}], closed: [{holiday}], open: [[{overtime}, {overtime + timedelta(hours=6)}]]}}"
    )
    instance = read(tmp_path, with_calendar(calendar, f"time_unit: h\nstart: {start}\n"))

    def works(moment):
        def began(on, a, b):
            return (on.weekday() - a) % 7 <= (b - a) % 7

        return overtime <= moment < overtime + timedelta(hours=6) or (
            moment.date() != holiday
            and any(
                (began(moment, a, b) and begin <= moment.hour < (end if end > begin else 24))
                or (end <= begin and began(moment - timedelta(days=1), a, b) and moment.hour < end)
                for a, b, begin, end in weekly
            )
        )

    worked = [hour for begin, end in shifts(instance, 400) for hour in range(begin, end)]
    assert worked == [hour for hour in range(400) if works(start + timedelta(hours=hour))]
    assert_survives(instance, tmp_path)


@pytest.mark.parametrize(
    ("calendar", "expected"),
    [
        ("{closed: [[20, 26]], repeat: 30}", [(0, 20), (26, 50), (56, 70)]),
        ("{closed: [[25, 35]], repeat: 30}", [(0, 25), (35, 55), (65, 70)]),
        ("{closed: [[40, 45]], repeat: 20}", [(0, 40), (45, 60), (65, 70)]),
        ("{closed: [[20, 26]], repeat: 30, open: [[22, 26]]}", [(0, 20), (22, 50), (56, 70)]),
        ("{closed: [[-5, 3], [10, 12], [12, 15]]}", [(3, 10), (15, 70)]),
        ("{work: [], open: [[10, 20]], closed: [[0, 50]]}", [(10, 20)]),
        ("{work: Mon 06:00-07:00, closed: [[10, 15]], repeat: 40}", [(0, 10), (15, 50), (55, 60)]),
        ("{work: ['Mon, Wed 06:10-06:20 06:30-06:40']}", [(10, 20), (30, 40)]),
    ],
)
def test_spans_recur_from_their_first_turn_on(tmp_path, calendar, expected):
    instance = read(tmp_path, with_calendar(calendar))
    assert shifts(instance, 70) == expected
    assert_survives(instance, tmp_path)


def test_the_nearest_calendar_wins_and_a_machines_downtime_wins_over_overtime(tmp_path):
    text = """
        calendars: {a: {closed: [[1, 9]], open: [[4, 6]]}, b: {closed: [[2, 3]]}}
        calendar: a
        jobs: 1
        stages:
          - {machines: [x, {calendar: null}, {name: y, closed: [[5, 7]]}], times: [1]}
          - {machines: [x, {name: y, calendar: a}], calendar: b, times: [1]}
          - {machines: 1, calendar: null, times: [1]}"""
    instance = read(tmp_path, text)
    places = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    a, always = [(0, 1), (4, 6), (9, 10)], [(0, 10)]
    assert [shifts(instance, 10, *place) for place in places] == [
        a, always, [(0, 1), (4, 5), (9, 10)], [(0, 2), (3, 10)], a, always,
    ]  # fmt: skip
    assert instance.stages[0].machines == ("x", "M2", "y")
    assert_survives(instance, tmp_path)


def test_dates_count_from_start_which_the_flag_overrides(tmp_path):
    jobs = "jobs: [{due: 2026-03-03, release: 2026-03-01}, {due: 2026-03-02 05:30}, {due: -4}]\n"
    text = f"{CLOCK}{jobs}stages: [{{machines: 1, times: [1, 1, 1]}}]"

    def dates(**options):
        return [(job.release, job.due) for job in read(tmp_path, text, **options).jobs]

    assert dates() == [(0, 1080), (0, -30), (0, -4)]
    assert dates(start="2026-02-28 23:00", due_time="01:00") == [(60, 3000), (0, 1830), (0, -4)]


@pytest.mark.parametrize(
    "key", ["transport: 0.25", "max_wait: [0.25]", "setup_times: [0.25]", "machines: [{closed: [[1, 1.25]]}]"]
)
def test_every_time_counts_for_the_grid_and_no_weight_does(tmp_path, key):
    keys = key if "machines" in key else f"machines: 1, {key}"
    instance = read(tmp_path, f"jobs: [{{weight: 0.125}}]\nstages: [{{{keys}, times: [2]}}]")
    assert (instance.decimals, instance.stages[0].times.item()) == (2, 200)


def test_a_family_without_a_job_keeps_its_row_where_it_is_needed(tmp_path):
    text = """
        jobs: [{name: a, family: red}]
        stages:
          - machines: [{set_up_for: blue}, {set_up_for: red}, {}]
            times: [1]
            initial_setups: [2]
            setup_times: [10]
            setups: {blue: {red: 7}, green: {red: 9}}"""
    instance, notes = load_instance(text_file(tmp_path, text, "shop.yaml"))
    assert [instance.setup_time(instance.stages[0], machine, None, 0) for machine in range(3)] == [17, 0, 12]
    assert instance.other_families == ("blue",) and "green" in notes[1]
    assert read(tmp_path, text, keep_families=["green", "pink"]).other_families == ("blue", "green")
    assert_survives(instance, tmp_path)


SET_UP = (
    "jobs: [{{family: red}}]\nstages:\n  - machines: [{{set_up_for: {}}}]\n    times: [1]\n    setups: {}"
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"calendars: {{day: }}\ncalendar: dya\n{ONE_JOB}", "line 2|unknown calendar|Did you mean 'day'"),
        (f"calendar: {{work: []}}\n{ONE_JOB}", "line 1|under `calendars:`"),
        (with_calendar("{work: [Mon 06:00-14:00]}", "time_unit: min\n"), r"line 3|work[0]|--start"),
        (with_calendar("{closed: [2026-03-06]}", ""), "line 2|--start"),
        (f"start: 2026-03-02\n{ONE_JOB}", "line 1|time_unit"),
        (f"time_unit: h\nstart: 02.03.2026\n{ONE_JOB}", "line 2|year first"),
        (with_calendar("{closed: [[9, 4]]}"), "line 4|ends at 4, before it begins at 9"),
        (with_calendar("{closed: [600, 720]}"), "closed[0]|[[600, 720]]"),
        (with_calendar("{closed: [2026-03-10 14:00, 2026-03-10 18:00]}"), "neither a span"),
        (with_calendar("{closed: [[2026-03-10, 2026-03-10]]}"), "its date alone"),
        (with_calendar("{closed: [2026-02-30]}"), "'2026-02-30' is not a date"),
        (with_calendar("{work: [Mon, Wed 06:00-14:00]}"), "'Mon' is not a shift|quotes"),
        (with_calendar("{work: [Mon 06:00-12:00, 13:00-17:00]}"), "work[1]|not a shift"),
        (with_calendar("{work: [Mon-Fry 06:00-14:00]}"), "names no weekdays"),
        (with_calendar("{work: [Mon 06:00-25:00]}"), "25:00 is not a time of day"),
        (with_calendar("{work: [Mon 06:20-14:00]}", CLOCK.replace("min", "h")), "06:20|unit min"),
        (with_calendar("{work: []}"), "line 7|'M1' never works"),
        (with_calendar("{closed: [[0, 9]], repeat: 9}"), "never works"),
        (with_calendar("{closed: [[0, 1]], repeat: 0}"), "repeat every 0"),
        (with_calendar("{closed: [[1e12, 1.1e12]], repeat: 0.001}"), "line 4|100,000 breaks"),
        (SET_UP.format("rde", "{red: {}}"), "line 3|no family 'rde'|Did you mean 'red'"),
        (SET_UP.format("red", "[[0]]"), "line 3|by job"),
        (SET_UP.format("blue", "{blue: {}}"), "line 5|from family 'blue' to family 'red'"),
        ("jobs: 2\nstages: [{machines: 1, times: [1, 1], max_wait: [1]}]", "max_wait|expected 2"),
        ("jobs: 1\nstages: [{machines: 1, times: [1], transport: -1}]", "transport|negative"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_hint(tmp_path, text, words):
    message = refusal(text_file(tmp_path, text, "shop.yaml"))
    assert all(word in message for word in words.split("|")), message


def test_check_refuses_a_job_that_fits_no_shift(tmp_path):
    text = with_calendar("{closed: [[4, 9]], repeat: 9}").replace("[5]", "[5], pausable: false")
    with pytest.raises(hfsp_cli.InputError, match="job 'J1' fits no shift"):
        hfsp_cli.check(read(tmp_path, text))


@pytest.mark.parametrize("seed", range(25))
def test_any_plant_is_written_so_that_it_runs_the_same(tmp_path, seed):
    plant = random_plant(
        seed, 4, 3, rules=("calendars", "set_up_for", "setup_times", "transport", "blocking")
    )
    write_instance(tmp_path / "plant.yaml", plant)
    copy = read_instance(tmp_path / "plant.yaml")
    places = [(s, m) for s, stage in enumerate(plant.stages) for m in range(len(stage.machines))]
    assert all(shifts(copy, 300, *place) == shifts(plant, 300, *place) for place in places)
    assert evaluate_order(copy).operations == evaluate_order(plant).operations
    assert_survives(copy, tmp_path)


def test_generated_rules_are_as_asked_and_leave_the_times_alone(tmp_path):
    rules = {"shifts": (1, 3), "downtime": 1, "unpausable": 0.5, "routing_setups": (3, 6), "set_up_for": True}
    rules |= {"transport": (2, 2), "max_wait": (50, 90), "blocking": True}
    plain, plant = (generate_instance(Recipe(jobs=8, due=True, **flags), 5) for flags in ({}, rules))
    assert plant.rules == {"calendars", "set_up_for", "setup_times", "transport", "max_wait", "blocking"}
    assert all((a.times == b.times).all() for a, b in zip(plain.stages, plant.stages, strict=True))
    assert sum(stage.pausable for stage in plant.stages) == 2
    book = generate_instance(Recipe.from_flags(order_book=True, jobs=30), 2)
    assert len(book.families) == 12 and {job.due % 1440 for job in book.jobs} <= {0, 960}
    for instance in (plant, book, read_instance("coating-shop")):
        assert_survives(instance, tmp_path)
    with pytest.raises(hfsp_cli.InputError, match=r"fits no shift.*--times"):
        generate_instance(Recipe(times=(500, 500), shifts=(1, 1), unpausable=1))


def test_a_result_that_counted_overdue_jobs_from_time_0_is_accepted_with_the_reason(tmp_path):
    shop = instance_from_dict({"jobs": [{"due": -45}], "stages": [{"machines": 1, "times": [6]}]})
    stored = evaluate_order(
        replace(shop, jobs=(replace(shop.jobs[0], due=0),)), objective="tardiness"
    ).to_dict()

    def checked(**changes):
        return check_stored(
            shop, StoredPlan(text_file(tmp_path, json.dumps(stored | changes), "result.json"))
        )

    assert not checked().verdicts[0]  # it has late_jobs, so it was stored under today's rule
    old = {"setup": 0, "makespan": 6, "tardiness": 6, "flowtime": 6}
    (verdict,), (note,) = checked(metrics=old)
    assert verdict.ok and verdict.metrics.tardiness == 51 and "as 6" in note and "is 51" in note
    assert not checked(metrics=old | {"tardiness": 7}).verdicts[0]
    assert "the values are given as [5]" in checked(metrics=old, values=[5]).verdicts[0].faults[0]
