"""`hfsp plan`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.cli.output import note, warn
from hfsp_cli.cli.solve import search_options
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
def command(earlier: Path | None, now: str | None, freeze: str | None, **flags: Any) -> None:
    """Plan the orders in SHOP: on time first, then with the least setup, then done soonest.

    Searches for ten seconds, and says which orders are late and why. It saves a workbook, a page with a
    Gantt chart, and work lists to print under results/.

    With --from and --now it replans: what has begun stays, and the rest changes only where that pays.
    """
    from hfsp_cli.algorithms.planning import PLANNING_ALGORITHM, with_planning_objective
    from hfsp_cli.cli.invocation import Invocation
    from hfsp_cli.formats.plans.replanning import check_replanning_flags, read_replanner
    from hfsp_cli.formats.plans.stored import StoredPlan
    from hfsp_cli.formats.values.clock import make_clock
    from hfsp_cli.report.plan.report import PlanReport

    check_replanning_flags(earlier, now, freeze)
    if stored := earlier and StoredPlan(earlier, flags["reading"]):
        flags["reading"] = stored.shop_options(flags["reading"], is_earlier=True)
    invocation = Invocation.read(**flags)
    shop, request = invocation.instance, invocation.request(PLANNING_ALGORITHM)
    if not stored or now is None:
        report = partial(PlanReport, shop, clock=invocation.clock)
        invocation.search(with_planning_objective(shop, request), "plan", report)
        return
    if (out := invocation.config.out) and stored.holds(out):
        raise InputError("the earlier plan's folder is never altered", "Name another with --out.", str(out))
    replanner = read_replanner(shop, stored, now, freeze)
    shop = replanner.instance
    for edited in stored.edited_work_lists(shop):
        warn(f"{edited} was edited, but {stored.file} is read. For the edits to count, give it to --from.")
    for line in replanner.replanning.notes if invocation.as_json else ():
        note(line)
    clock = make_clock(str(shop.start), shop.time_unit) if shop.start else None
    report = partial(PlanReport, shop, clock=clock, baseline=replanner.by_due_date)
    invocation.search(request, "plan", report, replanner)
