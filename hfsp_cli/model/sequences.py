"""The order of work on each machine, as algorithms give it and as the network numbers it."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from hfsp_cli.model.instance import Instance, Ints

# sequences[stage][machine] lists job numbers in running order. In a shop with steps, where a job may come to
# a machine twice, it lists the network's operation numbers.
Sequences = Sequence[Sequence[Sequence[int]]]
Lines = Sequence[Sequence[int]]  # [machine of the whole shop]: its operations in running order


def lines_of(instance: Instance, sequences: Sequences) -> list[list[int]]:
    lines = [list(line) for stage in sequences for line in stage]
    if "steps" in instance.rules:
        return lines
    numbers = instance.operation_numbers
    return [numbers[stage, line].tolist() for stage, line in zip(instance.network.stage, lines, strict=True)]


def sequences_of_lines(instance: Instance, lines: Lines) -> list[list[list[int]]]:
    network = instance.network
    listed = [list(line) if "steps" in instance.rules else network.job[list(line)].tolist() for line in lines]
    return [listed[low:high] for low, high in pairwise(network.first_machine.tolist())]


def modes_in(instance: Instance, lines: Lines) -> Ints:
    """Return each operation's mode, or NONE where its machine can't take it."""
    ops = np.fromiter(chain.from_iterable(lines), np.int64)
    machines = np.zeros(instance.network.num_operations, np.int64)
    machines[ops] = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    return instance.network.modes_on(np.arange(len(machines)), machines)
