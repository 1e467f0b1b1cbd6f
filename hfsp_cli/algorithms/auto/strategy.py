"""Which search gets which part of the budget, for each objective."""

import math
from collections.abc import Callable

import numpy as np

from hfsp_cli.algorithms.auto.covering import Paths, improve_cover, total_setup
from hfsp_cli.algorithms.auto.crew import Crew
from hfsp_cli.algorithms.auto.job_ends import reorder, retime
from hfsp_cli.algorithms.auto.plans import Scale, decoded_plan, plan_of, scale_of, sequences_of
from hfsp_cli.algorithms.auto.resequencing import break_ties, save_setups, shorten
from hfsp_cli.algorithms.auto.tune import T
from hfsp_cli.algorithms.auto.two_ends import build_from_both_ends, is_plain
from hfsp_cli.algorithms.auto.worker import Worker
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.stage_setups import Cover, covers_of, setup_bounds
from hfsp_cli.kernels.decoder import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.kernels.shop import MAKESPAN, NEVER, SETUP, Goal

Round = Callable[[Worker, float, Scale], None]  # search until that point in the budget
FINISH = 0.995  # leaves time to hand over the plan


def pursue(crew: Crew) -> None:
    goal = crew.leader.goal
    start(crew)
    if goal.objective == MAKESPAN:
        least_makespan(crew, FINISH)
    elif goal.objective == SETUP:
        least_setup(crew, FINISH)
    else:
        meet_the_limit(crew, 0.6)
        explore_and_refine(crew, FINISH, _fresh_job_ends, _refined_job_ends)


def start(crew: Crew) -> None:
    """A first plan at once, from dispatching rules."""
    shop, objective = crew.leader.shop, crew.leader.goal.objective
    work = shop.times.clip(0).sum(axis=0)
    keys = [shop.release]
    if objective not in (MAKESPAN, SETUP):
        keys += [
            work + shop.release * len(shop.times) / len(shop.has_setups),
            np.where(shop.weight > 0, shop.due, NEVER),
        ]
    for key in keys:
        rule = LEAST_SETUP if objective == SETUP else EARLIEST_FINISH
        crew.share(decoded_plan(shop, np.argsort(key, kind="stable"), rule))
        crew.workers[0].count(1) if crew.workers[0].used < crew.workers[0].allowance else None


def round_seconds(scale: Scale) -> float:
    """Past this length, two rounds of annealing do better than one."""
    return max(0.01, (scale.operations / T("rs", 150)) ** 2)


def repeat(crew: Crew, until: float, search: Round) -> None:
    """Each worker fills the budget up to that point with rounds of the search."""
    shop = crew.leader.shop
    scale = scale_of(shop, crew.leader.record.plan)
    rounds = max(1, int((until - crew.spent()) * crew.seconds / round_seconds(scale)))

    def work(worker: Worker) -> None:
        for left in range(rounds, 0, -1):
            if not worker.goes_on(until):
                break
            worker.round += 1
            search(worker, worker.part(1 / left, until), scale)

    crew.together(work)


def explore_and_refine(crew: Crew, until: float, fresh: Round, refined: Round) -> None:
    """A short round for an early plan; long ones from scratch; then rounds from the best of all workers."""
    begun = crew.spent()
    x = T("explore", 0.7)
    for share, search in ((0.02, fresh), (x, fresh), ((1 + x) / 2, refined), (1.0, refined)):
        repeat(crew, begun + share * (until - begun), search)


def draw_heat(worker: Worker, low: float, high: float) -> float:
    """No one heat suits all shops, so each round draws its own."""
    return math.exp(worker.random.uniform(math.log(low), math.log(high)))


def least_makespan(crew: Crew, until: float) -> None:
    plain = is_plain(crew.task.instance)

    def fresh(worker: Worker, until: float, scale: Scale) -> None:
        seam = worker.random.uniform(0.3, 0.7)
        if plain and len(worker.shop.release) <= T("one", 50):  # few jobs overtake each other across any seam
            seam = worker.random.choice((0, seam, 1))
        share = T("pe", 0.75) if plain else T("ge", 0.07)
        if scale.stages > 1 and share:
            plan = build_from_both_ends(worker, worker.part(share, until), seam)
        else:
            plan = worker.best
        shorten(
            worker,
            plan,
            until,
            scale,
            draw_heat(worker, T("p0", 0.15), T("p1", 0.4))
            if plain
            else draw_heat(worker, T("g0", 0.7), T("g1", 1.3)),
        )

    def refined(worker: Worker, until: float, scale: Scale) -> None:
        shorten(worker, worker.best, until, scale, draw_heat(worker, T("r0", 0.1), T("r1", 0.4)))

    explore_and_refine(crew, until, fresh, refined)


def meet_the_limit(crew: Crew, until: float) -> None:
    """Where the best plan ends too late, search for the makespan alone until one does not."""
    leader = crew.leader
    if leader.rank[0] >= NO_LIMIT:
        goal, target = leader.goal, leader.target
        crew.aim(Goal(MAKESPAN, NO_LIMIT), (goal.max_makespan, NEVER), leader.best)
        least_makespan(crew, until)
        crew.aim(goal, target, crew.leader.best)


