"""Compiling or loading the kernels that a run will need, before its clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np

from hfsp_cli.algorithms.auto.flow.completion_times import reorder, retime, search_completion_times
from hfsp_cli.algorithms.auto.flow.makespan import shorten
from hfsp_cli.algorithms.auto.flow.one_stage import rehearse_one_stage
from hfsp_cli.algorithms.auto.flow.permutation.search import rehearse_flow_shop
from hfsp_cli.algorithms.auto.flow.permutation.shop import suits_permutation_search
from hfsp_cli.algorithms.auto.flow.total_setup import break_ties, search_total_setup
from hfsp_cli.algorithms.auto.flow.tours import improve_cover
from hfsp_cli.algorithms.auto.flow.two_ends import search_two_ends
from hfsp_cli.algorithms.auto.general.beam import search_beam
from hfsp_cli.algorithms.auto.general.dispatching import tune_dispatching_rule
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.search import resequence, search_placement, uses_beams, uses_tours
from hfsp_cli.algorithms.auto.harness.solutions import magnitudes_of
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.strategies import fast_path, first_rank_path, start
from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.bounds.stage_setups import CoverBound, covers_of
from hfsp_cli.algorithms.toy_shop import toy_like
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective
from hfsp_cli.runtime.budget import Budget


def warm_up(instance: Instance, objective: Objective, is_limited: bool) -> None:
    toy, search = toy_like(instance), fast_path(instance, objective)
    if "setup" in objective.metrics:
        lower_bound(instance, "makespan")
    if not is_limited and suits_permutation_search(instance, objective):
        with Team(Task(toy, Objective("makespan"), 1, Budget(max_evaluations=1000))) as team:
            start(team)
            rehearse_flow_shop(instance, objective, team.leader)
        if len(objective.levels) > 1:
            _rehearse(toy, "any shop")
        return
    if search is None:
        _rehearse(toy, "any shop")
        if instance.is_coupled:
            _rehearse(toy, "beams" if uses_beams(instance, objective) else "whole jobs")
        if uses_tours(instance, objective):
            _rehearse(toy, "tours")
        if (search := first_rank_path(instance, objective)) is None:
            return
    if search is search_completion_times:
        _rehearse(toy, "job ends")
    elif search is search_total_setup and instance.has_setups:
        _rehearse(toy, "tours")
        _rehearse(toy, "setup")
    else:
        is_limited = True
    if is_limited:
        _rehearse(toy, "makespan")
        rehearse_one_stage(instance)


@cache
def _rehearse(toy: Instance, part: str) -> None:
    """Take the toy shop through each search of that part."""
    with Team(Task(toy, Objective("makespan"), 1, Budget(max_evaluations=1000))) as team:
        start(team)
        worker = team.leader
        sizes = magnitudes_of(worker.shop, worker.best)
        if part not in ("setup", "tours") and not toy.is_coupled:
            tune_dispatching_rule(worker, 0.2, sizes)
        if part == "makespan":
            shorten(worker, search_two_ends(worker, 0.5, 0.5), 1.0, sizes, 1.0)
        elif part == "any shop":
            resequence(worker, worker.best, Prices(worker, 0, sizes), 1.0, sizes, 1.0)
        elif part == "beams":
            search_beam(worker, 1.0, sizes)
        elif part == "whole jobs":
            search_placement(worker, Prices(worker, 0, sizes), 1.0)
        elif part == "tours":
            cover = replace(covers_of(toy)[0], kinds=np.arange(3), tables=np.ones((1, 3, 3), np.int64))
            improve_cover(worker, cover, CoverBound(0), [[0, 1, 2]], 0.5)
        elif part == "setup":
            break_ties(worker, 1.0, sizes)
        else:
            retime(worker, reorder(worker, np.arange(3), 0.5, sizes, 1.0), 1.0, sizes, 1.0)
