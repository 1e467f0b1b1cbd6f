"""What a second core gains the paper's two islands, at 200 jobs and 10 stages.

Each ratio is the median over turns, in which one core, two processes and two threads follow each other. Two
unrelated runs side by side, which never wait for each other, show the most that the second core can give.
"""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

from hfsp_cli.algorithms.base import Host
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.api.problem import COMMAND_LINE, LIBRARY
from hfsp_cli.model.result import Result
from hfsp_cli.random_shops.generate import Recipe, generate_instance
from hfsp_cli.runtime.budget import Budget

SHOP = generate_instance(Recipe(jobs=200, stages=10), 1)
TURNS = {300: 25, 2000: 7}  # by generations


def search(generations: int, workers: int = 1, host: Host = LIBRARY) -> Result:
    return run(SHOP, Request("piga", budget=Budget(generations=generations), workers=workers, host=host))


def speedups(generations: int) -> tuple[float, ...]:
    """Return how much sooner than one core the processes, the threads and two unrelated runs end."""
    processes, one, threads = (search(generations, *way) for way in ((2, COMMAND_LINE), (1,), (2,)))
    if not one.operations == processes.operations == threads.operations:
        raise SystemExit("two workers found another schedule than one")
    with ThreadPoolExecutor(2) as pool:
        unrelated = max(result.wall_seconds for result in pool.map(search, [generations] * 2)) / 2
    return tuple(
        one.wall_seconds / each for each in (processes.wall_seconds, threads.wall_seconds, unrelated)
    )


def main() -> None:
    for generations, turns in TURNS.items():
        processes, threads, unrelated = map(median, zip(*map(speedups, [generations] * turns), strict=True))
        print(
            f"PIGA, {generations} generations: {processes:.2f} times sooner on two processes (target 1.8), "
            f"{threads:.2f} on two threads; two unrelated runs {unrelated:.2f}"
        )


if __name__ == "__main__":
    main()
