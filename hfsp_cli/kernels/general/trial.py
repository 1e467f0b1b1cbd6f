"""Trying a change to a plan: it is noted in a journal, timed from where it begins, and kept or undone."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.network.graph import Graph
from hfsp_cli.kernels.network.plan import Plan, attach, copy_cells, sort_window
from hfsp_cli.kernels.network.record import evaluate, new_scratch
from hfsp_cli.kernels.network.timer import Times
from hfsp_cli.model.instance import Ints

# The journal's length; the first and last position that have changed; and the window that was sorted.
ENTRIES, FIRST, LAST, LOW, HIGH = range(5)
MOST_RELOCATIONS = 400  # of one move


class Trial(NamedTuple):
    journal: Ints  # each node that has changed, with the node before it and the mode that it had
    marks: Ints
    kept_times: Ints  # `Times.cells` of the plan without the change
    unsorted: Ints
    stack: Ints


def new_trial(graph: Graph, times: Times) -> Trial:
    """Return a trial for the plan that has these times."""
    journal = np.zeros((len(graph.labels) + 3 * MOST_RELOCATIONS, 3), np.int64)
    return Trial(journal, np.zeros(5, np.int64), times.cells.copy(), *new_scratch(graph))


@step
def change(graph: Graph, plan: Plan, trial: Trial, before: int, node: int, mode: int) -> None:
    """Make `node` follow `before` in this mode, and note how it was."""
    entry = trial.marks[ENTRIES]
    trial.journal[entry, 0], trial.journal[entry, 1] = node, plan.before[node]
    trial.journal[entry, 2], trial.marks[ENTRIES] = plan.mode[node], entry + 1
    attach(graph, plan, before, node, mode)


@step
def relocate(graph: Graph, plan: Plan, trial: Trial, before: int, op: int, mode: int) -> None:
    """Move the operation behind the node `before`, on whose machine it has this mode."""
    if before != op and before != plan.before[op] and trial.marks[ENTRIES] < 3 * MOST_RELOCATIONS:
        left, following = plan.after[op], plan.after[before]
        change(graph, plan, trial, plan.before[op], left, plan.mode[left])
        change(graph, plan, trial, before, op, mode)
        change(graph, plan, trial, op, following, plan.mode[following])


@step
def sort_change(graph: Graph, plan: Plan, trial: Trial) -> bool:
    """Restore the topological order after a change, and return False if it has made a cycle."""
    first = low = graph.num_operations
    last = high = 0
    for entry in range(trial.marks[ENTRIES]):
        node = trial.journal[entry, 0]
        position, ahead = plan.position[node], plan.position[plan.before[node]]
        last = max(last, position, ahead)
        if position >= 0:
            first = min(first, position)
            if ahead > position:
                low, high = min(low, position), max(high, ahead + 1)
    marks = trial.marks
    marks[FIRST], marks[LAST], marks[LOW], marks[HIGH] = first, last, low, high
    return low >= high or sort_window(graph, plan, low, high, trial.unsorted, trial.stack)


@inline
def evaluate_change(graph: Graph, plan: Plan, times: Times, trial: Trial, haste: int) -> bool:
    """Compute the changed plan's times and metrics, or return False if it has a cycle."""
    if not sort_change(graph, plan, trial):
        return False
    evaluate(graph, plan, times, trial.marks[FIRST], haste)
    return True


@inline
def forget_change(trial: Trial) -> None:
    trial.marks[ENTRIES] = trial.marks[HIGH] = 0


@inline
def keep_change(times: Times, trial: Trial) -> None:
    copy_cells(times.cells, trial.kept_times)
    forget_change(trial)


@step
def undo_links(graph: Graph, plan: Plan, trial: Trial) -> None:
    """Undo a change that has not been timed."""
    for entry in range(trial.marks[ENTRIES] - 1, -1, -1):
        attach(graph, plan, trial.journal[entry, 1], trial.journal[entry, 0], trial.journal[entry, 2])
    for position in range(trial.marks[LOW], trial.marks[HIGH]):
        plan.order[position], plan.position[trial.unsorted[position]] = trial.unsorted[position], position
    forget_change(trial)


@inline
def undo_change(graph: Graph, plan: Plan, times: Times, trial: Trial) -> None:
    undo_links(graph, plan, trial)
    copy_cells(trial.kept_times, times.cells)
