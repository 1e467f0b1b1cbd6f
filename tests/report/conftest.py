import os
import shutil

import pytest

from hfsp_cli.formats.read import instance_from_dict

NAMES = ["<b>&_$x$[red]", "炼钢", "_hidden", "</script><i>", "%{x} &amp;", "007"]


@pytest.fixture(scope="session")
def odd_shop():
    """Every name is one that some renderer would take for markup. Its bars are wide enough for them."""
    return instance_from_dict(
        {
            "name": "<b>&_$x$[red] 炼钢",
            "time_unit": "min",
            "jobs": NAMES,
            "setups": [[0 if row == column else 3 + row for column in range(6)] for row in range(6)],
            "stages": [
                {"name": "$a$ <u>", "machines": ["[bold]:cat:", "转炉", "M3"], "times": [40] * 6},
                {"name": "精炼", "machines": ["<br>", "M5", "M6"], "times": [30, 35, 40, 45, 50, 55]},
            ],
        }
    )


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium that makes no connections of its own, in a time zone far from UTC."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-dev-shm-usage",
        "--window-size=1400,1500",
        f"--user-data-dir={tmp_path_factory.mktemp('chromium')}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(flag)
    service = webdriver.ChromeService(driver, env={**os.environ, "TZ": "Asia/Shanghai"})
    with webdriver.Chrome(options, service) as chrome:
        yield chrome
