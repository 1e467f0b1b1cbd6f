"""The table of algorithms. A new one is a module beside this one and a line here."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from hfsp_cli.algorithms.auto import AUTO
from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.cpsat import CPSAT
from hfsp_cli.algorithms.genetic import AGA, GA, PIGA, PIGA_PLUS
from hfsp_cli.algorithms.iterated_greedy import IG
from hfsp_cli.algorithms.neh import NEH
from hfsp_cli.algorithms.random_orders import RANDOM
from hfsp_cli.algorithms.user.finding import code_at, code_of, installed_algorithms
from hfsp_cli.algorithms.user.user_code import UserCode
from hfsp_cli.model.errors import InputError, suggest

BUILT_IN = {each.name: each for each in (GA, AGA, PIGA, PIGA_PLUS, RANDOM, NEH, IG, AUTO, CPSAT)}
ALGORITHMS: dict[str, Algorithm] = dict(BUILT_IN)  # a program may add its own

AlgorithmLike = str | Callable[..., Any] | Algorithm | UserCode  # what a user may give
PinnedAlgorithm = str | UserCode  # means the same in every process; `str()` of it is its name


def pin_algorithm(
    given: AlgorithmLike, folder: Path = Path(), other_names: Iterable[str] = ()
) -> PinnedAlgorithm:
    """Return a built-in algorithm's name, or a snapshot of a user's code. None of that code is run.

    A relative path starts at `folder`. `other_names` are only suggested, for a name that is unknown.
    """
    if isinstance(given, UserCode):
        return given
    if not isinstance(given, str):
        return code_of(given)
    if given in ALGORITHMS:
        return given if ALGORITHMS[given] is BUILT_IN.get(given) else code_of(ALGORITHMS[given], given)
    if ":" in given or given.endswith(".py"):
        return code_at(given, folder, given)
    installed = installed_algorithms()
    if given not in installed:
        names = suggest(given, dict.fromkeys([*other_names, *ALGORITHMS, *installed]))
        raise InputError(f"unknown algorithm '{given}'", f"{names} Name your own as file.py:function.")
    return code_at(installed[given], folder, given)


def get_algorithm(name: AlgorithmLike) -> Algorithm:
    """Return the `Algorithm` for a name or function. For a user's, this imports their file."""
    pinned = pin_algorithm(name)
    return BUILT_IN[pinned] if isinstance(pinned, str) else pinned.algorithm