def least_setup(crew: Crew, until: float) -> None:
    instance, goal, begun = crew.task.instance, crew.leader.goal, crew.spent()
    bound, limited = lower_bound(instance, "setup"), goal.max_makespan < NO_LIMIT
    crew.aim(goal, (bound, NEVER), crew.leader.best)
    if crew.leader.rank[0] > bound:
        cover_stages(crew, begun + (until - begun) * (0.1 if limited else 0.75))
    if limited and crew.leader.rank[0] > bound:
        meet_the_limit(crew, begun + (until - begun) * 0.6)
        explore_and_refine(crew, begun + (until - begun) * 0.95, _fresh_setups, _refined_setups)
    crew.aim(goal, (bound, lower_bound(instance, "makespan")), crew.leader.best)
    if crew.leader.rank[0] <= bound:  # proved, so only the tie is left to break
        seconds = T("tiesec", 20) * round_seconds(scale_of(crew.leader.shop, crew.leader.record.plan))
        until = min(until, crew.spent() + min(0.4, seconds / crew.seconds))
    if not instance.has_setups:
        crew.aim(
            Goal(MAKESPAN, goal.max_makespan), (lower_bound(instance, "makespan"), NEVER), crew.leader.best
        )
        least_makespan(crew, until)
        crew.aim(goal, (bound, NEVER), crew.leader.best)
        return
    repeat(crew, (crew.spent() + until) / 2, _broken_ties)
    repeat(crew, until, _broken_ties)


def cover_stages(crew: Crew, until: float) -> None:
    """Solve each distinct stage on its own, and put the best of each together."""
    instance, shop = crew.task.instance, crew.leader.shop
    covers = covers_of(instance)
    bounds = dict(zip(covers, setup_bounds(instance), strict=True))
    best: dict[Cover, Paths] = {}

    def keep(cover: Cover, paths: Paths) -> None:
        if cover not in best or total_setup(cover, paths) < total_setup(cover, best[cover]):
            best[cover] = paths

    def keep_leaders() -> None:
        for worker in crew.workers:
            for cover, paths in zip(covers, sequences_of(shop, worker.record.plan), strict=True):
                keep(cover, paths)

    def unsolved() -> list[Cover]:
        return [cover for cover in bounds if total_setup(cover, best[cover]) > bounds[cover].least]

    def assembled() -> list[Paths]:
        current = sequences_of(shop, crew.leader.record.plan)
        return [
            best[cover] if stage.longest_setup else paths
            for cover, stage, paths in zip(covers, instance.stages, current)
        ]

    goal, target, first = crew.leader.goal, crew.leader.target, crew.leader.best
    keep_leaders()
    for cover, bound in bounds.items():
        if bound.paths:
            keep(cover, bound.paths)
    found: list[list[tuple[Cover, Paths]]] = [[] for _ in crew.workers]

    def search_trips(until: float) -> None:
        todo, count = unsolved(), len(crew.workers)

        def work(worker: Worker) -> None:
            mine = todo[worker.number % len(todo) :: count]
            for done, cover in enumerate(mine):
                if worker.goes_on(until):
                    deadline = worker.part(1 / (len(mine) - done), until)
                    found[worker.number].append(
                        (cover, improve_cover(worker, cover, bounds[cover], best[cover], deadline))
                    )

        if todo:
            crew.together(work)
        for cover, paths in (pair for pairs in found for pair in pairs):
            keep(cover, paths)
        crew.share(plan_of(shop, assembled()))

    begun = crew.spent()
    crew.aim(Goal(SETUP, NO_LIMIT), target, first)
    search_trips(begun + 0.03 * (until - begun))
    if not all(cover.machines_are_alike for cover in unsolved()):
        explore_and_refine(crew, begun + 0.7 * (until - begun), _fresh_setups, _refined_setups)
        keep_leaders()
    search_trips(until)
    crew.aim(goal, target, crew.leader.best)
    crew.share(first)


def _fresh_setups(worker: Worker, until: float, scale: Scale) -> None:
    save_setups(worker, worker.best, until, scale, draw_heat(worker, T("s0", 0.5), T("s1", 1.5)))


def _refined_setups(worker: Worker, until: float, scale: Scale) -> None:
    save_setups(worker, worker.best, until, scale, draw_heat(worker, T("sr0", 0.2), T("sr1", 0.6)))


def _broken_ties(worker: Worker, until: float, scale: Scale) -> None:
    has_time = (until - worker.spent()) < 0.1
    break_ties(
        worker, worker.best, until, scale, draw_heat(worker, T("t0", 0.3), T("t1", 1.5)) if has_time else 0.0
    )


def _fresh_job_ends(worker: Worker, until: float, scale: Scale) -> None:
    worker.offer(worker.record.plan)
    order = np.argsort(worker.record.ends[1:].sum(axis=0), kind="stable")
    plan = reorder(worker, order, worker.part(T("os", 0.6), until), scale, draw_heat(worker, 0.5, 2))
    retime(worker, plan, until, scale, draw_heat(worker, T("j0", 0.2), T("j1", 1)))


def _refined_job_ends(worker: Worker, until: float, scale: Scale) -> None:
    retime(worker, worker.best, until, scale, draw_heat(worker, T("jr0", 0.1), T("jr1", 0.5)))
