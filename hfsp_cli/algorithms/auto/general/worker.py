"""A worker of the general search, whose solutions are plans on the network."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hfsp_cli.algorithms.auto.general.centres import Centres, centres_of
from hfsp_cli.algorithms.auto.general.dispatching import dispatched_plan, jobs_in_line
from hfsp_cli.algorithms.auto.general.reserving import pinned_first
from hfsp_cli.algorithms.auto.harness.dispatching_rule import Rule
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Worker
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.kernels.network.graph import Graph, graph_of
from hfsp_cli.kernels.network.placement import decoded_plan
from hfsp_cli.kernels.network.plan import Plan, clone_plan, lines_in
from hfsp_cli.kernels.network.record import Record, measure, new_record, plan_in_order, plan_of
from hfsp_cli.model.schedule import Sequences, timing_order
from hfsp_cli.model.sequences import lines_of, modes_in, sequences_of_lines
from hfsp_cli.model.timing import usable_modes

FIRST_WINDOW = 4  # operations, for the dispatching rules that give the first plans


class GeneralWorker(Worker[Plan]):
    record: Record

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.instance)

    @cached_property
    def centres(self) -> Centres:
        return centres_of(self.instance)

    def _new_record(self) -> Record:
        return new_record(self.graph, self.goal)

    def _measure(self, solution: Plan) -> None:
        measure(self.graph, self.goal, solution, self.record)

    @property
    def num_modes(self) -> int:
        return len(self.graph.machine)

    @property
    def best(self) -> Plan:
        return self.copy_of(self.record.plan)

    def copy_of(self, solution: Plan) -> Plan:
        return clone_plan(solution)

    def solution_of(self, sequences: Sequences) -> Plan:
        """Return the plan with these sequences. An operation that a pin keeps off its machine moves."""
        instance, graph, lines = self.instance, self.graph, lines_of(self.instance, sequences)
        modes, usable = modes_in(instance, lines), usable_modes(instance)
        if instance.is_coupled or not usable[modes].all():
            modes = np.where(usable[modes], usable.cumsum()[modes] - 1, graph.first_mode[:-1])
            return plan_in_order(graph, np.argsort(timing_order(instance, lines)), modes)
        plan = plan_of(graph, lines, instance.network.order)
        assert plan, "the sequences have a cycle"
        return plan

    def sequences_of(self, solution: Plan) -> list[list[list[int]]]:
        return sequences_of_lines(self.instance, lines_in(self.graph, solution))

    def magnitudes(self) -> Magnitudes:
        plan, count = self.record.plan, self.graph.num_operations
        machines = self.centres.sizes[np.unique(self.centres.of_operation)].clip(max=self.shop.num_jobs)
        return Magnitudes.of(plan.length[:count], plan.setup[:count], machines)

    def first_solutions(self) -> Iterator[Plan]:
        """Yield a plan with the jobs by date, and one with the jobs by work."""
        objective, sizes = (
            self.aim.objective,
            Magnitudes.of(self.centres.quickest, np.zeros(1, np.int64), self.centres.sizes),
        )
        is_for_setup = objective.metrics[0] == "setup"
        for date_weight in (1.0, 0.0):
            if self.instance.is_coupled:
                perm = jobs_in_line(self.instance, objective, date_weight)
                perm = pinned_first(self.instance, perm) if date_weight else perm
                yield decoded_plan(self.graph, perm, LEAST_SETUP if is_for_setup else EARLIEST_FINISH)
            else:
                rule = Rule(0.0, 0.0, float(is_for_setup), 1.0, date_weight, 0.0)
                yield dispatched_plan(self.instance, objective, rule, FIRST_WINDOW, sizes)[0]

    def dispatch(self, rule: Rule, window: int, sizes: Magnitudes) -> Plan:
        plan, tried = dispatched_plan(self.instance, self.aim.objective, rule, window, sizes)
        self.count(tried)
        return plan


GeneralTeam = Team[GeneralWorker]
