"""A function `search(problem, rng, **parameters)` as an entry of the table of algorithms."""

import inspect
import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hfsp_cli.algorithms.base import EVERY_OBJECTIVE, Algorithm, Outcome, Task, check_choice, toy_like
from hfsp_cli.algorithms.problem import BudgetSpent, Evaluator
from hfsp_cli.model.dispatch import MACHINE_RULES
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.seeds import derive_seed

DEFAULT_BUDGET = Budget(max_evaluations=30_000)  # that of `random`, and about what the paper's GAs use

_REQUIRED = inspect.Parameter.empty
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class FunctionAlgorithm(Algorithm):
    """A user's function as an `Algorithm`, whose parameters are its keywords and `machine_rule`."""

    takes_any_keyword: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, name: str, function: Any, call: Callable[..., Any]) -> "FunctionAlgorithm":
        """Wrap a function. `call(function, *arguments)` makes each call, amid the user's own modules."""
        try:
            signature = inspect.signature(function)
            taken = signature.bind_partial("problem", "rng").arguments
        except (TypeError, ValueError):
            hint = "Write it as `def search(problem, rng, tries=1):`, with any keywords after the first two."
            raise InputError(f"{name} is no function of a problem and a random generator", hint) from None
        rest = [item for item in signature.parameters.values() if item.name not in taken]
        keywords = {item.name: item.default for item in rest if item.kind in _BY_NAME}
        return cls(
            name,
            "a user's function",
            partial(_run_user_function, partial(call, function), "machine_rule" in keywords),
            {"machine_rule": "first_free", **keywords},
            DEFAULT_BUDGET,
            prepare=partial(_check_and_compile, name),
            counts_generations=False,
            rules=ALL_RULES,
            objectives=EVERY_OBJECTIVE,
            takes_any_keyword=any(item.kind is item.VAR_KEYWORD for item in rest),
        )

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(self.defaults)

    def takes(self, parameter: str) -> bool:
        return self.takes_any_keyword or parameter in self.defaults

    def configure(self, values: Mapping[str, Any] | None = None) -> dict[str, Any]:
        self.check_names(values or {})
        given = {name: self._like_default(name, value) for name, value in (values or {}).items()}
        parameters = self.defaults | given
        check_choice("machine_rule", parameters["machine_rule"], MACHINE_RULES)
        return parameters

    def _like_default(self, name: str, value: Any) -> Any:
        """Convert a parameter to its default's type, since a flag can't write a tuple or infinity."""
        try:
            value, default = _plain(value), self.defaults.get(name)
        except TypeError:
            hint = "Give numbers, text, or lists and mappings of them; bind all else with functools.partial."
            problem = f"the parameter {name} can't be stored with the result"
            raise InputError(problem, hint) from None
        if isinstance(default, float) and (type(value) is int or value in ("inf", "-inf")):
            return float(value)
        if isinstance(default, str) and isinstance(value, bool):  # as YAML reads `on` and `no`
            problem = f"{name} was read as {str(value).lower()}, but its default is text"
            raise InputError(problem, f"Put the word in quotes, as in --param {name}=\"'on'\".")
        if isinstance(default, tuple) and isinstance(value, list):
            return tuple(value)
        return np.array(value) if isinstance(default, np.ndarray) else value

    def recorded(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters as JSON holds them, less defaults that it can't hold, such as functions."""
        recorded = {}
        for name, value in self.configure(values).items():
            with suppress(TypeError):
                recorded[name] = _plain(value, infinity=False)
        return recorded


def _plain(value: Any, infinity: bool = True) -> Any:
    """Return the value as JSON holds it, or raise TypeError. Without `infinity`, that becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if type(value) in (list, tuple):
        return [_plain(item, infinity) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _plain(item, infinity) for key, item in value.items()}
    if isinstance(value, float):
        return float(value) if infinity or math.isfinite(value) else str(value)
    if value is None or type(value) in (bool, int, str):
        return value
    raise TypeError(type(value).__name__)


def _check_and_compile(name: str, task: Task, parameters: dict[str, Any]) -> None:
    from hfsp_cli.algorithms.problem.scorer import load_scorers

    for key, value in parameters.items():
        if value is _REQUIRED:
            hint = f"Set it, as with --param {key}=VALUE, or give it a default."
            raise InputError(f"{name} needs the parameter '{key}'", hint)
    load_scorers(toy_like(task.instance))


def _run_user_function(
    function: Callable[..., Any], takes_rule: bool, task: Task, parameters: dict[str, Any]
) -> Outcome:
    problem = (task.host.problem_type or Evaluator).of_task(task, parameters["machine_rule"])
    keywords = {key: value for key, value in parameters.items() if takes_rule or key != "machine_rule"}
    with suppress(BudgetSpent), _global_streams_seeded(task.seed):
        function(problem, np.random.default_rng(task.seed), **keywords)
    if problem.best is None and task.monitor.should_stop():
        raise KeyboardInterrupt
    return problem.outcome()


@contextmanager
def _global_streams_seeded(seed: int) -> Iterator[None]:
    """Seed the global generators within the block, for libraries such as DEAP."""
    states = random.getstate(), np.random.get_state()
    random.seed(derive_seed(seed, "random"))
    np.random.seed(derive_seed(seed, "numpy") % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
