"""A soft makespan that sees every long path through a schedule, not only the longest.

Each time t becomes the weight exp(t / softness), and a path weighs the product of its times' weights.
The sum over all paths follows from the recurrences for heads and tails, with + for max and × for +,
and softness × log(sum) is the soft makespan. Given the heads before a stage and the tails after it,
the sum splits over that stage's machines, so a move within the stage is judged exactly in constant time.
"""

from typing import NamedTuple

from hfsp_cli.kernels.jit import inline
from hfsp_cli.kernels.plan import Plan
from hfsp_cli.kernels.pointers import Bare, bare, view_with
from hfsp_cli.kernels.shop import Flags, Floats, Shop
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
    alike: Flags  # [stage]: whether its machines can trade any jobs at no cost
    origin: float  # the weight at both ends of a path, small enough to keep all sums in range


class Line(NamedTuple):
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
def line_of(shop: Shop, paths: Paths, plan: Plan, stage: int) -> Line:
    jobs, first = len(shop.release), shop.first_machine[stage]
    return Line(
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
        bare(plan.following[stage]),
        bare(plan.preceding[stage]),
        bare(paths.totals),
        bare(paths.cursors),
    )


@inline
def time_on(line: Line, machine: int, job: int) -> float:
    return line.times[machine * line.jobs + job]


@inline
def arc(line: Line, machine: int, node: int, job: int) -> tuple[float, float]:
    """The setup between two nodes, as a weight and in ticks."""
    if not line.has_setups or job >= line.jobs:
        return 1.0, 0.0
    cell = line.initial_start + job
    if node < line.jobs:
        cell = line.table_start[machine] + line.setup_class[node] * line.table_width + line.setup_class[job]
    return line.setup_weights[cell], float(line.setups[cell])


@inline
def to_start(line: Line, head: float, setup: float, job: int) -> float:
    """Paths to the job's start, on a machine whose last job has this head."""
    return (head + line.nodes[job, EARLY]) * setup + line.nodes[job, READY]


@inline
def to_end(line: Line, head: float, setup: float, job: int) -> float:
    """Paths that leave that machine with this job or a later one."""
    return to_start(line, head, setup, job) * line.nodes[job, ONWARD] + line.nodes[job, REST]


@inline
def join(line: Line, machine: int, node: int, follower: int) -> None:
    line.following[node], line.preceding[follower] = follower, node
    line.nodes[follower, ARC], line.nodes[follower, ARC_TICKS] = arc(line, machine, node, follower)


@inline
def renew_head(line: Line, job: int) -> None:
    nodes, before = line.nodes, line.preceding[job]
    head = to_start(line, nodes[before, HEAD], nodes[job, ARC], job) * nodes[job, TIME]
    nodes[job, HEAD], nodes[job, DONE] = head, nodes[before, DONE] + head * nodes[job, TAIL]


@inline
def renew_tail(line: Line, job: int) -> None:
    nodes, after = line.nodes, line.following[job]
    nodes[job, ONWARD] = (nodes[job, TAIL] + nodes[after, ARC] * nodes[after, ONWARD]) * nodes[job, TIME]
    nodes[job, REST] = to_end(line, 0.0, nodes[after, ARC], after)


@inline
def renew_total(line: Line, machine: int) -> None:
    nodes, node = line.nodes, line.cursors[machine]
    after = line.following[node]
    line.totals[machine] = nodes[node, DONE] + to_end(line, nodes[node, HEAD], nodes[after, ARC], after)
