"""The CPU time of an experiment's rank tests, on random whole values with many ties.

python benchmarks/rank_tests.py
"""

import time

import numpy as np

from hfsp_cli.experiment.statistics import compare_instances, compare_runs

# The test, what a sample consists of, and pairs of (algorithms, size of a sample).
CASES = (
    (compare_instances, "instances", ((10, 13), (10, 300), (10, 1440), (100, 30))),
    (compare_runs, "runs", ((10, 10), (10, 50), (10, 200), (100, 30))),
)


def main() -> None:
    compare_instances({name: [0, 1] for name in "abc"})  # imports SciPy
    for compare, what, sizes in CASES:
        for algorithms, size in sizes:
            values = np.random.default_rng(1).integers(0, 20, (algorithms, size)).tolist()
            started = time.process_time()
            tests = compare({f"a{number}": sample for number, sample in enumerate(values)})
            seconds = time.process_time() - started
            exact = sum(test.exact for test in tests.pair_tests.values())
            case = f"{algorithms} algorithms, {size:,} {what}"
            print(f"{case:<34}{seconds:>7.3f} s   {exact:,} of {len(tests.pairs):,} pairs exact", flush=True)


if __name__ == "__main__":
    main()
