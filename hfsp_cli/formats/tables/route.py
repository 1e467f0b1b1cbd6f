"""The order of the stages, where a table's rows or columns may have been sorted or shuffled."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from hfsp_cli.formats.ordering import common_order
from hfsp_cli.formats.tables.labels import stage_number, stem_and_number
from hfsp_cli.formats.tables.words import folded
from hfsp_cli.model.errors import InputError


def stage_order(
    machines: Mapping[str, Sequence[str]], visits: list[list[str]], error: Callable[[str, str], InputError]
) -> list[str]:
    """From each stage's machines, and the order in which the table lists each job's stages."""
    numbers = {stage: stage_number(stage) for stage in machines}
    if None not in numbers.values():
        return sorted(machines, key=lambda stage: numbers[stage] or 0)
    listed, by_machine = common_order(list(machines), visits), _by_machine_number(machines)
    if listed and (by_machine in (None, listed) or not _is_sorted(listed, by_machine or [])):
        return listed
    # Many different routes are rows in no order; a few are a job shop.
    if not listed and by_machine and len(set(map(tuple, visits))) * 2 > len(visits) > 5:
        return by_machine
    problem = "the jobs don't pass the stages in one common order, as they must in a flow shop"
    if listed:
        problem = "the stages look sorted, and the machines' numbers give them another order"
    raise error(problem, f"Give the order, as in --stages {','.join(by_machine or machines)}.")


def _is_sorted(listed: list[str], by_machine: list[str]) -> bool:
    names = list(map(folded, listed))
    return names in (sorted(names), sorted(names, reverse=True)) or listed == by_machine[::-1]


def _by_machine_number(machines: Mapping[str, Sequence[str]]) -> list[str] | None:
    """Machines that are numbered through the whole shop tell the order of the stages."""
    numbers = {stage: list(filter(None, map(stem_and_number, names))) for stage, names in machines.items()}
    stems = {stem for group in numbers.values() for stem, _ in group}
    if len(stems) > 1 or any(len(numbers[stage]) < len(names) for stage, names in machines.items()):
        return None
    stages = sorted(numbers, key=lambda stage: min(numbers[stage]))
    return stages if all(max(numbers[a]) < min(numbers[b]) for a, b in pairwise(stages)) else None


def in_number_order(names: Sequence[str]) -> list[int]:
    """The places of M1, M2, M10 in that order; other names stay as they are."""
    numbers = list(filter(None, map(stem_and_number, names)))
    is_series = len(numbers) == len(names) and len({stem for stem, _ in numbers}) == 1
    return sorted(range(len(names)), key=numbers.__getitem__) if is_series else list(range(len(names)))
