"""The order of the stages: the one that all routes agree on, though rows or columns may have been sorted."""

import difflib
import re
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.labels import stage_number, stem_and_number
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.formats.tables.times.layout import MachineTimes
from hfsp_cli.formats.values.ordering import common_order
from hfsp_cli.model.instance import check_size

Routes = Mapping[str, Sequence[str]]  # the stages of each job or product, in order
_JOB_SHOP = "That is a job shop: in a flow shop, all jobs pass the stages in one order."


def agreed_order(
    stages: Sequence[str], routes: Routes, table: ShopTable, column: ColumnRole | None
) -> list[str]:
    """Return the stage order that all stated routes keep, or refuse them as a job shop."""
    order = common_order(stages, routes.values())
    if order is None:
        raise table.error(column, _disagreement(routes), _JOB_SHOP)
    return order


def stage_order(
    machines: Mapping[str, Sequence[str]], routes: Routes, table: ShopTable, column: ColumnRole
) -> list[str]:
    """Infer the stage order from the stages' machines, and from how the table lists each job's stages."""
    numbers = {stage: stage_number(stage) for stage in machines}
    if None not in numbers.values():
        return sorted(machines, key=lambda stage: numbers[stage] or 0)
    listed, by_machine = common_order(list(machines), routes.values()), _by_machine_number(machines)
    if listed and (by_machine in (None, listed) or not _looks_sorted(listed, by_machine or [])):
        return listed
    # Many different routes are rows in no order; a few are a job shop.
    if not listed and by_machine and len(set(map(tuple, routes.values()))) * 2 > len(routes) > 5:
        return by_machine
    names = ",".join(by_machine or machines)
    flag = f'--stages "{names}"' if " " in names else f"--stages {names}"
    if listed:
        problem = "the stages look sorted, and the machines' numbers give them another order"
        raise table.error(column, problem, f"Give the order, as in {flag}.")
    hint = f"{_JOB_SHOP} If the rows are merely in no order, give it, as in {flag}."
    raise table.error(column, _disagreement(routes), hint)


def _disagreement(routes: Routes) -> str:
    """Describe two routes that conflict, or else a minimal set of routes that do so together."""
    distinct = {tuple(route): name for name, route in reversed(list(routes.items()))}
    first: dict[tuple[str, str], str] = {}
    for route, name in reversed(distinct.items()):
        for before, after in combinations(route, 2):
            if other := first.get((after, before)):
                return (
                    f"'{other}' and '{name}' visit the machines in different orders: '{other}' has "
                    f"'{after}' before '{before}', and '{name}' the reverse"
                )
            first.setdefault((before, after), name)
    stages = list({stage: None for route in distinct for stage in route})
    needed = list({name: route for route, name in distinct.items() if name in first.values()}.values())
    for route in list(needed):
        if common_order(stages, rest := [other for other in needed if other != route]) is None:
            needed = rest
    names = ", ".join(repr(distinct[route]) for route in reversed(needed))
    return f"no order of the stages fits all of {names}"


def refuse_misspelling(
    machines: Mapping[str, Sequence[str]], times: Mapping[str, Sequence[MachineTimes]]
) -> None:
    """Refuse a stage with few rows and nearly another's name, as a likely typo."""
    sizes = {stage: sum(len(each.rows) for each in group) for stage, group in times.items()}
    check_size(1, len(sizes), 1)
    for stage, size in sizes.items():
        larger = (other for other in sizes if sizes[other] > 2 * size)
        known = [other for other in larger if set(machines[stage]) <= set(machines[other])]
        for other in difflib.get_close_matches(stage, known, n=1, cutoff=0.85):
            if re.findall(r"\d+", stage) == re.findall(r"\d+", other):
                problem = f"'{stage}' may be a misspelling of the stage '{other}'"
                raise times[stage][0].error(problem, "Fix it, or list both with --stages.")


def _looks_sorted(listed: list[str], by_machine: list[str]) -> bool:
    names = list(map(folded, listed))
    return names in (sorted(names), sorted(names, reverse=True)) or listed == by_machine[::-1]


def _by_machine_number(machines: Mapping[str, Sequence[str]]) -> list[str] | None:
    """Return the stage order shown by machines that are numbered through the whole shop, or None."""
    numbers = {stage: list(filter(None, map(stem_and_number, names))) for stage, names in machines.items()}
    stems = {stem for group in numbers.values() for stem, _ in group}
    if len(stems) > 1 or any(len(numbers[stage]) < len(names) for stage, names in machines.items()):
        return None
    stages = sorted(numbers, key=lambda stage: min(numbers[stage]))
    return stages if all(max(numbers[a]) < min(numbers[b]) for a, b in pairwise(stages)) else None


def in_number_order(names: Sequence[str]) -> list[int]:
    """Return the indices that sort names as M1, M2, M10. Other names keep their order."""
    numbers = list(filter(None, map(stem_and_number, names)))
    is_series = len(numbers) == len(names) and len({stem for stem, _ in numbers}) == 1
    return sorted(range(len(names)), key=numbers.__getitem__) if is_series else list(range(len(names)))
