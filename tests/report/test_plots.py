"""The saved pictures, read back from their files."""

import re
import warnings
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.report.gantt.figure import gantt_figure
from hfsp_cli.report.plots import style
from tests.report.plants import two_machines
from tests.shops import random_shop

SVG = "{http://www.w3.org/2000/svg}"


def gantt_svg(tmp_path, instance):
    style.save_figure(gantt_figure(instance, evaluate_order(instance)), tmp_path / "gantt", ["svg"])
    return ElementTree.parse(tmp_path / "gantt.svg")


def boxes(picture, group):
    """Left, right, top, bottom and colour of each bar."""
    for path in picture.find(f".//{SVG}g[@id='{group}']").iter(f"{SVG}path"):
        numbers = [float(number) for number in re.findall(r"[-\d.]+", path.get("d"))]
        xs, ys = numbers[::2], numbers[1::2]
        yield min(xs), max(xs), min(ys), max(ys), re.search(r"fill: (#\w+)", path.get("style"))[1]


def test_the_gantt_chart_is_the_schedule_to_scale(tmp_path):
    shop = read_instance("steel-plant")
    operations, picture = evaluate_order(shop).operations, gantt_svg(tmp_path, shop)
    bars, setups = list(boxes(picture, "operations")), iter(boxes(picture, "setups"))
    origin = bars[0][0]
    scale = (max(bar[1] for bar in bars) - origin) / 339
    for op, (left, right, top, bottom, _) in zip(operations, bars, strict=True):
        assert (left, right) == pytest.approx((origin + op.start * scale, origin + op.end * scale), abs=0.01)
        if op.setup:
            setup = next(setups)
            assert setup[:2] == pytest.approx((left - op.setup * scale, left), abs=0.01)
            assert bottom < setup[2] < setup[3] < bottom + (bottom - top) / 2, "thin, and below the job"
    colours = {(op.job, bar[4]) for op, bar in zip(operations, bars, strict=True)}
    assert len(colours) == len({colour for _, colour in colours}) == 12
    assert sum(text.text == "J12" for text in picture.iter(f"{SVG}text")) == 4


@pytest.mark.filterwarnings("ignore:no installed font")
def test_names_show_as_typed(tmp_path, odd_shop):
    texts = {text.text for text in gantt_svg(tmp_path, odd_shop).iter(f"{SVG}text")}
    assert texts >= {*(job.name for job in odd_shop.jobs), "$a$ <u>", "[bold]:cat:", "转炉"}


def test_a_big_shop_gives_files_that_viewers_can_open(tmp_path):
    shop = random_shop(2, jobs=600, stages=10, plain=True)
    style.save_figure(gantt_figure(shop, evaluate_order(shop)), tmp_path / "gantt")
    pixels = imread(tmp_path / "gantt.png")
    assert pixels.shape[0] * pixels.shape[1] <= style.MOST_PIXELS and (pixels[..., :3] < 0.9).mean() > 0.1
    assert (tmp_path / "gantt.svg").stat().st_size < 2_000_000


def test_characters_that_no_font_has_are_warned_of_once(tmp_path):
    style._warn_of_missing_font.cache_clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name in ("first", "second.v2"):
            with style.new_figure(2, 1) as figure:
                figure.suptitle("\U0010fffd\U0010fffc")
            style.save_figure(figure, tmp_path / name)
    assert ["Noto Sans CJK" in str(warning.message) for warning in caught] == [True]
    assert (tmp_path / "second.v2.png").exists()


def test_closed_time_pauses_and_blocking_stand_at_their_times():
    shop = two_machines({"blocking": True}, {"machines": [{"name": "M2", "closed": [[10, 14]]}]})
    figure = gantt_figure(shop, evaluate_order(shop))
    times = {
        shapes.get_gid(): [tuple(path.get_extents().intervalx) for path in shapes.get_paths()]
        for shapes in figure.axes[0].collections
    }
    assert times["closed"] == times["paused"] == [(10, 14)] and times["blocked"] == [(9, 19), (23, 26)]
    assert {"closed", "paused", "blocked"} <= {text.get_text() for text in figure.legends[0].texts}
