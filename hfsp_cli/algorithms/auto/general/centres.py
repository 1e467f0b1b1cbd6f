"""Work centres: the machines of a stage that share operations, in about the order that jobs reach them."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import Flags
from hfsp_cli.kernels.network.graph import FAMILY, JOB, KIND, graph_of
from hfsp_cli.model.instance import Instance, Ints, per_instance

FLOW_SHARE = 0.9  # of the arcs


class Centres(NamedTuple):
    of_machine: Ints
    has_setups: Flags  # [machine]
    of_operation: Ints  # that of its quickest machine
    sizes: Ints  # [work centre]: its machines
    quickest: Ints  # [operation]: its least time
    stage_work: Ints  # [stage, job]: the sum of those
    by_family: Ints  # the operations by work centre, family and due date: worth trying side by side
    is_flow: bool  # whether nearly all arcs lead to a later work centre


@per_instance
def centres_of(instance: Instance) -> Centres:
    graph, network = graph_of(instance), instance.network
    owners = np.repeat(np.arange(graph.num_operations), np.diff(graph.first_mode))
    fastest = np.lexsort((graph.time, owners))[graph.first_mode[:-1]]
    machines, quickest, stages = graph.machine[fastest], graph.time[fastest], network.stage[graph.machine]
    shares = (owners[1:] == owners[:-1]) & (stages[1:] == stages[:-1])
    groups = _components(graph.num_machines, graph.machine[:-1][shares], graph.machine[1:][shares])
    # A step's place in its job stands for a stage.
    places = np.arange(graph.num_operations) - graph.first_operation[network.job]
    depths = (places + 0.5) / np.diff(graph.first_operation)[network.job] * len(instance.stages) - 0.5
    depths = np.where(network.is_step, depths, network.stage[machines])
    counts = np.bincount(groups[machines], minlength=groups.max() + 1)
    usual = np.bincount(groups[machines], depths, len(counts)) / counts.clip(1)
    of_machine = np.argsort(np.argsort(usual, kind="stable"))[groups]
    of_operation, labels = of_machine[machines], graph.labels[: graph.num_operations]
    stage_work = np.zeros((len(instance.stages), len(instance.jobs)), np.int64)
    np.add.at(stage_work, (network.stage[machines], network.job), quickest)
    families = labels[:, FAMILY] * (len(instance.families) < len(instance.jobs))
    by_family = np.lexsort(
        (graph.due[labels[:, JOB]], labels[:, KIND] * families.any(), families, of_operation)
    )
    tails = np.repeat(of_operation, np.diff(graph.successors.first))
    is_flow = bool(np.count_nonzero(tails < of_operation[graph.successors.others]) >= FLOW_SHARE * len(tails))
    has_setups = np.array(instance.longest_setups)[network.stage] > 0
    has_setups[graph.machine[graph.step_setup > 0]] = True
    return Centres(
        of_machine,
        has_setups,
        of_operation,
        np.bincount(of_machine),
        quickest,
        stage_work,
        by_family,
        is_flow,
    )


def _components(count: int, ones: Ints, others: Ints) -> Ints:
    """Number the connected components of a graph with these edges."""
    ones, others = np.divmod(np.unique(ones * count + others), count)
    labels = np.arange(count)
    while (labels[ones] != labels[others]).any():
        least = np.minimum(labels[ones], labels[others])
        np.minimum.at(labels, np.append(ones, others), np.tile(least, 2))
        labels = labels[labels]
    return np.unique(labels, return_inverse=True)[1]
