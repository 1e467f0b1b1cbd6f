"""Every method that searches job orders takes every rule and objective; one that declares less refuses."""

from dataclasses import replace
from itertools import permutations

import pytest

from hfsp_cli import InputError, evaluate, solve
from hfsp_cli.algorithms.base import Algorithm, NoParameters
from hfsp_cli.runtime.budget import Budget
from tests.shops import random_plant, random_shop

RANKED = "late_jobs,setup+0.5*max_tardiness,makespan"
PLANT = next(
    shop
    for shop in (random_plant(seed, jobs=5, stages=3) for seed in range(50))
    if {"calendars", "max_wait", "blocking"} <= shop.rules and shop.has_setups
)


@pytest.mark.parametrize("shop", [PLANT, random_shop(4, jobs=5)], ids=["plant", "plain"])
@pytest.mark.parametrize("name", ["piga+", "random", "ig"])
def test_the_best_of_all_orders_is_found_for_a_ranked_objective(shop, name):
    names = [job.name for job in shop.jobs]
    every = {evaluate(shop, order, objective=RANKED).values for order in permutations(names)}
    found = solve(
        shop, name, objective=RANKED, max_evaluations=5000, parameters={"machine_rule": "first_free"}
    )
    assert len(every) > 10
    assert found.values == min(every)
    assert found.value == found.values[0] == found.trace[-1].value


@pytest.mark.parametrize(
    ("shop", "objective", "refused"),
    [
        (PLANT, "makespan", "the shop's blocking, calendars"),
        (random_shop(1), "late_jobs", "an objective with late_jobs"),
        (random_shop(1), "setup+makespan", "weighted sums"),
        (random_shop(1), "setup,makespan", "priority levels"),
    ],
)
def test_an_algorithm_that_declares_nothing_refuses_what_is_new_by_name(shop, objective, refused):
    plain = Algorithm("mine", "", None, NoParameters(), Budget())
    plain.refuse_what_it_cannot_take(random_shop(1), "flowtime")
    with pytest.raises(InputError, match=f"mine can't take .*{refused}"):
        plain.refuse_what_it_cannot_take(shop, objective)
    replace(plain, rules=tuple(shop.rules), objectives=("makespan",)).refuse_what_it_cannot_take(
        shop, "makespan"
    )
