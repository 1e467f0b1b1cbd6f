"""The calls of CP-SAT on one model: one for each priority level of the objective."""

import math
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.algorithms.cpsat.limits import EVALUATIONS_PER_WORK_SECOND, stall_limit, workers_for
from hfsp_cli.algorithms.cpsat.metrics import add_metric
from hfsp_cli.algorithms.cpsat.model import ShopModel
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.errors import BreachError, NoScheduleError
from hfsp_cli.model.metrics import metric_decimals
from hfsp_cli.model.result import TracePoint
from hfsp_cli.model.schedule import Schedule, Sequences, earliest_schedule, timetable
from hfsp_cli.model.sequences import lines_of, sequences_of_lines
from hfsp_cli.model.units import exact_ticks

LATER_LEVELS_SHARE = 0.2  # of what is left, kept for the later priority levels
POLL_SECONDS = 0.05
MAX_PRESOLVED_TICKS = 2**26
BREACHED = 2 * NO_LIMIT - 1  # the value of a schedule that misses a pin or deadline: better only than none
SOLVED = cp_model.OPTIMAL, cp_model.FEASIBLE


class LexicographicSearch:
    """The best schedule and bounds of a run. For the objective `setup`, the makespan breaks ties."""

    def __init__(self, task: Task, start: Outcome | None) -> None:
        self.task, self.breaks_ties = task, task.objective == "setup"
        self.objective = task.objective.then("makespan") if self.breaks_ties else task.objective
        self.levels = self.objective.scaled(task.instance)
        self.start = start = start or Outcome([], NO_LIMIT, 0, 0, [])
        self.bounds = [0] * len(self.levels)
        for known in (task, start):
            for index, bound in enumerate((known.lower_bound, *known.later_bounds)[: len(self.levels)]):
                self.bounds[index] = max(self.bounds[index], bound)
        self.evaluations, self.trace, self.cpu = start.evaluations, list(start.trace), 0.0
        self.best: Schedule | None = None  # so far, with what it misses and the values of its levels
        self.breaches: Sequence[str] = ()
        self.values = [2 * NO_LIMIT] * len(self.levels)

    def offer(self, sequences: Sequences) -> None:
        """Keep the schedule if it is the best so far."""
        instance = self.task.instance
        schedule = earliest_schedule(instance, lines_of(instance, sequences))
        breaches: Sequence[str] = ()
        try:
            values = self._values_of(schedule)
        except BreachError as error:
            values, breaches = [BREACHED] * len(self.levels), error.breaches
        if values < self.values:
            self.best, self.breaches, self.values = schedule, breaches, values
            self._extend_trace(values[0], max(1, self.evaluations))

    def _values_of(self, schedule: Schedule) -> list[int]:
        """Return each level's value. Past the limit on the makespan, shorter is better."""
        instance = self.task.instance
        metrics = check_schedule(instance, timetable(instance, schedule)).metrics
        assert metrics is not None, "the checker refused a schedule"
        known = metrics._asdict()
        ticks = {name: int(exact_ticks(known[name], metric_decimals(instance, name))) for name in known}
        if ticks["makespan"] > self.task.max_makespan:
            return [NO_LIMIT + ticks["makespan"]] * len(self.levels)
        return [level.ticks(ticks) for level in self.levels]

    def improve(self, hinted: bool) -> None:
        """Minimise each priority level in turn, with the earlier ones held at their best."""
        if self.values == self.bounds or self._is_budget_spent() or not (built := self._build()):
            return
        shop, goals = built
        for index, goal in enumerate(goals):
            if self.values[index] > self.bounds[index] and not self._is_budget_spent():
                shop.model.add_linear_constraint(goal, self.bounds[index], min(NO_LIMIT, self.values[index]))
                self._minimise(shop, goals, index, hinted or index > 0)
            if self.values[index] >= NO_LIMIT:
                return
            shop.model.add(goal <= self.values[index])

    def outcome(self) -> Outcome:
        if self.best is None:
            raise NoScheduleError(f"cpsat found no schedule that {self._demands()}. Give it more time.")
        return Outcome(
            sequences_of_lines(self.task.instance, self.best.lines),
            self.values[0],
            max(1, self.evaluations),
            0,
            [point._replace(generation=0) for point in self.trace],
            lower_bound=self.bounds[0],
            later_bounds=() if self.breaks_ties else tuple(self.bounds[1:]),
            workers=max(1, workers_for(self.task)),
            worker_cpu_seconds=self.start.worker_cpu_seconds + self.cpu,
        )

    def _demands(self) -> str:
        """Name the rules that can leave this shop without a schedule."""
        shop = self.task.instance
        demands = {
            "suits the shifts": "calendars" in shop.rules,
            "keeps max_wait and blocking": shop.is_coupled and "steps" in shop.rules,
            "keeps every pin and deadline": shop.has_hard_limits,
        }
        return " and ".join(text for text, applies in demands.items() if applies)

    def _infeasibility_error(self) -> NoScheduleError:
        task, proof = self.task, "cpsat proved that no schedule"
        is_limited = task.max_makespan < task.instance.horizon
        limit = f"ends by {task.instance.time(task.max_makespan)}"
        if self.breaches:
            demands = f"{limit} and {self._demands()}" if is_limited else self._demands()
            return BreachError(self.breaches, f"{proof} {demands}. In the best attempt,")
        if is_limited:
            return NoScheduleError(f"{proof} {limit}. Raise --max-makespan.")
        hint = "Loosen one of these rules." if task.instance.has_routes else "Add working time."
        return NoScheduleError(f"{proof} {self._demands()}. {hint}")

    def _is_budget_spent(self) -> bool:
        return self.task.spent(self.evaluations) >= 1

    def _horizon(self) -> int:
        """Return a time by which every schedule ends that is as good as the best so far."""
        instance, coefficients = self.task.instance, self.levels[0].coefficients
        limits = [instance.horizon, self.task.max_makespan]
        for name, since in (("makespan", 0), ("flowtime", max(job.release for job in instance.jobs))):
            if name in coefficients and self.values[0] < NO_LIMIT:
                limits.append(since + self.values[0] // coefficients[name])
        return min(limits)

    def _build(self) -> tuple[ShopModel, list[Any]] | None:
        """Build the model and an expression for each level; None if time runs out or sums could overflow."""
        instance, names = self.task.instance, self.objective.metrics
        shop = ShopModel(instance, self._horizon(), all_circuits="changes" in names)
        if not shop.build(self._is_budget_spent):
            return None
        metrics = {name: add_metric(shop, name) for name in names}
        if shop.model.validate():
            warnings.warn(f"the times of {instance.name} are too large for cpsat to add up.", stacklevel=1)
            return None
        return shop, [level.ticks(metrics) for level in self.levels]  # type: ignore[arg-type]

    def _minimise(self, shop: ShopModel, goals: list[Any], index: int, hinted: bool) -> None:
        """Minimise one priority level, and update the best schedule and that level's bound."""
        shop.model.minimize(goals[index])
        if hinted and self.values[0] < NO_LIMIT:
            self._hint(shop)
        share = 1 - LATER_LEVELS_SHARE * (index + 1 < len(goals))
        if self.breaks_ties and index:
            share = LATER_LEVELS_SHARE / max(LATER_LEVELS_SHARE, 1 - self.task.spent(self.evaluations))
        solver = self._solver(share)
        status = self._solve(solver, shop, goals[0])
        if status == cp_model.INFEASIBLE:
            assert self.values[0] >= NO_LIMIT, "the model refuses a schedule that the rules allow"
            raise self._infeasibility_error()
        if status in SOLVED:
            self.offer(sequences_of_lines(self.task.instance, shop.read_lines(solver)))
        bound = solver.best_objective_bound  # a float, which rounds large values
        proved = math.ceil(bound * (1 - 1e-15) - 1e-6)
        proved = solver.value(goals[index]) if status == cp_model.OPTIMAL else proved
        self.bounds[index] = max(self.bounds[index], proved)

    def _hint(self, shop: ShopModel) -> None:
        """Hint the best schedule, with the solver itself working out the rest of its variables."""
        assert self.best
        shop.hint(self.best)
        solver = self._solver(0.5)
        solver.parameters.num_workers = 1
        solver.parameters.fix_variables_to_their_hinted_value = True
        if self._solve(solver, shop, None) in SOLVED:
            shop.hint_solution(solver)

    def _solver(self, share: float) -> cp_model.CpSolver:
        """Return a solver that may use `share` of the remaining budget."""
        solver, task = cp_model.CpSolver(), self.task
        settings = solver.parameters
        settings.num_workers = workers_for(task)
        settings.random_seed = task.seed % 2**31
        settings.catch_sigint_signal = False
        settings.absolute_gap_limit = 0
        # A full presolve of the circuits can take all of a short budget.
        settings.cp_model_probing_level, settings.max_presolve_iterations = 0, 1
        # In OR-Tools 9.15 each of these two proves what is false once times pass about 2³¹ ticks.
        settings.presolve_inclusion_work_limit = 0
        settings.auto_detect_greater_than_at_least_one_of = False
        # After a presolve, a search among such large times can creep on one tick at a time.
        settings.cp_model_presolve = task.instance.horizon < MAX_PRESOLVED_TICKS
        settings.max_time_in_seconds = max(0, task.seconds_left()) * share
        evaluations_left = task.evaluation_limit - self.evaluations
        settings.max_deterministic_time = evaluations_left * share / EVALUATIONS_PER_WORK_SECOND
        return solver

    def _solve(self, solver: cp_model.CpSolver, shop: ShopModel, traced: Any) -> Any:
        """Run the solver and return its status. It has its own thread, so this one can heed signals."""
        search, task = self, self.task

        class Recorder(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                search._extend_trace(self.value(traced), search._evaluations_after(self.deterministic_time))

        def solve() -> Any:
            # One worker is this very thread; the process's clock would also count other runs' threads.
            clock = time.thread_time if solver.parameters.num_workers == 1 else time.process_time
            before = clock()
            status = solver.solve(shop.model, None if traced is None else Recorder())
            self.cpu += clock() - before
            return status

        is_stalled = False
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solve)
            try:
                while task.spent(0) < 1 and wait([solving], POLL_SECONDS).not_done:
                    if is_stalled := task.seconds() >= stall_limit(task):
                        break
                    task.show(task.spent(self.evaluations), self.trace[-1].value if self.trace else NO_LIMIT)
            finally:
                while not solving.done():  # a request that comes before the solver has started is lost
                    solver.stop_search()
                    wait([solving], POLL_SECONDS)
        status = solving.result()
        self.evaluations = self._evaluations_after(solver.response_proto.deterministic_time)
        if is_stalled:
            self.evaluations = task.evaluation_limit
            cut = f"cpsat was stopped after {task.seconds():.0f} s, as its count of evaluations hardly moved"
            warnings.warn(f"{cut}; this run may not repeat. Give --time-limit to let it go on.", stacklevel=1)
        return status

    def _evaluations_after(self, deterministic_time: float) -> int:
        evaluations = self.evaluations + math.ceil(deterministic_time * EVALUATIONS_PER_WORK_SECOND)
        return min(self.task.evaluation_limit, evaluations)

    def _extend_trace(self, value: int, evaluations: int) -> None:
        if not self.trace or value < self.trace[-1].value:
            earlier = self.trace[-1].evaluations if self.trace else 0
            self.trace.append(TracePoint(0, max(earlier, evaluations), self.task.seconds(), value))
