"""Letting two machines trade all their later jobs, judged by the soft makespan (see `paths`).

That changes at most two setups where the machines share a table, so it still moves when all else is frozen.
"""

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, exponential
from hfsp_cli.kernels.flow.soft_makespan.energy import Balance, rise_of
from hfsp_cli.kernels.flow.soft_makespan.paths import (
    ARC_TICKS,
    DONE,
    HEAD,
    TAIL,
    TIME,
    StagePaths,
    arc,
    join,
    renew_tail,
    renew_total,
    time_on,
    to_start,
)
from hfsp_cli.kernels.jit import inline, step


@inline
def swap_tails(view: StagePaths, balance: Balance, x: int, y: int, rng: Rng) -> float:
    """Trade the jobs after the two machines' cursors, if that is accepted. Returns the change of weight."""
    from_x, from_y = view.following[view.cursors[x]], view.following[view.cursors[y]]
    (change_x, setups_x), (change_y, setups_y) = _try_tail(view, x, from_y), _try_tail(view, y, from_x)
    change = change_x + change_y
    most = balance.energy.temperature * exponential(rng)
    if not (change < np.inf and rise_of(balance, change, setups_x + setups_y) < most):
        return 0.0
    _put_tail(view, x, from_y)
    _put_tail(view, y, from_x)
    return change


@step
def _try_tail(view: StagePaths, machine: int, job: int) -> tuple[float, float]:
    """The change of weight and of setups if this job and its followers come after the machine's cursor."""
    nodes, node = view.nodes, view.cursors[machine]
    head, total, setups = nodes[node, HEAD], nodes[node, DONE], 0.0
    while job < view.jobs:
        weight, ticks = arc(view, machine, node, job)
        head = to_start(view, head, weight, job) * time_on(view, machine, job)
        total, setups = total + head * nodes[job, TAIL], setups + ticks - nodes[job, ARC_TICKS]
        node, job = job, view.following[job]
    return total - view.totals[machine], setups


@step
def _put_tail(view: StagePaths, machine: int, job: int) -> None:
    node = view.cursors[machine]
    while job < view.jobs:
        join(view, machine, node, job)
        view.nodes[job, TIME] = time_on(view, machine, job)
        node, job = job, view.following[job]
    join(view, machine, node, view.jobs + machine)
    while node != view.cursors[machine]:
        renew_tail(view, node)
        node = view.preceding[node]
    renew_total(view, machine)
