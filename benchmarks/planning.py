"""`hfsp plan` on an order book, and planning again after a breakdown and a rush order.

    python benchmarks/planning.py first ORDER_BOOK [--start "2026-03-02 06:00"]
    python benchmarks/planning.py again [--orders 60 150 300] [--seeds 1]

`again` plans a generated book. At 10:00 on its second day, the machine with the most work left stops for
eight hours, and an order arrives that is due by the end of the next day. The revised plan is shown beside
the rest planned afresh, and beside the old plan merely shifted, in which the rush order comes last.
"""

import argparse
from collections import Counter
from dataclasses import replace

import hfsp_cli
from hfsp_cli.algorithms.planning import with_planning_objective
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.formats.read import instance_from_dict, instance_to_dict
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.schedule import timetable
from hfsp_cli.random_shops.generate import generate_instance
from hfsp_cli.random_shops.recipes import Recipe
from hfsp_cli.runtime.budget import Budget

HOUR = 60
NOW = 28 * HOUR  # from Monday 06:00
RUSH_DUE = 64 * HOUR


def first(options: argparse.Namespace) -> None:
    book = hfsp_cli.read_instance(options.order_book, start=options.start)
    for seed in options.seeds:
        metrics = hfsp_cli.plan(book, seed=seed, time_limit=options.seconds, workers=options.workers).metrics
        print(f"seed {seed}: {metrics.late_jobs} late, tardiness {metrics.tardiness}, setup {metrics.setup}")


def disturbed(book: hfsp_cli.Instance, monday: hfsp_cli.Result) -> hfsp_cli.Instance:
    work_left: Counter[str] = Counter()
    for op in monday.operations:
        stage = next(stage for stage in book.stages if stage.name == op.stage)
        time = stage.times.item(book.job_index[op.job], stage.machines.index(op.machine))
        work_left[op.machine] += time * (op.end > NOW)
    broken = work_left.most_common(1)[0][0]
    document = instance_to_dict(book)
    document["jobs"].append(
        document["jobs"][0] | {"name": "rush", "release": NOW, "due": RUSH_DUE, "weight": 5}
    )
    for entry, stage in zip(document["stages"], book.stages, strict=True):
        entry["times"].append(entry["times"][0])
        listed = entry["machines"] if isinstance(entry["machines"], list) else stage.machines
        entry["machines"] = [
            machine if isinstance(machine, dict) else {"name": machine} for machine in listed
        ]
        for machine in entry["machines"]:
            machine["closed"] = [[NOW, NOW + 8 * HOUR]] * (machine["name"] == broken)
    return instance_from_dict(document)


def again(options: argparse.Namespace) -> None:
    print(
        f"{'orders':>6} {'seed':>4}  {'plan':14} {'late':>5} {'tardiness':>10} {'setup':>7} {'changes':>14}"
    )
    for orders in options.orders:
        for seed in options.seeds:
            book = generate_instance(Recipe.from_flags(order_book=True, jobs=orders), seed)
            request = Request("auto", seed=seed, budget=Budget(options.seconds), workers=options.workers)
            monday = run(book, with_planning_objective(book, request))
            replanner = Replanner(
                disturbed(book, monday), EarlierPlan(monday.operations, monday.families), NOW
            )
            rest = replanner.remaining
            blank = replace(rest, carryover=replace(rest.carryover, earlier=None))
            plans = {
                "Monday's": monday,
                "made again": replanner.run(request),
                "afresh": replanner.complete(run(blank, with_planning_objective(blank, request)).operations),
                "only shifted": replanner.complete(timetable(rest, replanner.shifted)),
            }
            for name, plan in plans.items():
                metrics, free = plan.metrics, len(replanner.replanning.free)
                changes = (
                    ""
                    if metrics.changes is None
                    else f"{metrics.changes}/{free} {metrics.changes / free:4.0%}"
                )
                figures = f"{metrics.late_jobs:5} {metrics.tardiness:10} {metrics.setup:7} {changes:>14}"
                print(f"{orders:6} {seed:4}  {name:14} {figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["first", "again"])
    parser.add_argument("order_book", nargs="?")
    parser.add_argument("--start", default="2026-03-02 06:00")
    parser.add_argument("--orders", type=int, nargs="+", default=[60, 150, 300])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    if options.part == "first" and not options.order_book:
        parser.error("name the order book")
    {"first": first, "again": again}[options.part](options)


if __name__ == "__main__":
    main()
