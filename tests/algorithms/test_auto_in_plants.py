"""`auto` under a plant's rules and with every form of objective, against brute force."""

from dataclasses import replace

import pytest
from numba.core import event

from hfsp_cli import InputError, NoScheduleError, front, solve
from hfsp_cli.algorithms.auto.general import annealing
from hfsp_cli.algorithms.auto.general import search as general
from hfsp_cli.algorithms.run import Request, prepare, run
from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.instance import RULES
from hfsp_cli.random_shops.generate import Recipe, generate_instance
from hfsp_cli.runtime.budget import Budget
from tests.brute_force import all_outcomes, optimum
from tests.shops import PLANT_RULES, random_plant, random_shop

BUFFERED = tuple(rule for rule in RULES if rule not in ("max_wait", "blocking"))
OBJECTIVES = (
    "makespan",
    "setup",
    "tardiness",
    "flowtime",
    "late_jobs",
    "max_tardiness",
    "tardiness+2.5*setup",
    "tardiness,setup,makespan",
    "late_jobs,setup+makespan",
)


def plants(rules, count):
    """Of one kind, since each kind of shop compiles anew."""
    shops = (random_plant(seed, jobs=3, stages=2 + seed % 2, rules=rules) for seed in range(100))
    return [s for s in shops if "calendars" in s.rules and s.is_coupled == ("blocking" in rules)][:count]


@pytest.mark.parametrize("rules", [BUFFERED, PLANT_RULES], ids=["buffered", "coupled"])
def test_it_reaches_the_optimum_of_tiny_plants(rules):
    for shop in plants(rules, 5):
        for objective in OBJECTIVES + ("tardiness,setup+3*changes",) * shop.has_earlier_plan:
            try:
                values = solve(shop, "auto", objective=objective, max_evaluations=20_000).values
            except (InputError, NoScheduleError):
                values = None
            assert values == optimum(shop, objective), (shop.name, objective)


@pytest.mark.parametrize("metrics", [("flowtime", "setup"), ("makespan", "tardiness")], ids=",".join)
def test_the_front_of_any_two_metrics_is_that_of_brute_force(metrics):
    sizes = []
    for shop in filter(all_outcomes, plants(BUFFERED, 6)):
        points = {tuple(outcome[name] for name in metrics) for outcome in all_outcomes(shop)}
        best = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
        found = front(shop, objectives=metrics, max_evaluations=100_000).points
        assert [tuple(getattr(point.metrics, name) for name in metrics) for point in found] == best
        sizes.append(len(best))
    assert max(sizes) > 1


def test_breaks_that_all_machines_share_change_nothing_but_the_clock():
    """Work 7, rest 3: the makespan with breaks is the moment by which that of the plain shop is worked."""
    shop = random_shop(2, jobs=25, stages=4, plain=True)
    shop = replace(shop, stages=tuple(replace(stage, times=stage.times + 1) for stage in shop.stages))
    shop = replace(shop, jobs=tuple(replace(job, release=0) for job in shop.jobs))
    shifts = Calendar("shifts", ((7, 10),), 10)
    stages = tuple(replace(stage, calendars=(shifts,) * len(stage.machines)) for stage in shop.stages)
    plain, with_breaks = (
        solve(each, "auto", objective="makespan", max_evaluations=50_000)
        for each in (shop, replace(shop, stages=stages))
    )
    assert with_breaks.value == plain.value + 3 * ((plain.value - 1) // 7) == with_breaks.trace[-1].value


def generated(jobs=40, **options):
    return generate_instance(Recipe(jobs=jobs, stages=4, families=6, due=True, shifts=(2, 3), **options), 1)


@pytest.mark.parametrize(
    ("part", "shop", "objective", "evaluations"),
    [
        ("anneal_bursts", generated(jobs=150, transport=(5, 15)), "setup+tardiness", 300_000),
        ("search_beam", generated(max_wait=(0, 20)), "makespan", 60_000),
        ("search_placement", generated(blocking=True), "flowtime", 20_000),
    ],
)
def test_each_part_of_the_general_search_gains(part, shop, objective, evaluations, monkeypatch):
    def values():
        return [
            solve(shop, "auto", objective=objective, max_evaluations=evaluations, seed=seed).value
            for seed in (1, 2, 3)
        ]

    whole = values()
    assert max(whole) < solve(shop, "ig", objective=objective, max_evaluations=5000).value
    monkeypatch.setattr(general if hasattr(general, part) else annealing, part, lambda *_: None)
    assert sum(whole) < 0.97 * sum(values())


def test_a_later_level_is_minimised_once_the_first_is_0():
    shop = generated(transport=(5, 15))
    shop = replace(shop, jobs=tuple(replace(job, due=job.due + 2000) for job in shop.jobs))
    alone, ranked = (
        solve(shop, "auto", objective=objective, max_evaluations=200_000)
        for objective in ("tardiness", "tardiness,setup")
    )
    assert (alone.value, alone.status, ranked.value) == (0, "optimal", 0)
    assert ranked.values[1] == ranked.metrics.setup < 0.6 * alone.metrics.setup


@pytest.mark.parametrize("rules", [BUFFERED, PLANT_RULES], ids=["buffered", "coupled"])
@pytest.mark.parametrize("objective", ["setup", "makespan", "tardiness,setup"])
def test_runs_keep_their_budget_repeat_and_compile_nothing_on_the_clock(rules, objective):
    shop = generated(transport=(5, 15), blocking=rules == PLANT_RULES)
    request = Request("auto", objective, budget=Budget(max_evaluations=3000), workers=2)
    prepare(shop, request)
    with event.install_recorder("numba:compile") as compilations:
        first, again = run(shop, request), run(shop, request)
    assert not compilations.buffer
    assert first.operations == again.operations
    assert first.evaluations == again.evaluations <= 3000
