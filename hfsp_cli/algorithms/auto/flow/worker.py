"""A worker of the fast paths, whose solutions go stage by stage."""

from collections.abc import Iterator

import numpy as np

from hfsp_cli.algorithms.auto.flow.solutions import decoded_solution, magnitudes_of, sequences_of, solution_of
from hfsp_cli.algorithms.auto.harness.dispatching_rule import Rule, jobs_by_urgency
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import Round
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Worker
from hfsp_cli.algorithms.bounds import least_times
from hfsp_cli.kernels.core.schedule import Record, measure, new_record
from hfsp_cli.kernels.core.solution import Solution, clone, new_solution
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.kernels.flow.dispatching import DispatchingRule, dispatch_stage
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.schedule import Sequences


class FlowWorker(Worker[Solution]):
    record: Record

    def _new_record(self) -> Record:
        return new_record(self.shop, self.goal)

    def _measure(self, solution: Solution) -> None:
        measure(self.shop, self.goal, solution, self.record)

    @property
    def num_modes(self) -> int:
        return self.shop.times.size

    @property
    def best(self) -> Solution:
        return self.copy_of(self.record.solution)

    def copy_of(self, solution: Solution) -> Solution:
        return clone(solution)

    def solution_of(self, sequences: Sequences) -> Solution:
        return solution_of(self.shop, sequences)

    def sequences_of(self, solution: Solution) -> list[list[list[int]]]:
        return sequences_of(self.shop, solution)

    def magnitudes(self) -> Magnitudes:
        return magnitudes_of(self.shop, self.record.solution)

    def first_solutions(self) -> Iterator[Solution]:
        """Yield the jobs decoded by release, by work and by due date."""
        shop, metrics = self.shop, self.aim.objective.metrics
        keys = [shop.release]
        if not {"makespan", "setup"}.issuperset(metrics):
            work = shop.times.clip(0).mean(axis=0) * shop.num_stages
            keys += [(shop.release + work).astype(np.int64), shop.due]
        rule = LEAST_SETUP if metrics[0] == "setup" else EARLIEST_FINISH
        return (decoded_solution(shop, np.argsort(key, kind="stable"), rule) for key in keys)

    def dispatch(self, rule: Rule, window: int, sizes: Magnitudes) -> Solution:
        shop, times = self.shop, least_times(self.instance)
        perm = jobs_by_urgency(shop, self.aim.objective, times, rule.date_weight)
        handicap, solution, ends, tried = (
            rule.handicaps(perm, sizes),
            new_solution(shop),
            shop.release.copy(),
            0,
        )
        for number, quickest in enumerate(times):
            queue = perm[self.instance.stages[number].visits[perm]]
            for_stage = DispatchingRule(window, *rule.prices, handicap, quickest, rule.lookahead)
            tried += dispatch_stage(shop, solution, number, queue, ends, for_stage)
            perm = perm[np.argsort(ends[perm], kind="stable")]
        self.count(tried)
        return solution


FlowTeam = Team[FlowWorker]


def compile_flow_round(instance: Instance, search: Round[FlowWorker]) -> None:
    compile_round(FlowWorker, instance, search)
