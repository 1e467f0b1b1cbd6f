"""How each machine's time is used, in all and by day, and which stage is the bottleneck."""

from collections.abc import Sequence

from hfsp_cli.analysis.timeline import Timeline, TimeUse, machine_names, stage_rows, total_use
from hfsp_cli.report.plan.wording import Wording

MOST_DAYS = 366
MOST_MACHINE_DAYS = 50_000


class Loads:
    """From `begin` to `end`, in ticks."""

    def __init__(self, timelines: Sequence[Timeline], begin: int, end: int, wording: Wording) -> None:
        self.timelines = timelines = [timeline for timeline in timelines if not timeline.is_gone]
        self.begin, self.end, self.wording = begin, max(begin, end), wording
        self.totals = [timeline.time_use(begin, self.end) for timeline in timelines]
        has_days = wording.tick_seconds and end > begin
        self.all_days = range(wording.day_of(begin), wording.day_of(end - 1) + 1) if has_days else range(0)
        self.days = self.all_days[: min(MOST_DAYS, MOST_MACHINE_DAYS // len(timelines))]
        # Work and idle time always show; the others only where the plan has them.
        in_all = total_use(self.totals)
        self.uses = [use for use in TimeUse._fields if getattr(in_all, use) or use in ("work", "idle")]

    def on_day(self, timeline: Timeline, day: int) -> TimeUse:
        start = self.wording.day_start
        return timeline.time_use(max(self.begin, start(day)), min(self.end, start(day + 1)))

    def bottleneck(self) -> list[str]:
        """The stage that spends the largest share of its open time on work and setups, in sentences."""
        stages = dict(stage_rows(self.timelines))
        shares = {
            name: total_use(self.totals[row] for row in rows).utilisation or 0
            for name, rows in stages.items()
        }
        name = max(shares, key=shares.__getitem__)
        if not shares[name]:
            return ["No machine has work left."]
        share, rows = percent(shares[name]), stages[name]
        busiest = max(range(len(self.timelines)), key=lambda row: self.totals[row].utilisation or 0)
        if len(rows) == 1:
            text = f"{self.timelines[rows[0]].machine} is in use for {share} of its open time."
        else:
            text = f"its machines are in use for {share} of their open time."
        sentences = [f"The bottleneck is {name}: {text}"]
        if rows != range(busiest, busiest + 1):
            most = percent(self.totals[busiest].utilisation)
            sentences.append(f"The busiest machine is {machine_names(self.timelines)[busiest]}, at {most}.")
        return sentences


def percent(share: float | None) -> str:
    """A dash for a machine that is closed throughout."""
    return "-" if share is None else f"{share * 100:.0f} %"
