"""The saved page, opened from disk in a real browser and worked with a real pointer."""

from dataclasses import replace
from functools import partial

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select, WebDriverWait

from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.values.clock import make_clock
from hfsp_cli.model.result import Front, TracePoint
from hfsp_cli.report.html.rendering import Chart, chart_text, save_html
from hfsp_cli.report.plan.report import PlanReport
from hfsp_cli.report.result.report import FrontReport, ResultReport
from tests.report.plants import assembly, two_machines
from tests.shops import random_shop

BARS = ".gantt .barlayer .trace:first-child .point path"
LABELS = ".gantt .textpoint text"


class Tab:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get(path.as_uri())
        self.wait(lambda: self.find(".gantt[data-state=drawn], .chart[data-state=drawn]"))

    def wait(self, condition):
        return WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def find(self, selector):
        return self.browser.find_elements("css selector", selector)

    def each(self, selector, expression="node.textContent"):
        script = f"return [...document.querySelectorAll(arguments[0])].map((node) => {expression})"
        return self.browser.execute_script(script, selector)

    def time_range(self):
        return self.each(".gantt .plot", "node.layout.xaxis.range")[0]

    def pointer(self):
        return ActionChains(self.browser, duration=60)

    def hover(self, bar):
        self.pointer().move_to_element(self.find(BARS)[bar]).move_by_offset(1, 0).perform()
        return self.wait(lambda: self.each(".gantt .hovertext tspan.line"))

    def zoom_in(self, pixels):
        area = self.find(".gantt .nsewdrag")[0]
        self.pointer().move_to_element(area).click_and_hold().move_by_offset(pixels, 0).release().perform()

    def route(self):
        return self.each(".route tbody tr", "[...node.cells].map((cell) => cell.textContent)")


def save_result_page(path, *arguments):
    ResultReport(*arguments).save_page(path)


@pytest.fixture
def open_page(browser, tmp_path):
    """Every page must load nothing and log no error."""

    def open_saved(save, *arguments):
        save(tmp_path / "page.html", *arguments)
        return Tab(browser, tmp_path / "page.html")

    yield open_saved
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_a_route_with_steps_follows_its_arcs(open_page):
    shop = assembly(right={"release": 20})
    tab = open_page(save_result_page, shop, evaluate_order(shop))
    assert tab.hover(0)[:2] == ["panel", "Step cut"]
    Select(tab.find("select.follow")[0]).select_by_visible_text("frame")
    rows = [["left", "saw", "S", ""], ["right", "mill", "M", ""], ["join", "saw", "S", "0"]]
    assert [row[:4] for row in tab.route()] == rows
    hops = tab.each(".gantt .plot", "node.data.find(({ name }) => name === 'route').x")[0]
    assert hops == [14, 27, None, 27, 27, None]


def test_names_show_as_typed_and_hover_gives_the_details(open_page, odd_shop):
    result = evaluate_order(odd_shop)
    tab = open_page(save_result_page, odd_shop, result)
    names = [job.name for job in odd_shop.jobs]
    assert tab.browser.title.startswith(odd_shop.name) and tab.each("h1")[0].startswith(odd_shop.name)
    assert sorted(tab.each(LABELS)) == sorted(names * 2)
    assert tab.each(".follow option")[1:] == names
    assert {"$a$ <u> / [bold]:cat:", "精炼 / <br>"} <= {tick.strip() for tick in tab.each(".ytick")}
    assert tab.find("body i, body u") == []
    assert tab.hover(1) == [
        "</script><i>",
        "Stage $a$ <u>, machine [bold]:cat:",
        "Start 43",
        "End 83",
        "Processing 40 min",
        "Setup 3 min",
    ]


def test_a_click_follows_a_job_through_the_stages(open_page, odd_shop):
    tab = open_page(save_result_page, odd_shop, evaluate_order(odd_shop))
    assert len(set(tab.each(BARS, "node.style.fill"))) == 6
    tab.hover(1)
    tab.pointer().click().perform()
    assert tab.wait(tab.route) == [
        ["$a$ <u>", "[bold]:cat:", "", "3", "43", "83"],
        ["精炼", "<br>", "0", "3", "83", "128"],
    ]
    fills = tab.each(BARS, "node.style.fill")
    assert (fills.count(fills[1]), len(set(fills))) == (2, 2)
    Select(tab.find(".follow")[0]).select_by_index(0)
    tab.wait(lambda: not tab.route() and len(set(tab.each(BARS, "node.style.fill"))) == 6)


def test_clock_times_do_not_move_with_the_browsers_zone(open_page, odd_shop):
    tab = open_page(
        save_result_page, odd_shop, evaluate_order(odd_shop), make_clock("2026-03-02 23:00", "min")
    )
    assert tab.time_range()[0].startswith("2026-03-02 23:00")
    assert tab.hover(1)[2:4] == ["Start 2026-03-02 23:43 (43)", "End 2026-03-03 00:23 (83)"]
    tab.zoom_in(300)
    tab.wait(lambda: tab.time_range()[0].startswith("2026-03-03 00:"))
    assert tab.each(LABELS)


