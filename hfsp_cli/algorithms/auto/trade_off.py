"""Searching for all the plans that trade total setup against makespan."""

from itertools import pairwise
from random import Random

from hfsp_cli.algorithms.auto.crew import Crew
from hfsp_cli.algorithms.auto.for_makespan import least_makespan
from hfsp_cli.algorithms.auto.for_setup import least_setup, save_setups, setup_round_seconds
from hfsp_cli.algorithms.auto.picking import search_rules
from hfsp_cli.algorithms.auto.plans import Scale
from hfsp_cli.algorithms.auto.rounds import draw_heat, is_rushed, repeat
from hfsp_cli.algorithms.auto.strategy import start
from hfsp_cli.algorithms.auto.worker import Worker
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.kernels.plan import Plan, clone
from hfsp_cli.kernels.shop import MAKESPAN, NEVER, SETUP, Goal

MEETINGS = 12
HEATS = 0.6, 1.5
MOST_POINTS = 30  # each is saved, and a planner can weigh only so many

Point = tuple[int, int]  # total setup and makespan


class Archive(dict[Point, Plan]):
    """Plans of which none is as good as another in both figures."""

    def add(self, point: Point, plan: Plan) -> None:
        if not any(setup <= point[0] and makespan <= point[1] for setup, makespan in self):
            for beaten in [known for known in self if known[0] >= point[0] and known[1] >= point[1]]:
                del self[beaten]
            self[point] = clone(plan)

    def draw_gap(self, limit: int, random: Random) -> tuple[Point, Point]:
        """Two neighbours, more often those far apart in either figure; or the quickest and a step past it."""
        points = sorted(point for point in self if point[1] <= limit) or [max(self)]
        points.append((points[-1][0] + 1, points[-1][1] - 1))
        width, height = points[-1][0] - points[0][0], points[0][1] - points[-1][1]
        gaps = list(pairwise(points))
        sizes = [(quick[0] - slow[0]) / width + (slow[1] - quick[1]) / height for slow, quick in gaps]
        return random.choices(gaps, sizes)[0]

    def thin(self, most: int) -> None:
        """Drop the inner points that add the least area to what the others dominate."""
        while len(points := sorted(self)) > most:
            triples = zip(points, points[1:], points[2:], strict=False)
            del self[min(((right[0] - at[0]) * (left[1] - at[1]), at) for left, at, right in triples)[1]]


def trade_off(crew: Crew) -> Archive:
    """The crew's task is the least setup; its limit on the makespan cuts the front short."""
    instance, goal, target, archive = crew.task.instance, crew.leader.goal, crew.leader.target, Archive()
    ideal = target[0], lower_bound(instance, "makespan")

    def keep_best() -> None:
        for worker in crew.workers:
            archive.add(worker.offer(plan := worker.best), plan)

    def fill_a_gap(worker: Worker, until: float, scale: Scale) -> None:
        known = found[worker.number]
        slow, quick = known.draw_gap(goal.max_makespan, worker.random)
        plan = clone(known.get(worker.random.choice((slow, quick)), known[slow]))
        worker.aim(Goal(SETUP, worker.random.randint(quick[1], slow[1] - 1)), target, plan)

        def keep(plan: Plan) -> None:
            for each in (plan, worker.record.plan):
                known.add(worker.offer(each), each)
            known.thin(2 * MOST_POINTS)

        if is_rushed(worker, until, scale, 0.01):
            search_rules(worker, worker.part(0.5, until), scale, keep)
            plan = worker.best
        save_setups(worker, plan, until, scale, draw_heat(worker, HEATS), keep)
        worker.aim(goal, (-1, NEVER), worker.best)

    start(crew)
    crew.aim(Goal(MAKESPAN, NO_LIMIT), (ideal[1], NEVER), crew.leader.best)
    least_makespan(crew, 0.2 if instance.has_setups else crew.finish)
    keep_best()
    if not instance.has_setups:
        return archive
    crew.aim(goal, target, crew.leader.best)
    least_setup(crew, 0.35)
    keep_best()
    for left in range(MEETINGS, 0, -1):
        if ideal in archive:
            break
        found = [Archive(archive) for _ in crew.workers]
        crew.aim(goal, (-1, NEVER), crew.leader.best)
        repeat(crew, crew.spent() + (crew.finish - crew.spent()) / left, fill_a_gap, setup_round_seconds)
        for point, plan in (pair for known in found for pair in known.items()):
            archive.add(point, plan)
        archive.thin(2 * MOST_POINTS)
    return archive
