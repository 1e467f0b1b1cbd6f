"""A soft makespan that sees every long path through a schedule, not only the longest.

Each time t becomes the weight exp(t / softness), and a path weighs the product of its times' weights.
The sum over all paths follows from the recurrences for heads and tails, with + for max and × for +,
and softness × log(sum) is the soft makespan. Given the heads before a stage and the tails after it,
the sum splits over that stage's machines, so a move within the stage is judged exactly in constant time.
"""

from typing import NamedTuple

from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.jit.pointers import Bare, bare, view_with
from hfsp_cli.model.instance import Ints

# What a node knows, as weights. A job's arrival is EARLY if the setup waits for it, else READY.
# HEAD: paths to its end. DONE: paths that leave the machine with it or before. ONWARD: paths from its start.
# REST: paths that come to the machine after it. TAIL: paths from its end through the later stages.
HEAD, DONE, ONWARD, REST, EARLY, READY, TAIL, TIME, ARC, ARC_TICKS, NODE_COLUMNS = range(11)


class Paths(NamedTuple):
    times: Floats  # weights of `Shop.times`, flat; infinite where barred
    setups: Floats  # weights of `Shop.setups`
    heads: Floats  # [stage, job]: paths to its arrival there
    tails: Floats  # [stage, job]: paths from its arrival there
    dues: Floats  # [job]: its due date as a head
    nodes: Floats  # [node] of the stage at hand
    totals: Floats  # [machine] of the stage at hand: the paths through it
    cursors: Ints  # [machine]
    origin: float  # the weight at both ends of a path, small enough to keep all sums in range


class StagePaths(NamedTuple):
    """One stage. HEAD and DONE are up to date up to each machine's cursor, ONWARD and REST after it."""

    jobs: int
    machines: int
    times: Bare  # [machine × jobs + job]
    setup_weights: Bare
    setups: Bare
    table_start: Bare
    setup_class: Bare
    table_width: int
    initial_start: int
    has_setups: bool
    nodes: Bare
    following: Bare
    preceding: Bare
    totals: Bare
    cursors: Bare


_bare_nodes = view_with(NODE_COLUMNS)


@inline
def stage_paths(shop: Shop, paths: Paths, solution: Solution, stage: int) -> StagePaths:
    jobs, first = shop.num_jobs, shop.first_machine[stage]
    return StagePaths(
        jobs,
        shop.first_machine[stage + 1] - first,
        bare(paths.times[first * jobs :]),
        bare(paths.setups),
        bare(shop.setups),
        bare(shop.table_start[first:]),
        bare(shop.setup_class[stage]),
        shop.table_width[stage],
        shop.initial_start[stage],
        shop.has_setups[stage],
        _bare_nodes(paths.nodes),
        bare(solution.following[stage]),
        bare(solution.preceding[stage]),
        bare(paths.totals),
        bare(paths.cursors),
    )


@inline
def time_weight(view: StagePaths, machine: int, job: int) -> float:
    return view.times[machine * view.jobs + job]


@inline
def arc(view: StagePaths, machine: int, node: int, job: int) -> tuple[float, float]:
    """Return the setup between two nodes, as a weight and in ticks."""
    if not view.has_setups or job >= view.jobs:
        return 1.0, 0.0
    cell = view.initial_start + job
    if node < view.jobs:
        cell = view.table_start[machine] + view.setup_class[node] * view.table_width + view.setup_class[job]
    return view.setup_weights[cell], float(view.setups[cell])


@inline
def to_start(view: StagePaths, head: float, setup: float, job: int) -> float:
    """Return the weight of the paths to the job's start, on a machine whose last job has this head."""
    return (head + view.nodes[job, EARLY]) * setup + view.nodes[job, READY]


@inline
def to_end(view: StagePaths, head: float, setup: float, job: int) -> float:
    """Return the weight of the paths that leave such a machine with this job or a later one."""
    return to_start(view, head, setup, job) * view.nodes[job, ONWARD] + view.nodes[job, REST]


@inline
def link_nodes(view: StagePaths, machine: int, node: int, follower: int) -> None:
    view.following[node], view.preceding[follower] = follower, node
    view.nodes[follower, ARC], view.nodes[follower, ARC_TICKS] = arc(view, machine, node, follower)


@inline
def update_head(view: StagePaths, job: int) -> None:
    nodes, before = view.nodes, view.preceding[job]
    head = to_start(view, nodes[before, HEAD], nodes[job, ARC], job) * nodes[job, TIME]
    nodes[job, HEAD], nodes[job, DONE] = head, nodes[before, DONE] + head * nodes[job, TAIL]


@inline
def update_tail(view: StagePaths, job: int) -> None:
    nodes, after = view.nodes, view.following[job]
    nodes[job, ONWARD] = (nodes[job, TAIL] + nodes[after, ARC] * nodes[after, ONWARD]) * nodes[job, TIME]
    nodes[job, REST] = to_end(view, 0.0, nodes[after, ARC], after)


@inline
def update_total(view: StagePaths, machine: int) -> None:
    nodes, node = view.nodes, view.cursors[machine]
    after = view.following[node]
    view.totals[machine] = nodes[node, DONE] + to_end(view, nodes[node, HEAD], nodes[after, ARC], after)
