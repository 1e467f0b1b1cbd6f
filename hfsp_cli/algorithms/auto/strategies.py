"""The table that chooses the search for a shop and an objective, and says what that search must compile."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hfsp_cli.algorithms.auto.flow import total_setup
from hfsp_cli.algorithms.auto.flow.completion_times import compile_completion_times, search_completion_times
from hfsp_cli.algorithms.auto.flow.makespan import compile_makespan, search_makespan
from hfsp_cli.algorithms.auto.flow.permutation.search import compile_permutation, search_permutation
from hfsp_cli.algorithms.auto.flow.permutation.shop import suits_permutation_search
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker
from hfsp_cli.algorithms.auto.general.search import (
    FIRST_LEVEL_SHARE,
    compile_general,
    compile_later_levels,
    search_general,
)
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.start import share_first_solutions
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Aim, AnyWorker, aim_of
from hfsp_cli.algorithms.auto.working_time import in_elapsed_time, in_working_time, suits_working_time
from hfsp_cli.algorithms.base import Outcome, Task
from hfsp_cli.model.instance import ALL_RULES, Instance

Search = Callable[[Team[Any], float], None]  # until that point in the budget
Condition = Callable[[Instance, Aim], bool]


class Strategy(NamedTuple):
    """A search, the shops that it takes, and the steps that compile its kernels before the clock starts."""

    name: str
    rules: tuple[str, ...]  # that it accepts; a shop with any other name in `Instance.rules` passes it by
    suits: Condition
    search: Search
    compile: tuple[Callable[[Instance, Aim], None], ...]
    serves_fronts: bool = True
    worker: type[AnyWorker] = FlowWorker  # the kind that the search starts with


class Reduction(NamedTuple):
    """A mapping of the task to one in a simpler shop, whose own row has the search and the compile steps."""

    name: str
    rules: tuple[str, ...]
    suits: Condition
    reduce: Callable[[Task], Task]
    restore: Callable[[Task, Outcome], Outcome]  # given the reduced task


def _then_general(first_level: Search) -> Search:
    """Return a search that gives the first priority level to this one, and any others to the general one."""

    def search(team: FlowTeam, until: float) -> None:
        aim, target = team.leader.aim, team.leader.target
        if len(aim.objective.levels) == 1:
            first_level(team, until)
        else:
            team.set_aim(aim, target[:1])
            first_level(team, team.spent() + FIRST_LEVEL_SHARE * (until - team.spent()))
            team.set_aim(aim, target)
            search_general(team.employ(GeneralWorker), until, first=1)

    return search


def _permutation_then_general(team: FlowTeam, until: float) -> None:
    """Search permutations for the first priority level, keeping any bound that it proves for the others."""
    has_later_levels = len(team.leader.aim.objective.levels) > 1
    search_permutation(team, FIRST_LEVEL_SHARE * until if has_later_levels else until)
    if has_later_levels:
        search_general(team.employ(GeneralWorker), until, first=1)


# The first row that fits is taken. These searches are frozen: a new rule belongs to the general search.
FAST_PATHS: tuple[Strategy | Reduction, ...] = (
    Reduction(
        "working time",
        rules=("calendars", "set_up_for", "setup_times", "blocking"),
        suits=suits_working_time,
        reduce=in_working_time,
        restore=in_elapsed_time,
    ),
    Strategy(
        "permutation flow shop",
        rules=("set_up_for", "setup_times", "transport", "max_wait", "blocking", "replanning"),
        suits=lambda instance, aim: not aim.is_limited and suits_permutation_search(instance, aim.objective),
        search=_permutation_then_general,
        compile=(compile_permutation, compile_later_levels),
        serves_fronts=False,
    ),
    Strategy(
        "makespan, then setup",
        rules=(),
        suits=lambda _, aim: aim.objective == "makespan,setup",
        search=total_setup.search_makespan_then_setup,
        compile=(compile_makespan,),
    ),
    Strategy(
        "makespan",
        rules=(),
        suits=lambda _, aim: aim.objective.levels[0] == "makespan",
        search=_then_general(search_makespan),
        compile=(compile_makespan, compile_later_levels),
    ),
    Strategy(
        "total setup",  # with no other later level, since this search spends its time on makespan ties
        rules=(),
        suits=lambda _, aim: aim.objective in ("setup", "setup,makespan"),
        search=total_setup.search_total_setup,
        compile=(total_setup.compile_total_setup,),
    ),
    Strategy(
        "completion times",
        rules=(),
        suits=lambda _, aim: aim.objective.levels[0] in ("tardiness", "flowtime"),
        search=_then_general(search_completion_times),
        compile=(compile_completion_times, compile_later_levels),
    ),
)
GENERAL = Strategy(
    "general", ALL_RULES, lambda *_: True, search_general, (compile_general,), worker=GeneralWorker
)


def _fits(row: Strategy | Reduction, instance: Instance, aim: Aim) -> bool:
    """Return whether the row accepts all of the shop's rules, and its further condition holds."""
    return instance.rules.issubset(row.rules) and row.suits(instance, aim)


def choose_strategy(instance: Instance, aim: Aim) -> Strategy | Reduction:
    """Return the first fast path that fits, or else the general search."""
    return next((row for row in FAST_PATHS if _fits(row, instance, aim)), GENERAL)


def choose_front_strategy(instance: Instance, aim: Aim) -> Strategy:
    """Return the search for one end of a Pareto front."""
    rows = (row for row in FAST_PATHS if isinstance(row, Strategy) and row.serves_fronts)
    return next((row for row in rows if _fits(row, instance, aim)), GENERAL)


def compile_task(task: Task) -> None:
    """Compile or load the kernels that `search_task` will call."""
    row = choose_strategy(task.instance, aim_of(task))
    if isinstance(row, Reduction):
        compile_task(row.reduce(task))
    else:
        for compile_step in row.compile:
            compile_step(task.instance, aim_of(task))


def search_task(task: Task) -> Outcome:
    """Run the chosen search, and return the best that it finds."""
    row = choose_strategy(task.instance, aim_of(task))
    if isinstance(row, Reduction):
        reduced = row.reduce(task)
        return row.restore(reduced, search_task(reduced))
    with Team(task, row.worker) as team:
        share_first_solutions(team)
        row.search(team, team.finish)
        return team.outcome()
