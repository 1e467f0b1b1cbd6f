"""Dispatching jobs from a window, against a plain twin."""

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.solutions import sequences_of
from hfsp_cli.algorithms.bounds import least_times
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.core.solution import new_solution
from hfsp_cli.kernels.flow.dispatching import SHORTLIST, DispatchingRule, dispatch_stage
from hfsp_cli.model.instance import BARRED
from tests.shops import random_shop


def plain_picking(instance, stage, queue, ends, rule):
    lines = [[] for _ in stage.machines]

    def options(machine, before, free):
        window = queue[: rule.window]
        now = max(free, min(ends[job] for job in window))
        for place, job in enumerate(window):
            if job != before and stage.times[job, machine] != BARRED:
                setup = instance.setup_time(stage, machine, before, job)
                start = max(free + setup, ends[job] + setup * (instance.setup_mode == "on_arrival"))
                finish = start + stage.times[job, machine]
                waste = finish - now - rule.quickest[job]
                cost = now + rule.waste_price * waste + rule.setup_price * setup + rule.handicap[job]
                yield cost, machine, place, finish

    def with_foresight(option):
        cost, machine, place, finish = option
        then = min(options(machine, queue[place], finish), default=[finish])[0]
        return cost + rule.lookahead * (then - finish) * (stage.longest_setup > 0)

    while queue:
        states = [(line[-1], ends[line[-1]]) if line else (None, 0) for line in lines]
        ranked = sorted(option for machine, state in enumerate(states) for option in options(machine, *state))
        shortlist = [option for option in ranked if option[1] == ranked[0][1]][:SHORTLIST]
        _, machine, place, finish = min(shortlist, key=with_foresight)
        ends[queue[place]] = finish
        lines[machine].append(queue.pop(place))
    return lines


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_picks_as_its_twin(seed):
    instance, rng = random_shop(seed, jobs=14, stages=3), np.random.default_rng(seed)
    shop = shop_of(instance)
    solution, ends, expected_ends = new_solution(shop), shop.release.copy(), shop.release.tolist()
    for number, stage in enumerate(instance.stages):
        handicap = rng.integers(0, 9, 14).astype(float)
        rule = DispatchingRule(
            1 + seed % 15,
            1.0 + seed % 3,
            float(seed % 4),
            handicap,
            least_times(instance)[number],
            seed % 7 / 4,
        )
        queue = rng.permutation(np.flatnonzero(stage.visits))
        expected = plain_picking(instance, stage, queue.tolist(), expected_ends, rule)
        dispatch_stage(shop, solution, number, queue, ends, rule)
        assert (sequences_of(shop, solution)[number], ends.tolist()) == (expected, expected_ends)
