"""How much of each benchmark set's reference values the lower bounds reach, and how long they take.

    python benchmarks/bounds.py FOLDER [FOLDER ...]

A folder holds the instances and a reference.csv with the columns instance, reference and perhaps objective.
"""

import csv
import sys
import time
from pathlib import Path
from statistics import mean

import hfsp_cli
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.model.objectives import Objective


def measure(folder: Path) -> None:
    with (folder / "reference.csv").open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if float(row["reference"])]
    shares, seconds = [], []
    for row in rows:
        shop = hfsp_cli.read_instance(next(folder.glob(f"{row['instance']}.*")))
        objective, started = row.get("objective") or "makespan", time.process_time()
        bound = Objective(objective).from_ticks(shop, lower_bound(shop, objective))
        seconds.append(time.process_time() - started)
        shares.append(100 * bound / float(row["reference"]))
    print(
        f"{folder.name}: the bound is {mean(shares):.0f} % of the reference ({min(shares):.0f} to "
        f"{max(shares):.0f} %), in {mean(seconds):.2f} CPU seconds (at most {max(seconds):.2f})"
    )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measure(Path(name))
