"""`hfsp plan`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.cli.output import note, warn
from hfsp_cli.cli.solve import read_request, search, search_options
from hfsp_cli.model.errors import InputError


@click.command(
    "plan",
    epilog="""\b
Examples:
  hfsp plan orders.xlsx --start "2026-03-02 06:00" --out monday
  hfsp plan orders.xlsx --start "2026-03-02 06:00" --time-limit 60
  hfsp plan orders.xlsx --from monday --now "2026-03-03 10:00" --freeze 2h --out tuesday""",
)
@click.argument("instance", metavar="[SHOP]...", nargs=-1)
@search_options("auto", "tardiness,setup,makespan; with nothing due, makespan,setup")
@flag_group(
    "Replanning",
    click.option(
        "--from",
        "earlier",
        type=click.Path(path_type=Path),
        metavar="EARLIER",
        help="The plan to go on from: its folder, its result.json, or its schedule, perhaps edited.",
    ),
    click.option("--now", metavar="WHEN", help='How far it has got: "2026-03-03 10:00", or a number.'),
    click.option("--freeze", metavar="DURATION", help="Keep in place what starts this soon after --now: 2h."),
)
def command(
    algo: str | None,
    limits: dict[str, Any],
    earlier: Path | None,
    now: str | None,
    freeze: str | None,
    **flags: Any,
) -> None:
    """Plan the orders in SHOP: on time first, then with the least setup, then done soonest.

    Searches for ten seconds, and says which orders are late and why. It saves a workbook, a page with a
    Gantt chart, and work lists to print under results/.

    With --from and --now it replans: what has begun stays, and the rest changes only where that pays.
    """
    from hfsp_cli.algorithms.planning import PLANNING_ALGORITHM, with_planning_objective
    from hfsp_cli.formats.plans.replanning import check_replanning_flags
    from hfsp_cli.report.plan.report import PlanReport

    check_replanning_flags(earlier, now, freeze)
    if earlier and now is not None:
        _replan(algo, limits, flags, earlier, now, freeze)
        return
    invocation, request = read_request(algo, limits, flags, PLANNING_ALGORITHM)
    instance, clock = invocation.instance, invocation.clock
    request = with_planning_objective(instance, request)
    search(invocation, request, "plan", partial(PlanReport, instance, clock=clock))


def _replan(
    algo: str | None, limits: dict[str, Any], flags: dict[str, Any], path: Path, now: str, freeze: str | None
) -> None:
    from hfsp_cli.algorithms.planning import PLANNING_ALGORITHM
    from hfsp_cli.formats.plans.replanning import read_replanner
    from hfsp_cli.formats.plans.stored import StoredPlan
    from hfsp_cli.formats.values.clock import make_clock
    from hfsp_cli.report.plan.report import PlanReport

    earlier = StoredPlan(path, flags["reading"])
    flags["reading"] = earlier.shop_options(flags["reading"], is_earlier=True)
    invocation, request = read_request(algo, limits, flags, PLANNING_ALGORITHM)
    if (out := invocation.config.out) and earlier.holds(out):
        raise InputError("the earlier plan's folder is never altered", "Name another with --out.", str(out))
    replanner = read_replanner(invocation.instance, earlier, now, freeze)
    shop = replanner.instance
    for edited in earlier.edited_work_lists(shop):
        warn(f"{edited} was edited, but {earlier.file} is read. For the edits to count, give it to --from.")
    for line in replanner.replanning.notes if invocation.as_json else ():
        note(line)
    clock = make_clock(str(shop.start), shop.time_unit) if shop.start else None
    report = partial(PlanReport, shop, clock=clock, baseline=replanner.by_due_date)
    search(invocation, request, "plan", report, replanner)
