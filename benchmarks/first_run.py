"""How long a first run takes, when all of its kernels have yet to be compiled.

python benchmarks/first_run.py [CHECKOUT]

With another checkout of hfsp, its `auto` on the steel plant is timed by turns with each case.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HFSP = (sys.executable, "-m", "hfsp_cli")
CASES = {  # how the shop is generated, and the objective
    "plain": ("", "makespan"),
    "plain, ranks": ("--due", "tardiness,setup,makespan"),
    "flow shop": ("--machines 1 --due", "tardiness,setup,makespan"),
    "shifts": ("--order-book", "tardiness,setup,makespan"),
    "shifts and blocking": ("--order-book --blocking", "makespan"),
    "job shop with shifts": ("--order-book --routes job-shop", "tardiness,setup,makespan"),
}


def first_run(shop: object, objective: str, folder: str, checkout: str = "") -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    if checkout:
        environment["PYTHONPATH"] = checkout
    flags = "--algo", "auto", "--objective", objective, "--max-evaluations", "1", "--json"
    started = time.perf_counter()
    subprocess.run(
        [*HFSP, "solve", str(shop), *flags], check=True, capture_output=True, env=environment, cwd=folder
    )
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, (flags, objective) in CASES.items():
            path = Path(folder, f"{name}.json")
            subprocess.run([*HFSP, "generate", path, *flags.split()], check=True, capture_output=True)
            line = f"{name}, {objective}: {first_run(path, objective, folder):.1f} s"
            for checkout in sys.argv[1:]:
                line += f"; the other checkout {first_run('steel-plant', 'makespan', folder, checkout):.1f} s"
            print(line, flush=True)


if __name__ == "__main__":
    main()
