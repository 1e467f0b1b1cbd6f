"""The table of algorithms. A new one is a file beside this one and a line here."""

from hfsp_cli.algorithms.auto import AUTO
from hfsp_cli.algorithms.base import Algorithm
from hfsp_cli.algorithms.cpsat import CPSAT
from hfsp_cli.algorithms.genetic import AGA, GA, PIGA, PIGA_PLUS
from hfsp_cli.algorithms.iterated_greedy import IG
from hfsp_cli.algorithms.neh import NEH
from hfsp_cli.algorithms.random_orders import RANDOM
from hfsp_cli.model.errors import InputError, suggest

ALGORITHMS: dict[str, Algorithm] = {
    algorithm.name: algorithm
    for algorithm in (
        GA,
        AGA,
        PIGA,
        PIGA_PLUS,
        RANDOM,
        NEH,
        IG,
        AUTO,
        CPSAT,
    )
}


def get_algorithm(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm '{name}'", suggest(str(name), ALGORITHMS))
    return ALGORITHMS[name]
