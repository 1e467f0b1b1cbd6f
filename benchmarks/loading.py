"""How long a shop takes to load from each format, and how time and memory grow with its size.

    python benchmarks/loading.py

Each load runs in a process of its own, after the import of the readers; the best of three counts.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from hfsp_cli.formats.sheets.csv_writer import write_csv
from hfsp_cli.formats.write import write_instance
from hfsp_cli.random_shops.generate import generate_instance
from hfsp_cli.random_shops.recipes import Recipe

SIZES = (500, 1630)  # jobs; with 10 stages of 3 machines, the second has ten times the cells
TARGET_SECONDS = {"json": 1, "csv": 1, "xlsx": 4, "yaml": 4}
PEAK = """
import json, re, sys, time
from hfsp_cli import read_instance

def peak():
    try:
        return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
    except OSError:
        return float("nan")
"""
LOAD = f"""{PEAK}
memory, began = peak(), time.perf_counter()
instance = read_instance(sys.argv[1], setups=sys.argv[2] or None)
print(json.dumps([time.perf_counter() - began, peak() - memory, instance.fingerprint]))
"""


def write_files(folder: Path, jobs: int) -> str:
    """Write the same shop in each format, and return its fingerprint."""
    instance = generate_instance(Recipe(jobs=jobs, stages=10, machines=((3, 3),)))
    for ending in ("json", "xlsx", "yaml"):
        write_instance(folder / f"shop.{ending}", instance)
    names, stages = list(instance.job_index), instance.stages
    header = ["Job", *(f"{stage.name}/{machine}" for stage in stages for machine in stage.machines)]
    rows = (
        [name, *(time for stage in stages for time in stage.times[job])] for job, name in enumerate(names)
    )
    write_csv(folder / "shop.csv", [header, *rows])
    matrix = zip(names, stages[0].setups.tables[0].tolist(), strict=True)
    write_csv(folder / "setups.csv", [["from/to", *names], *([name, *row] for name, row in matrix)])
    return instance.fingerprint


def measure(folder: Path, ending: str, fingerprint: str) -> tuple[float, float]:
    """Return the seconds that loading takes, and the megabytes by which peak memory rises."""
    files = [str(folder / f"shop.{ending}"), str(folder / "setups.csv") if ending == "csv" else ""]
    runs = [json.loads(subprocess.check_output([sys.executable, "-c", LOAD, *files])) for _ in range(3)]
    assert all(run[2] == fingerprint for run in runs), f"{ending} gave another shop"
    return min(run[0] for run in runs), min(run[1] for run in runs)


def main() -> None:
    measured = {}
    for jobs in SIZES:
        with tempfile.TemporaryDirectory() as name:
            fingerprint = write_files(Path(name), jobs)
            measured[jobs] = {ending: measure(Path(name), ending, fingerprint) for ending in TARGET_SECONDS}
    small, large = SIZES
    print(f"{small} jobs x 10 stages with one setup matrix, and {large} jobs (ten times the cells)")
    print("format  seconds  target      MB  time ratio  memory ratio")
    for ending, target in TARGET_SECONDS.items():
        (seconds, memory), (more_seconds, more_memory) = measured[small][ending], measured[large][ending]
        ratios = f"{more_seconds / seconds:10.1f}  {more_memory / max(memory, 0.1):12.1f}"
        print(f"{ending:6}  {seconds:7.2f}  {target:6}  {memory:6.0f}  {ratios}")


if __name__ == "__main__":
    main()
