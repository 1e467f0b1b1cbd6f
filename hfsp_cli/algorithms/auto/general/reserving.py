"""First plans that make room for pins and deadlines."""

import numpy as np

from hfsp_cli.algorithms.auto.general.centres import centres_of
from hfsp_cli.kernels.network.graph import graph_of
from hfsp_cli.kernels.network.placement import new_job_decoder, place_in_turn
from hfsp_cli.kernels.network.plan import Plan
from hfsp_cli.kernels.network.record import plan_in_order
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.longest_paths import least_by_operation
from hfsp_cli.model.network import NONE
from hfsp_cli.model.placement import GAPS_TRIED

LEADS = 2, 8, 32, 10**6  # mean operations by which urgent ones go ahead, in one attempt after another
MOST_GAPS = 500  # that are tried on a machine


@per_instance
def _latest_ends(instance: Instance) -> Ints:
    """Return when each operation must end for the pins and deadlines that follow; FOREVER if none does."""
    graph, network = graph_of(instance), instance.network
    latest = graph.deadline[network.job].tolist()
    times, transports = (
        centres_of(instance).quickest.tolist(),
        least_by_operation(instance, network.transport),
    )
    for op, pin in zip(network.order[::-1].tolist(), network.pinned_start[network.order[::-1]], strict=True):
        if pin != NONE or latest[op] < FOREVER:
            start = latest[op] - times[op] if pin == NONE else pin
            for other in network.predecessor_lists[op]:
                latest[other] = min(latest[other], start - transports.item(other))
    return np.array(latest, np.int64)


def pinned_first(instance: Instance, perm: Ints) -> Ints:
    """Put the jobs that a pin or a deadline waits for first, by their latest start."""
    latest, pins = _latest_ends(instance), instance.network.pinned_start
    starts = np.where(latest < FOREVER, latest - centres_of(instance).quickest, FOREVER)
    by_job = np.minimum.reduceat(np.where(pins == NONE, starts, pins), instance.network.first_operation[:-1])
    return perm[np.argsort(by_job[perm], kind="stable")]


def around_pins(instance: Instance, plan: Plan, ends: Ints, operation: float) -> tuple[Plan, int]:
    """Return a plan like this one that tries to keep pins and deadlines, and the number of places tried.

    The pinned operations are placed first. The others take the first gap that fits, in the order of their
    `ends` in the plan, or sooner if a pin or a deadline waits for them. `operation` is a mean length.
    The shop must have unlimited buffers.
    """
    graph, latest, tried = graph_of(instance), _latest_ends(instance), 0
    pinned = graph.pinned[np.argsort(instance.network.pinned_start[graph.pinned], kind="stable")]
    others = (order := plan.order[: graph.num_operations])[~np.isin(order, pinned)]
    ahead = np.bincount(plan.machine[np.append(pinned, others[latest[others] < FOREVER])], minlength=1)
    for lead in LEADS:
        turns = np.where(latest < FOREVER, np.minimum(ends, latest - lead * operation), ends)
        decoder = new_job_decoder(graph, min(MOST_GAPS, GAPS_TRIED + int(ahead.max())))
        decoder.wanted[others] = np.where(turns[others] < ends[others], NONE, plan.mode[others])
        place_in_turn(decoder, np.append(pinned, others[np.argsort(turns[others], kind="stable")]))
        tried += graph.num_operations
        if (decoder.times.end[: len(latest)] <= latest).all():
            break
    times, modes = decoder.times, decoder.plan.mode[: len(latest)]
    return plan_in_order(graph, (times.start + times.end)[: len(latest)], modes), tried
