"""How well `hfsp compare` uses the cores, and what it adds to the search. Needs Linux or macOS.

python benchmarks/experiments.py [--runs 10000] [--batch-seconds 20]
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

HFSP = (sys.executable, "-m", "hfsp_cli")
WORKERS = 2


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def memory(process: psutil.Process) -> int:
    """Of the process and its workers, counting the pages that they share once where the system tells."""
    try:
        shares = [member.memory_full_info() for member in (process, *process.children())]
    except psutil.Error:
        return 0
    return sum(getattr(share, "pss", share.rss) for share in shares)


def measure(*arguments: object) -> Cost:
    """The whole command, from its start to its end."""
    started, peak = time.perf_counter(), 0
    process = subprocess.Popen([*HFSP, *map(str, arguments)], stdout=subprocess.DEVNULL)
    watched = psutil.Process(process.pid)
    while True:
        try:
            code = process.wait(0.5)
        except subprocess.TimeoutExpired:
            peak = max(peak, memory(watched))
        else:
            if code:
                sys.exit(f"hfsp {arguments[0]} ended with {code}")
            return Cost(time.perf_counter() - started, peak / 2**20)


def compare(out: Path, algorithms: str, runs: int, workers: int, *flags: object) -> tuple[Cost, float]:
    """What the command costs, and its runs' summed search time."""
    plan = "--algos", algorithms, "--runs", runs, "--workers", workers
    cost = measure("compare", *plan, "--no-plots", "--out", out, *flags)
    with (out / "runs.csv").open(encoding="utf-8-sig") as file:
        return cost, sum(float(row["cpu_seconds"]) for row in csv.DictReader(file))


def line(what: str, figure: str, target: str = "") -> None:
    print(f"{what:<58}{figure:>10}   {target}", flush=True)


def two_workers(scratch: Path, batch_seconds: float) -> None:
    generations = 10_000
    _, search = compare(scratch / "trial", "piga", 2, 1, "--generations", generations)
    runs = 2 * max(1, round(batch_seconds / search))
    one, two = (
        compare(scratch / f"batch-{workers}", "piga", runs, workers, "--generations", generations)[0].seconds
        for workers in (1, WORKERS)
    )
    line(f"{runs} long runs on one worker", f"{one:.1f} s")
    line("  on two", f"{two:.1f} s")
    line("  sooner by", f"{one / two:.2f} ×", "target: at least 1.8")


def many_runs(scratch: Path, total: int) -> None:
    costs = []
    for runs in (total // 12, -(-total // 3)):
        out = scratch / f"many-{runs}"
        cost, search = compare(out, "ga,aga,piga", runs, WORKERS)
        costs.append(cost)
    line(f"{3 * runs:,} paper-size runs (ga, aga, piga) on two workers", f"{cost.seconds:.1f} s")
    line(
        "  ÷ (summed search time ÷ workers)",
        f"{cost.seconds / (search / WORKERS):.2f} ×",
        "target: at most 1.5",
    )
    line("  memory, workers included", f"{cost.megabytes:.0f} MB", "target: under 500")
    line(
        "  time, against a quarter of the runs",
        f"{cost.seconds / costs[0].seconds:.2f} ×",
        "target: at most 4",
    )
    line("  memory, likewise", f"{cost.megabytes / costs[0].megabytes:.2f} ×", "target: at most 4")
    report = measure("report", out)
    line("  their report, with figures and page", f"{report.seconds:.1f} s", "target: under 20")
    line("  its memory", f"{report.megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="paper-size runs in all")
    parser.add_argument("--batch-seconds", type=float, default=20, help="the batch's length on one worker")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        two_workers(Path(scratch), arguments.batch_seconds)
        many_runs(Path(scratch), max(12, arguments.runs))


if __name__ == "__main__":
    main()
