"""What each machine does when, as the loads count it and the Gantt charts draw it."""

from collections import Counter

import pytest

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.analysis.timeline import TimeUse, timelines_of
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.report.gantt.layout import GanttLayout
from hfsp_cli.report.gantt.terminal import gantt_lines
from tests.report.plants import scheduled_plants, states_by_tick, two_machines

CLOSED = {"calendars": {"plant": {"closed": [[10, 14]]}}, "calendar": "plant"}


def test_time_use_is_that_of_a_count_tick_by_tick():
    seen = Counter()
    for plant, result in scheduled_plants():
        states, end = states_by_tick(plant, result), result.metrics.makespan
        for timeline in timelines_of(plant, result):
            for begin, until in ((0, end), (end // 3, end // 2), (end // 2, end)):
                count = Counter(states[timeline.machine][begin:until])
                assert timeline.time_use(begin, until) == TimeUse(*(count[use] for use in TimeUse._fields))
                seen += count
    assert set(seen) == set(TimeUse._fields)


def test_bars_and_shades_cover_the_same_ticks():
    for plant, result in scheduled_plants():
        layout = GanttLayout(plant, result)
        drawn = [["idle"] * layout.end for _ in layout.timelines]
        shades = [(row, *span) for rows, closed in layout.bands for row in rows for span in closed]
        for kind in ("blocked", "closed", "setup", "work"):
            spans = shades if kind == "closed" else [(b.row, b.begin, b.end) for b in layout.bars[kind]]
            for row, begin, end in spans:
                drawn[row][begin:end] = [kind] * (end - begin)
        assert drawn == list(states_by_tick(plant, result).values())


@pytest.mark.parametrize(
    ("shop", "rows", "key"),
    [
        (
            two_machines(**CLOSED),
            ["|A==~~|B=~////~|C", "    |A====----|A=~~|B===~~|C=="],
            "/ closed; - paused",
        ),
        (
            two_machines({"blocking": True}),
            ["|A==~~|B=xxxxxx~~|Cxxx", "    |A=======~~|B===~~|C=="],
            "x blocked",
        ),
        (two_machines(jobs=["A", {"name": "B", "due": 19}, "C"]), ["|A==~~!B=~~|C"], "! late"),
    ],
)
def test_the_terminal_shows_closed_paused_blocked_and_late(shop, rows, key):
    result = evaluate_order(shop)
    lines = [line.plain[3:] for line in gantt_lines(shop, result, result.metrics.makespan + 3, "ascii")]
    assert lines[: len(rows)] == rows and lines[-1].endswith(key)


def test_shading_shows_closed_time_too():
    stage = {"machines": [{"name": "M", "closed": [[100, 200]]}], "times": [1] * 200}
    shop = instance_from_dict({"jobs": 200, "stages": [stage]})
    assert (
        next(gantt_lines(shop, evaluate_order(shop), 32, "ascii")).plain
        == f"M {'#' * 10}{'/' * 10}{'#' * 10}"
    )


def test_millions_of_idle_shifts_are_counted_without_being_visited():
    jobs = ["A", "B", {"name": "C", "release": 3 * 10**10}]
    shop = two_machines(
        jobs=jobs, calendars={"cycle": {"closed": [[20, 26]], "repeat": 30}}, calendar="cycle"
    )
    layout = GanttLayout(shop, evaluate_order(shop))
    assert layout.timelines[0].time_use(0, 3 * 10**10).closed == 6 * 10**9 and "closed" not in layout.marks


def test_a_family_keeps_its_colour_and_many_jobs_without_one_share_a_colour():
    def colours(jobs):
        shop = instance_from_dict({"jobs": jobs, "stages": [{"machines": 1, "times": [1] * len(jobs)}]})
        return GanttLayout(shop, evaluate_order(shop)).colours

    jobs = [{"name": f"J{number}", "family": "abc"[number % 3]} for number in range(60)]
    assert colours(jobs) == colours(jobs[::-1])[::-1] == colours(jobs[:3]) * 20
    assert len(set(colours(jobs))) == 3 and len(set(colours([job["name"] for job in jobs]))) == 1
