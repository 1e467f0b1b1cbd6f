"""What replanning keeps, on random plants with every rule. The checker vouches for each whole plan."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hfsp_cli.algorithms.evaluate import checked_result, evaluate_order
from hfsp_cli.algorithms.planning import by_due_date
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import BreachError, HfspError, NoScheduleError
from hfsp_cli.model.instance import ALL_RULES, BARRED, Setups
from hfsp_cli.model.job import Pin
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.schedule import earliest_schedule, timetable
from hfsp_cli.model.sequences import lines_of
from tests.shops import PLANT_RULES, random_plant, random_routes

CASES, ROUTE_CASES = 150, 90
ROUTE_RULES = tuple(rule for rule in ALL_RULES if rule != "replanning")
UNCOUPLED_RULES = tuple(rule for rule in ROUTE_RULES if rule not in ("max_wait", "blocking"))


@cache
def planned_plant(seed):
    """Jobs overtake each other where they can, and where it is quick to find out that they can't."""
    plant = random_plant(seed, 7, 3, rules=(PLANT_RULES, PLANT_RULES[:4], PLANT_RULES[1:])[seed % 3])
    loose = replace(plant, stages=tuple(replace(s, max_wait=None, blocking=False) for s in plant.stages))
    for shop in (plant,) if "calendars" in plant.rules else (loose, plant):
        with suppress(NoScheduleError):
            return plant, checked_result(plant, dispatch(shop, range(7)), "makespan")
    return plant, None


@cache
def planned_routes(seed):
    rules = (ROUTE_RULES, UNCOUPLED_RULES, ROUTE_RULES[1:], ROUTE_RULES[1:7:2] + ROUTE_RULES[-3:])[seed % 4]
    with suppress(HfspError):
        plant = random_routes(seed, 20, 7, 3, rules=rules)
        return plant, by_due_date(plant)
    return None, None


@pytest.fixture(params=[planned_plant, planned_routes], ids=["flow", "routes"])
def plants(request):
    return list(planned_plants(request.param))


def planned_plants(planned):
    """A plant and its plan, with a moment within that and a freeze."""
    for seed in range(CASES if planned is planned_plant else ROUTE_CASES):
        rng, (plant, plan) = np.random.default_rng(seed), planned(seed)
        if plan:
            yield (
                rng,
                plant,
                plan,
                int(rng.integers(plan.metrics.makespan)),
                int(rng.integers(2) * rng.integers(15)),
            )


def earlier(result):
    return EarlierPlan(result.operations, result.families or {}, result.replanning)


def shifted(revision):
    return revision.complete(timetable(revision.remaining, revision.shifted) if revision.remaining else ())


def without_job(plant, job):
    kept = [number for number in range(len(plant.jobs)) if number != job]
    name = plant.jobs[job].name
    jobs = tuple(replace(j, after=tuple(set(j.after) - {name})) for j in plant.jobs if j.name != name)
    families = dict.fromkeys([*(job.family or job.name for job in jobs), *plant.families])

    def cut(stage):
        tables = ("times", "initial_setups", "setup_times", "transport", "max_wait")
        rows = {name: table[kept] for name in tables if (table := getattr(stage, name)) is not None}
        if setups := stage.setups:
            side = list(map(plant.families.index, families)) if setups.by_family else kept
            rows["setups"] = Setups(setups.tables[:, side][:, :, side], setups.by_family)
        return replace(stage, set_up_for=(), **rows)

    stages, pins = tuple(map(cut, plant.stages)), tuple(pin for pin in plant.pins if pin.job != name)
    return replace(plant, jobs=jobs, stages=stages, other_families=tuple(families), pins=pins)


def without_machine(step, machine):
    kept = [place for place, other in enumerate(step.machines) if other != machine] or [0]
    columns = {name: getattr(step, name) for name in ("machines", "times", "setup_times")}
    return replace(
        step, **{name: tuple(row[place] for place in kept) for name, row in columns.items() if row}
    )


def disturbed(rng, plant, plan, now):
    """A breakdown, a dropped order, and a machine that can no longer take a job that it has not begun."""
    stages, number = list(plant.stages), rng.integers(3)
    downtime = list(stages[number].downtime or [()] * len(stages[number].machines))
    downtime[rng.integers(len(downtime))] += ((now, now + int(rng.integers(1, 30))),)
    stages[number] = replace(stages[number], downtime=tuple(downtime))
    op = plan.operations[rng.integers(len(plan.operations))]
    number, job = int(op.stage[1:]) - 1, plant.job_index[op.job]
    times = stages[number].times.copy()
    times[job, stages[number].machines.index(op.machine)] = BARRED
    jobs, may_move = list(plant.jobs), op.start >= now and all(pin.job != op.job for pin in plant.pins)
    if may_move and times[job].max() != BARRED:
        stages[number] = replace(stages[number], times=times)
    elif may_move:
        machine = plant.stage_machines[op.stage].start + stages[number].machines.index(op.machine)
        steps = (without_machine(s, machine) if s.name == op.step else s for s in jobs[job].steps)
        jobs[job] = replace(jobs[job], steps=tuple(steps))
    return without_job(replace(plant, jobs=tuple(jobs), stages=tuple(stages)), rng.integers(7))