def test_a_large_shop_zooms_until_its_names_fit(open_page):
    shop = random_shop(3, jobs=200, stages=20, plain=True)
    tab = open_page(save_result_page, shop, evaluate_order(shop))
    whole = tab.time_range()
    assert len(tab.each(BARS, "0")) == 4000
    tab.zoom_in(40)
    tab.wait(lambda: tab.each(LABELS))
    low, high = tab.time_range()
    assert high - low < whole[1] / 10 and len(tab.each(BARS, "0")) < 1000
    Select(tab.find(".follow")[0]).select_by_visible_text("J117")
    assert [row[0] for row in tab.wait(tab.route)] == [stage.name for stage in shop.stages]
    assert tab.time_range() == [low, high]
    tab.find(".controls button")[0].click()
    tab.wait(lambda: tab.time_range() == whole)


def test_a_double_click_zooms_out(open_page, odd_shop):
    tab = open_page(save_result_page, odd_shop, evaluate_order(odd_shop))
    whole = tab.time_range()
    tab.zoom_in(300)
    tab.wait(lambda: tab.time_range() != whole)

    def zoomed_out():
        tab.pointer().double_click().perform()  # a busy machine may take it for two clicks
        return tab.time_range() == whole

    tab.wait(zoomed_out)


def test_the_front_page_switches_between_its_schedules(open_page, odd_shop):
    names = [job.name for job in odd_shop.jobs]
    front = Front((evaluate_order(odd_shop), evaluate_order(odd_shop, names[::-1])))
    tab = open_page(FrontReport(odd_shop, front).save_page)
    tab.wait(lambda: len(tab.find("[data-state=drawn]")) == 2)
    assert len(tab.find(".chart .scatterlayer .point")) == 2
    Select(tab.find(".schedule")[0]).select_by_index(1)
    assert tab.hover(0)[0] == names[-1]


def test_the_convergence_chart_runs_to_the_end_of_the_search(open_page, odd_shop):
    result = evaluate_order(odd_shop)
    trace = (TracePoint(0, 50, 0.1, result.value + 9), TracePoint(7, 400, 0.2, result.value))
    work = {"generations": 30, "evaluations": 1550, "wall_seconds": 1, "cpu_seconds": 1}
    searched = replace(result, algorithm="ga", trace=trace, **work)
    tab = open_page(save_result_page, odd_shop, searched)
    tab.wait(lambda: tab.find(".chart[data-state=drawn]"))
    assert tab.each(".chart", "node.data[0].x") == [[0, 7, 30]]


def test_chart_text_shows_as_typed(open_page, odd_shop):
    names = [job.name for job in odd_shop.jobs]
    chart = Chart([{"y": [1, 2], "name": chart_text(name)} for name in names], {})
    empty = dict.fromkeys(("title", "verdict", "tables", "pictures", "best"), "")
    save = partial(save_html, template="experiment.html", charts={"Names": [chart]}, **empty)
    assert open_page(save).each(".legendtext") == names


def save_plan(path, shop, clock=None):
    PlanReport(shop, evaluate_order(shop), clock).save_page(path)


def test_a_plan_shows_its_marks_and_finds_an_order_by_its_customer(open_page):
    shop = two_machines(
        {"blocking": True}, {"machines": [{"name": "M2", "closed": [[10, 14]]}]}, time_unit="h"
    )
    late = replace(shop.jobs[1], due=20, details=(("Customer", "<i>Borg"),))
    shop = replace(shop, jobs=(shop.jobs[0], late, shop.jobs[2]))
    tab = open_page(save_plan, shop, make_clock("2026-03-02 06:00", "h"))
    counts = tab.each(
        ".gantt .plot", "Object.fromEntries(node.data.map((trace) => [trace.name, trace.x.length]))"
    )[0]
    assert [counts[kind] for kind in ("work", "paused", "blocked", "late")] == [7, 1, 2, 2]
    assert tab.each(".gantt .plot", "node.layout.shapes[0].path")[0].startswith(
        "M2026-03-02_16:00:00.000,0.5H"
    )
    assert {"Processing 9 h", "Paused 4 h"} <= set(tab.hover(3))
    tab.find("input")[0].send_keys("borg")
    assert tab.wait(tab.route)[1] == ["two", "M2", "10 h", "2 h", "2026-03-03 01:00", "2026-03-03 06:00"]
    tab.wait(lambda: tab.time_range()[0].startswith("2026-03-02 10:12"))
    assert "<i>Borg" in tab.each(".annotated td") and "<i>Borg" in tab.each(".grouped td")


def test_ten_thousand_operations_are_a_few_elements_until_an_order_is_found(open_page):
    shop = random_shop(3, jobs=1000, stages=10, plain=True)
    tab = open_page(save_result_page, shop, evaluate_order(shop))
    assert len(tab.each(".gantt .plot path", "0")) < 200
    assert (
        sum(path.count("M") for path in tab.each(".gantt .shapelayer path", "node.getAttribute('d')"))
        >= 10_000
    )
    tab.find("input")[0].send_keys("j1000")
    assert len(tab.wait(tab.route)) == 10 and tab.each(".found") == ["1 of 1000 jobs"]
