"""`auto` on shops with routes: a very large one, and plants with one job that runs against the flow.

    python benchmarks/routes.py large
    python benchmarks/routes.py against-the-flow FOLDER [--seeds 1 2 3]

FOLDER is as for quality.py. `large` needs Linux.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from statistics import mean

from quality import listed_instances
from scale import HFSP, solve

import hfsp_cli
from hfsp_cli.formats.read import instance_from_dict, instance_to_dict

LARGE = "--routes job-shop --jobs 5000 --stages 20 --machines 1-3 --families 200 --due"


def large(_: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for setups, objective in (("none", "makespan"), ("stage", "tardiness")):
            path, flags = Path(folder, f"{setups}.json"), (*LARGE.split(), "--setup-tables", setups)
            subprocess.run([*HFSP, "generate", path, *flags], check=True, capture_output=True)
            first = solve(path, objective, "--max-evaluations", "1")[0]["value"]
            result, seconds, megabytes = solve(path, objective)
            print(
                f"{len(result['operations']):,} operations, {objective}: from {first} to {result['value']} "
                f"(bound {result['lower_bound']}); search {result['wall_seconds']:.2f} s of 10, "
                f"command {seconds:.1f} s, {megabytes:.0f} MB"
            )


def with_job_against_the_flow(plant: hfsp_cli.Instance) -> hfsp_cli.Instance:
    """The plant with one more job of the first one's family, which takes a tick in each stage, last first."""
    document = instance_to_dict(plant)
    steps = [{"stage": stage.name, "time": plant.time(1)} for stage in reversed(plant.stages)]
    document["jobs"].append({"name": "against", "family": plant.jobs[0].family, "steps": steps})
    for stage in document["stages"]:
        for key in ("times", "setup_times", "initial_setups", "transport", "max_wait"):
            if isinstance(stage.get(key), list):
                stage[key].append(None)
    return instance_from_dict(document)


def against_the_flow(options: argparse.Namespace) -> None:
    rises = []
    for path, row in listed_instances(options.folder):
        plant, values = hfsp_cli.read_instance(path), ([], [])
        for seed in options.seeds:
            for shop, found in zip((plant, with_job_against_the_flow(plant)), values, strict=True):
                settings = {"objective": row.get("objective"), "time_limit": options.seconds, "workers": 2}
                found.append(hfsp_cli.solve(shop, "auto", seed=seed, **settings).value)
        rises.append(100 * (mean(values[1]) / mean(values[0]) - 1))
        print(f"{path.stem}: {values[0]} without, {values[1]} with: {rises[-1]:+.1f} %", flush=True)
    print(f"mean {mean(rises):+.1f} %")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["large", "against-the-flow"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    if options.part != "large" and not options.folder:
        parser.error("name the folder")
    (large if options.part == "large" else against_the_flow)(options)


if __name__ == "__main__":
    main()