def test_with_nothing_changed_the_shifted_plan_moves_nothing_and_delays_nothing(plants):
    count = 0
    for _, plant, plan, now, freeze in plants:
        result = shifted(Replanner(plant, earlier(plan), now, freeze))
        assert (result.operations, result.metrics.changes) == (plan.operations, 0), plant.name
        assert result.replanning.notes == ()
        count += 1
    assert count > (0.7 * ROUTE_CASES if plant.has_routes else 0.8 * CASES)


def test_each_operation_keeps_what_its_status_promises(plants):
    seen = set()
    for rng, plant, plan, now, freeze in plants:
        today = disturbed(rng, plant, plan, now)
        rush = today.jobs[rng.integers(6)].name
        rush = None if any(rush in job.after for job in today.jobs) else rush
        plan = replace(plan, operations=tuple(op for op in plan.operations if op.job != rush))
        try:
            revision = Replanner(today, earlier(plan), now, freeze)
            found = evaluate_order(revision.remaining).operations if revision.remaining else ()
        except HfspError as error:
            has_dates = isinstance(error, BreachError) or " pin" in str(error)
            assert "calendars" in plant.rules or has_dates, plant.name
            continue
        result, before = revision.complete(found), {op.key: op for op in plan.operations}
        is_thawed = any("frozen" in note for note in result.replanning.notes)
        for op in result.operations:
            old = before.get(op.key)
            if old and old.start < now and old.end <= now:
                kind, holds = "past", op == old
            elif old and old.start < now:
                kind, holds = "running", op[:5] == old[:5] and op.end >= old.end
            elif old and old.start < now + freeze and not is_thawed:
                kind, holds = "frozen", op.machine == old.machine and op.start >= old.start
            else:
                kind, holds = "free", op.start >= now
            assert op.step and op.setup_start <= op.start - op.setup
            assert holds, (plant.name, kind, op, old)
            seen |= {kind, "waived" if result.replanning.waived else kind}
    assert seen == {"past", "running", "frozen", "free", "waived"}


def test_the_search_counts_changes_as_the_whole_plan_does(plants):
    """The two counts may differ only by what is fixed, which no schedule of the rest can alter."""
    counts = set()
    for rng, plant, plan, now, freeze in plants:
        try:
            revision = Replanner(disturbed(rng, plant, plan, now), earlier(plan), now, freeze)
            names = [job.name for job in revision.remaining.jobs] if revision.remaining else []
            parts = [evaluate_order(revision.remaining, order) for order in (names, names[::-1]) if names]
        except HfspError:
            continue
        fixed = {revision.complete(p.operations).metrics.changes - p.metrics.changes for p in parts}
        assert len(fixed) <= 1, plant.name
        assert plant.is_coupled or fixed <= {0}
        counts |= {part.metrics.changes for part in parts}
    assert len(counts) > 8


@pytest.mark.parametrize("later", [0, 7])
def test_a_replanned_schedule_can_be_replanned(plants, later):
    for rng, plant, plan, now, freeze in plants[:60]:
        today = disturbed(rng, plant, plan, now)
        try:
            second = shifted(Replanner(today, earlier(plan), now, freeze))
        except HfspError:
            continue
        third = shifted(Replanner(today, earlier(second), now + later))
        assert third.metrics.changes == 0, plant.name
        assert all(new <= old for new, old in zip(third.metrics, second.metrics, strict=True)), plant.name


def test_the_shifted_plan_has_times_whatever_is_new_displaced_or_missed():
    missed = 0
    for rng, plant, plan, now, freeze in planned_plants(planned_routes):
        rows = tuple(op for op in plan.operations if op.start < now or rng.random() < 0.7)
        try:
            revision = Replanner(disturbed(rng, plant, plan, now), EarlierPlan(rows), now, freeze)
        except HfspError:
            continue
        if revision.remaining and "calendars" not in plant.rules:
            earliest_schedule(revision.remaining, lines_of(revision.remaining, revision.shifted))
            try:
                shifted(revision)
            except BreachError:
                missed += 1
    assert missed


def test_a_plan_without_steps_and_setup_starts_is_replanned_with_them(plants):
    for _, plant, plan, now, freeze in plants[:25]:
        bare = EarlierPlan(tuple(op._replace(step=None, setup_start=None) for op in plan.operations))
        result = shifted(Replanner(plant, bare, now, freeze))
        facts = (
            {(*op, op.setup_start) for op in each.operations if op.start < now} for each in (result, plan)
        )
        assert next(facts) == next(facts), plant.name
        assert {op.key for op in result.operations if op.step} == set(plant.network.keys)


def test_a_new_pin_is_kept_or_its_breach_is_named(plants):
    outcomes = set()
    for rng, plant, plan, now, _ in plants[:50]:
        op = plan.operations[rng.integers(len(plan.operations))]
        pin = Pin(*op.key, start=max(0, op.start + int(rng.integers(-4, 9))))
        try:
            result = Replanner(replace(plant, pins=(pin,)), earlier(plan), now, 20).by_due_date()
        except HfspError as error:
            outcomes.add(type(error))
            continue
        for new in (new for new in (result.operations if result else ()) if new.key == op.key):
            assert new.start == (op.start if op.start < now else pin.start), plant.name
            outcomes.add(op.start < now)
    assert {True, False, BreachError} <= outcomes
