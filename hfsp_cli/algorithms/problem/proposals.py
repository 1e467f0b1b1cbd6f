"""Reading the permutations and machine sequences that a user's algorithm proposes, and their errors."""

import reprlib
from array import array
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, Instance, Ints
from hfsp_cli.model.schedule import Sequences


def job_indices(given: Any) -> Ints | None:
    """Convert to an integer array, or return None unless all are whole. Libraries often keep floats."""
    with suppress(ValueError, TypeError, OverflowError):
        items = np.asarray(given)
        if items.dtype.kind in "iu":
            return items
        if items.dtype.kind in "fO" and (abs(items.astype(float)) < 2**53).all() and not np.any(items % 1):
            return items.astype(np.int64)
    return None


def as_permutation(given: Any, jobs: int) -> Ints:
    """Convert to the array that the kernel takes, which itself checks that it is a permutation."""
    if type(given) is list:
        with suppress(TypeError, OverflowError):
            return np.frombuffer(array("q", given), np.int64)  # quicker than numpy, and takes only integers
    if (indices := job_indices(given)) is None or indices.ndim != 1 or indices.max(initial=0) >= jobs:
        raise permutation_error(given, jobs)
    return indices.astype(np.int64)


def permutation_error(order: Any, jobs: int, what: str = "the order") -> InputError:
    hint = f"Give each job's index from 0 to {jobs - 1} once."
    indices = job_indices(order)
    if indices is None or indices.ndim != 1:
        if indices is not None and indices.ndim == 2:
            hint += " A table of orders goes to evaluate_many."
        return InputError(f"{what} is no permutation, but {reprlib.repr(order)}", hint)
    fault = _describe_miscount(indices.tolist(), range(jobs))
    return InputError(f"{what} is no permutation: it {fault}", hint)


def permutation_table_error(orders: Any, jobs: int) -> InputError:
    """Return the error for the first row that is no permutation."""
    with suppress(TypeError):
        for row, order in enumerate(orders):
            indices = job_indices(order)
            if indices is not None and indices.ndim == 0:
                break
            if indices is None or indices.ndim > 1 or _describe_miscount(indices.tolist(), range(jobs)):
                return permutation_error(order, jobs, f"the order in row {row}")
    hint = f"Give a row for each order, with a column for each of the {jobs} jobs."
    return InputError(f"the orders are no table, but {reprlib.repr(orders)}", hint)


def flat_sequences(instance: Instance, sequences: Any) -> list[Any]:
    """Return a sequence for each machine of the shop, from a list by stage or from a flat one."""
    counts = [len(stage.machines) for stage in instance.stages]
    with suppress(TypeError, LookupError):
        if list(map(len, sequences)) == counts and hasattr(sequences[0][0], "__len__"):
            sequences = [line for stage in sequences for line in stage]
        if len([len(line) for line in sequences]) == sum(counts):
            return list(sequences)
    raise InputError(
        f"the sequences do not fit the stages' machines ({', '.join(map(str, counts))})",
        "Give sequences[stage][machine], a list of job indices that is empty for an idle machine.",
    )


def by_stage(instance: Instance, queue: Sequence[int], lengths: Sequence[int]) -> Sequences:
    """Split all machines' jobs, given in one row with each machine's count, by stage and machine."""
    jobs, counts = iter(queue), iter(lengths)
    return [[[next(jobs) for _ in range(next(counts))] for _ in stage.machines] for stage in instance.stages]


def sequences_error(instance: Instance, lines: Sequence[Any]) -> InputError:
    queues = [job_indices(line) for line in lines]
    hint = "In each stage, put each job that visits it on one eligible machine."
    network, has_steps, placed = instance.network, "steps" in instance.rules, list[int]()
    kind = "operation" if has_steps else "job"
    hint = "Put each index of problem.operations on one eligible machine." if has_steps else hint
    for stage in instance.stages:
        for machine, name in enumerate(stage.machines):
            where = f"machine {machine} ('{name}') of stage '{stage.name}'"
            if (queue := queues.pop(0)) is None or queue.ndim != 1:
                return InputError(f"the sequence of {where} is no list of {kind} indices", hint)
            placed += queue.tolist()
            able = stage.times[:, machine] != BARRED
            if has_steps:
                there = network.machine == instance.stage_machines[stage.name].start + machine
                able = np.isin(range(network.num_operations), network.operation[there])
            for item in queue.tolist():
                if 0 <= item < len(able) and not able[item]:
                    return InputError(f"{where} is not eligible for {kind} {item}", hint)
        if not has_steps:
            if fault := _describe_miscount(placed, np.flatnonzero(stage.visits).tolist()):
                return InputError(f"stage '{stage.name}' {fault}", hint)
            placed.clear()
    if has_steps and (fault := _describe_miscount(placed, range(network.num_operations), kind)):
        return InputError(f"the schedule {fault}", hint)
    raise AssertionError("the kernel refused sound sequences")


def _describe_miscount(given: Sequence[int], wanted: Sequence[int], kind: str = "job") -> str:
    counts = Counter(given)
    if strangers := sorted(counts.keys() - wanted):
        return f"has {strangers[0]}, which is no {kind}'s index"
    faults = [f"has {kind} {job} {count} times" for job, count in counts.items() if count > 1][:1]
    faults += [f"leaves out {kind} {job}" for job in wanted if job not in counts][:1]
    return " and ".join(faults)
