"""Searching for the Pareto front of two metrics."""

from itertools import pairwise
from random import Random
from typing import Any

import numpy as np

from hfsp_cli.algorithms.auto.flow.total_setup import anneal_setups, search_total_setup, setup_round_seconds
from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.algorithms.auto.general.annealing import TINY_OPERATIONS, anneal_plan
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.dispatching import tune_dispatching_rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import is_rushed, repeat, round_seconds
from hfsp_cli.algorithms.auto.harness.start import share_first_solutions
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import NO_TARGET, Aim, AnyWorker, aim_of
from hfsp_cli.algorithms.auto.strategies import choose_front_strategy
from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.kernels.core.cost import MAKESPAN
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.metrics import METRICS
from hfsp_cli.model.objectives import Objective

END_SHARES = 0.2, 0.35  # the points in the budget by which the two ends are found
MERGES = 12  # of the workers' archives
EVEN_DRAW_WEIGHT = 4  # gaps are drawn evenly so many times as often as by their size
SHORTEST_ROUND = 0.4  # of the usual length
FEWEST_TINY_ROUNDS = 80  # a tiny shop's front can be had whole, if each of its gaps is tried a few times
HEATS, GENERAL_HEATS = (0.8, 1.8), (0.2, 1.0)
MOST_POINTS = 30  # each is saved, and a planner can weigh only so many

Solution = Any  # of the kind of worker that fills the gaps
Point = tuple[int, int]  # the two metrics, in ticks


class Archive(dict[Point, Solution]):
    """The nondominated solutions so far, by their two metrics."""

    def add_if_nondominated(self, point: Point, solution: Solution, worker: AnyWorker) -> None:
        if not any(first <= point[0] and second <= point[1] for first, second in self):
            for beaten in [known for known in self if known[0] >= point[0] and known[1] >= point[1]]:
                del self[beaten]
            self[point] = worker.copy_of(solution)

    def draw_gap(self, random: Random) -> tuple[Point, Point]:
        """Draw two neighbouring points, more often distant ones; or the last and a step past it."""
        points = sorted(self)
        points.append((points[-1][0] + 1, points[-1][1] - 1))
        width, height = points[-1][0] - points[0][0], points[0][1] - points[-1][1]
        gaps = list(pairwise(points))
        sizes = [
            (right[0] - left[0]) / width + (left[1] - right[1]) / height + EVEN_DRAW_WEIGHT / len(gaps)
            for left, right in gaps
        ]
        return random.choices(gaps, sizes)[0]

    def thin(self, most: int) -> None:
        """Drop the inner points that add the least area to what the others dominate."""
        while len(points := sorted(self)) > most:
            triples = zip(points, points[1:], points[2:], strict=False)
            del self[min(((right[0] - at[0]) * (left[1] - at[1]), at) for left, at, right in triples)[1]]


def compile_trade_off(instance: Instance, first: str, second: str) -> None:
    for levels in (f"{first},{second}", f"{second},{first}"):
        aim = Aim(Objective(levels), max_makespan=0)  # filling a gap may set a limit
        for compile_step in choose_front_strategy(instance, aim).compile:
            compile_step(instance, aim)


def front_team(task: Task) -> Team[Any]:
    """Return a team of the kind that the task's own search would start with."""
    return Team(task, choose_front_strategy(task.instance, aim_of(task)).worker)


def search_trade_off(team: Team[Any], first: str, second: str) -> Archive:
    """Return the Pareto front of two metrics, within the task's limit on the makespan. It may be empty."""
    instance, limit, archive = team.task.instance, team.leader.goal.max_makespan, Archive()
    ideal = lower_bound(instance, first), lower_bound(instance, second)
    strategy = choose_front_strategy(instance, Aim(Objective(f"{first},{second}")))
    has_fast_path = strategy.search is search_total_setup

    def add_to_archive(known: Archive, worker: Any, solution: Solution) -> None:
        metrics = worker.offer(solution)
        if metrics[MAKESPAN] <= limit and not any(metrics[len(METRICS) :]):
            point = metrics[METRICS.index(first)], metrics[METRICS.index(second)]
            known.add_if_nondominated(point, solution, worker)
            known.thin(2 * MOST_POINTS)

    def fill_a_gap(worker: Any, until: float, sizes: Magnitudes) -> None:
        """Minimise the first metric, with the second held to a value between two points of the front."""
        known = found[worker.number]
        left, right = known.draw_gap(worker.random)
        solution = worker.copy_of(known.get(worker.random.choice((left, right)), known[left]))
        most = worker.random.randint(right[1], left[1] - 1)

        def archive_both(solution: Solution) -> None:
            add_to_archive(known, worker, worker.best)
            add_to_archive(known, worker, solution)

        def archive_and_list(solution: Solution) -> Ints:
            add_to_archive(known, worker, solution)
            return np.array([*known, (0, limit + 1)], np.int64)

        if has_fast_path:
            worker.set_aim(Aim(Objective(first), most), ideal[:1], solution)
            if is_rushed(worker, until, sizes, 0.01):
                tune_dispatching_rule(worker, worker.part(0.5, until), sizes, archive_both)
                solution = worker.best
            anneal_setups(worker, solution, until, sizes, worker.draw(HEATS), archive_and_list)
        else:
            worker.set_aim(Aim(Objective(f"{second},{first}"), limit, max(0, most)), NO_TARGET, solution)
            prices, heat = Prices(worker, 1, sizes), worker.draw(GENERAL_HEATS)
            if right in known:  # the gap's slope is about the price at which its points are best
                prices.start_at((right[0] - left[0]) / (left[1] - right[1]))
            anneal_plan(worker, solution, prices, until, sizes, heat, archive_both)
        worker.set_aim(Aim(Objective(first), limit), NO_TARGET, worker.best)

    def round_length(sizes: Magnitudes) -> float:
        if has_fast_path:
            return max(setup_round_seconds(sizes), SHORTEST_ROUND * round_seconds(sizes))
        is_tiny = sizes.operations <= TINY_OPERATIONS
        return min(setup_round_seconds(sizes), team.seconds / FEWEST_TINY_ROUNDS if is_tiny else np.inf)

    share_first_solutions(team)
    ends = ((second, first), ideal[::-1]), ((first, second), ideal)
    for (levels, target), until in zip(ends, END_SHARES, strict=True):
        team.set_aim(aim := Aim(Objective(",".join(levels)), team.task.max_makespan), target)
        row = choose_front_strategy(instance, aim)
        row.search(
            team.employ(row.worker), until if instance.has_setups or "setup" not in levels else team.finish
        )
        for worker in team.employ(FlowWorker if has_fast_path else GeneralWorker).workers:
            add_to_archive(archive, worker, worker.best)
    for left in range(MERGES, 0, -1):
        if ideal in archive or not archive:
            break
        found = [Archive(archive) for _ in team.workers]
        team.set_aim(Aim(Objective(first), limit), NO_TARGET)
        repeat(team, team.spent() + (team.finish - team.spent()) / left, fill_a_gap, round_length)
        for point, solution in (pair for known in found for pair in known.items()):
            archive.add_if_nondominated(point, solution, team.leader)
        archive.thin(2 * MOST_POINTS)
    archive.thin(MOST_POINTS)
    return archive
