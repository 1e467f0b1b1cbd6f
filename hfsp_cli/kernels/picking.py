"""Building a stage by letting its machines pick, from the jobs next in line, those that waste least time."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.plan import Plan, put_after
from hfsp_cli.kernels.shop import Floats, Shop, setup_cell, start_time
from hfsp_cli.model.instance import BARRED, Ints


class Picking(NamedTuple):
    window: int  # how many of the jobs in line may be picked
    thrift: float  # the price of a wasted tick: idle, in setup, or on a machine that is slow for the job
    surcharge: float  # on top of that, for a tick of setup
    handicap: Floats  # [job]: ticks; the most urgent job has the least
    quickest: Ints  # [job]: its least time in the stage


@kernel
def pick_jobs(shop: Shop, plan: Plan, stage: int, queue: Ints, ends: Ints, rule: Picking) -> int:
    """Place the queue's jobs, and move their `ends` on by this stage. Returns the number of places tried."""
    jobs, first, tried = len(ends), shop.first_machine[stage], 0
    for done in range(len(queue)):
        least, chosen, after, end = np.inf, done, 0, 0
        for machine in range(first, shop.first_machine[stage + 1]):
            node = plan.preceding[stage, jobs + machine - first]
            before, free = (node, ends[node]) if node < jobs else (-1, 0)
            for place in range(done, min(len(queue), done + rule.window)):
                job = queue[place]
                time = shop.times[machine, job]
                if time != BARRED and max(free, ends[job]) + rule.handicap[job] < least:
                    setup = shop.setups[setup_cell(shop, stage, machine, before, job)]
                    finish = start_time(shop, free, ends[job], setup) + time
                    waste = finish - free - rule.quickest[job]
                    cost = free + rule.thrift * waste + rule.surcharge * setup + rule.handicap[job]
                    if cost < least:
                        least, chosen, after, end = cost, place, node, finish
                    tried += 1
        job = queue[chosen]
        for place in range(chosen, done, -1):
            queue[place] = queue[place - 1]
        put_after(plan, stage, after, job)
        ends[job] = end
    return tried
