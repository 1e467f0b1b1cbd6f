"""What replanning keeps, on random plants with every rule. The checker vouches for each whole plan."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hfsp_cli.algorithms.evaluate import checked_result, evaluate_order
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import HfspError, NoScheduleError
from hfsp_cli.model.instance import BARRED, Setups
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.schedule import timetable
from tests.shops import PLANT_RULES, random_plant

CASES = 150


@cache
def planned_plant(seed):
    """Jobs overtake each other where they can, and where it is quick to find out that they can't."""
    plant = random_plant(seed, 7, 3, rules=(PLANT_RULES, PLANT_RULES[:4], PLANT_RULES[1:])[seed % 3])
    loose = replace(plant, stages=tuple(replace(s, max_wait=None, blocking=False) for s in plant.stages))
    for shop in (plant,) if "calendars" in plant.rules else (loose, plant):
        with suppress(NoScheduleError):
            return plant, checked_result(plant, dispatch(shop, range(7)), "makespan")
    return plant, None


def planned_plants():
    """A plant and its plan, with a moment within that and a freeze."""
    for seed in range(CASES):
        rng, (plant, plan) = np.random.default_rng(seed), planned_plant(seed)
        if plan:
            yield rng, plant, plan, int(rng.integers(plan.value)), int(rng.integers(2) * rng.integers(15))


def earlier(result):
    return EarlierPlan(result.operations, result.families or {}, result.replanning)


def shifted(revision):
    return revision.complete(timetable(revision.remaining, revision.shifted) if revision.remaining else ())


def without_job(plant, job):
    kept = [number for number in range(len(plant.jobs)) if number != job]
    jobs = tuple(plant.jobs[number] for number in kept)
    families = dict.fromkeys([*(job.family or job.name for job in jobs), *plant.families])

    def cut(stage):
        tables = ("times", "initial_setups", "setup_times", "transport", "max_wait")
        rows = {name: table[kept] for name in tables if (table := getattr(stage, name)) is not None}
        if setups := stage.setups:
            side = list(map(plant.families.index, families)) if setups.by_family else kept
            rows["setups"] = Setups(setups.tables[:, side][:, :, side], setups.by_family)
        return replace(stage, set_up_for=(), **rows)

    return replace(plant, jobs=jobs, stages=tuple(map(cut, plant.stages)), other_families=tuple(families))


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
    if op.start >= now and times[job].max() != BARRED:
        stages[number] = replace(stages[number], times=times)
    return without_job(replace(plant, stages=tuple(stages)), rng.integers(7))


def test_with_nothing_changed_the_shifted_plan_moves_nothing_and_delays_nothing():
    count = 0
    for _, plant, plan, now, freeze in planned_plants():
        result = shifted(Replanner(plant, earlier(plan), now, freeze))
        assert (result.operations, result.metrics.changes) == (plan.operations, 0), plant.name
        assert result.replanning.notes == ()
        count += 1
    assert count > 0.8 * CASES


def test_each_operation_keeps_what_its_status_promises():
    seen = set()
    for rng, plant, plan, now, freeze in planned_plants():
        today = disturbed(rng, plant, plan, now)
        rush = today.jobs[rng.integers(6)].name
        plan = replace(plan, operations=tuple(op for op in plan.operations if op.job != rush))
        try:
            revision = Replanner(today, earlier(plan), now, freeze)
            found = evaluate_order(revision.remaining).operations if revision.remaining else ()
        except HfspError:
            assert "calendars" in plant.rules
            continue
        result, before = revision.complete(found), {op[:2]: op for op in plan.operations}
        is_thawed = any("frozen" in note for note in result.replanning.notes)
        for op in result.operations:
            old = before.get(op[:2])
            if old and old.start < now and old.end <= now:
                kind, holds = "past", op == old
            elif old and old.start < now:
                kind, holds = "running", op[:5] == old[:5] and op.end >= old.end
            elif old and old.start < now + freeze and not is_thawed:
                kind, holds = "frozen", op.machine == old.machine and op.start >= old.start
            else:
                kind, holds = "free", op.start >= now
            assert holds, (plant.name, kind, op, old)
            seen |= {kind, "waived" if result.replanning.waived else kind}
    assert seen == {"past", "running", "frozen", "free", "waived"}


def test_the_search_counts_changes_as_the_whole_plan_does():
    """The two counts may differ only by what is fixed, which no schedule of the rest can alter."""
    counts = set()
    for rng, plant, plan, now, freeze in planned_plants():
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
def test_a_replanned_schedule_can_be_replanned(later):
    for rng, plant, plan, now, freeze in list(planned_plants())[:60]:
        today = disturbed(rng, plant, plan, now)
        try:
            second = shifted(Replanner(today, earlier(plan), now, freeze))
        except HfspError:
            continue
        third = shifted(Replanner(today, earlier(second), now + later))
        assert third.metrics.changes == 0, plant.name
        assert all(new <= old for new, old in zip(third.metrics, second.metrics, strict=True)), plant.name
