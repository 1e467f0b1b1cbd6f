"""What a second core gains the paper's two islands, at 200 jobs and 10 stages.

Each ratio is of medians over runs that take turns. Two unrelated runs side by side, which never wait for
each other, show the most that this machine's second core can give.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import hfsp_cli
from hfsp_cli.random_shops.generate import Recipe, generate_instance

SHOP = generate_instance(Recipe(jobs=200, stages=10), 1)
TURNS = {300: 7, 2000: 3}  # by generations


def search(generations: int, workers: int) -> hfsp_cli.Result:
    return hfsp_cli.solve(SHOP, "piga", generations=generations, workers=workers)


def one_turn(generations: int) -> tuple[float, ...]:
    """The seconds of the search on one core, on two, and beside another; then of the first two calls."""
    started = time.perf_counter()
    one = search(generations, 1)
    between = time.perf_counter()
    two = search(generations, 2)
    ended = time.perf_counter()
    if one.operations != two.operations:
        raise SystemExit("two workers found another schedule than one")
    with ThreadPoolExecutor(2) as threads:
        beside = max(result.wall_seconds for result in threads.map(search, [generations] * 2, [1, 1]))
    return one.wall_seconds, two.wall_seconds, beside, between - started, ended - between


def main() -> None:
    search(1, 2)
    for generations, turns in TURNS.items():
        seconds = zip(*(one_turn(generations) for _ in range(turns)), strict=True)
        one, two, beside, call_one, call_two = map(median, seconds)
        print(
            f"PIGA, {generations} generations: one worker {one:.2f} s, two {two:.2f} s: "
            f"{one / two:.2f} times (target on long runs: 1.8); whole call {call_one / call_two:.2f}; "
            f"two unrelated runs {2 * one / beside:.2f}"
        )


if __name__ == "__main__":
    main()
