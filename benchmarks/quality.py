"""An algorithm's gaps to the reference values of a benchmark set, with one run an instance.

    python benchmarks/quality.py FOLDER [FOLDER ...] [--seconds 10] [--workers 2] [--objective setup]

A folder holds the instances and a reference.csv with the columns instance, reference and optimal,
and perhaps objective; without one, it is the makespan.
"""

import argparse
import csv
from pathlib import Path
from statistics import mean

import hfsp_cli


def listed_instances(folder: Path) -> list[tuple[Path, dict[str, str]]]:
    """Each file that the folder's reference.csv lists, with its row."""
    files = {path.stem: path for path in sorted(folder.iterdir(), reverse=True)}
    with (folder / "reference.csv").open(newline="", encoding="utf-8-sig") as file:
        return [(files[row["instance"]], row) for row in csv.DictReader(file)]


def measure(folder: Path, options: argparse.Namespace) -> None:
    print(
        f"{folder.name:24} {'reference':>10} {'value':>10} {'bound':>10} {'gap %':>7} {'seconds':>8}  status"
    )
    gaps, optima_met = [], []
    for path, row in listed_instances(folder):
        result = hfsp_cli.solve(
            hfsp_cli.read_instance(path, format=options.format),
            options.algo,
            objective=options.objective or row.get("objective") or "makespan",
            seed=options.seed,
            time_limit=options.seconds,
            workers=options.workers,
        )
        gaps.append(100 * (result.value / float(row["reference"]) - 1))
        if row.get("optimal") == "yes":
            optima_met.append(gaps[-1] <= 0)
        figures = f"{row['reference']:>10} {result.value:>10} {result.lower_bound:>10} {gaps[-1]:7.2f}"
        print(f"{row['instance']:24} {figures} {result.wall_seconds:8.2f}  {result.status}", flush=True)
    print(
        f"{folder.name}: mean {mean(gaps):.2f} %, worst {max(gaps):.2f} %, best {min(gaps):.2f} %; "
        f"below the reference on {sum(gap < 0 for gap in gaps)} and above it on "
        f"{sum(gap > 0 for gap in gaps)} of {len(gaps)}; "
        f"{sum(optima_met)} of {len(optima_met)} proved optima met\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--algo", default="auto")
    parser.add_argument("--objective")
    parser.add_argument("--format")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for folder in options.folders:
        measure(folder, options)


if __name__ == "__main__":
    main()
