"""A 3D run's report.html. The tests that play it need Chromium or Chrome on PATH."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from baselines import run
from baselines.evaluation.reporting.run_page import page as run_page
from baselines.evaluation.reporting.run_page.charts import height_charts

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
MARKUP = [
    "</script><script>document.title=1</script>",
    '"><img src=x onerror="alert(1)">',
    "<!-- {{ 7 }} &amp;",
]


@pytest.fixture
def write(tmp_path, monkeypatch):
    def write(trace):
        monkeypatch.setattr(run_page, "summary", lambda *_: [MARKUP[0], MARKUP[1]])
        run_page.write_run_page(tmp_path, trace, {"export": {"warnings": MARKUP}})
        return tmp_path / "report.html"

    return write


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None:
        pytest.skip("There is no Chromium or Chrome on PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@pytest.fixture
def page(browser):
    """A test fails if its page raises, complains, or asks for any other file."""
    page = browser.new_page()
    faults = []
    for event in ("pageerror", "dialog"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("console", lambda message: message.type != "error" or faults.append(message.text))
    page.on("request", lambda request: request.url.endswith("/report.html") or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def status_at(page, time_s):
    page.locator("#time").fill(str(time_s))
    return [
        page.locator(f"#{table} tbody tr:first-child td").all_inner_texts()
        for table in ("trackers", "targets")
    ]


def colour_at(page, canvas, right_px=0):
    """Beside the map's centre."""
    return page.locator(canvas).evaluate(
        "(c, x) => [...c.getContext('2d').getImageData(c.width / 2 + x, c.height / 2, 1, 1).data]",
        right_px,
    )


def flight_in(path):
    return json.loads(re.search('type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def test_a_3d_run_has_the_page_and_a_1d_run_has_none(tmp_path):
    flown = run("FixedWing3D", "heuristic", options={"duration": 20}, out=tmp_path / "air")
    assert "report.html" in flown.files
    (tracker,) = flight_in(tmp_path / "air/report.html")["trackers"]
    assert tracker["north_m"] == pytest.approx(flown.flight.states[:, 0, 1], abs=0.05)
    assert (
        "report.html"
        not in run("Relay1D", "heuristic", options={"duration": 20}, out=tmp_path / "line").files
    )


def test_names_are_text(write, hillside):
    path = write(hillside(MARKUP))
    assert [target["name"] for target in flight_in(path)["targets"]] == MARKUP
    text = path.read_text("utf-8")
    assert (text.count("<script"), text.count("<img"), text.count("<!--")) == (2, 0, 0)


def test_a_long_flights_profile_keeps_a_brief_dip(hillside):
    trace = hillside(duration_s=20_000)
    trace.states[7001, 0, 2] = 535 + 33
    path = height_charts(trace)[1].curves[-1].path
    points = np.array([point.split(",") for point in path[1:].split()], dtype=float)
    aloft = points[(points[:, 0] > 100) & (points[:, 0] < 900)]
    assert aloft[:, 1].max() == pytest.approx(200 * (1 - 33 / 132), abs=0.1)


def test_the_slider_shows_the_flight(write, hillside, page):
    page.goto(write(hillside()).as_uri())
    assert status_at(page, 10) == [["tracker 1", "on the dock", "0 m", "100 %"], ["Ann", "absent"]]
    assert status_at(page, 40) == [["tracker 1", "on station", "100 m", "100 %"], ["Ann", "in range"]]
    assert status_at(page, 62) == [["tracker 1", "too near", "96 m", "100 %"], ["Ann", "out of range"]]
    assert page.inner_text("#clock") == "0:01:02 of 0:02:20"

    page.select_option("#follow", label="Ann")
    assert colour_at(page, "#movers") == [0xC6, 0x28, 0x28, 255]
    status_at(page, 40)
    assert colour_at(page, "#movers") == [0x22, 0x22, 0x22, 255]
    west_px = round(50 * page.evaluate("1 / view.m_per_px"))
    assert colour_at(page, "#movers", -west_px) == [0x00, 0x72, 0xB2, 255]
    assert colour_at(page, "#site", 100)[3] == 255  # the relief

    page.locator(".overlay").first.click()
    assert float(page.input_value("#time")) == pytest.approx(70, abs=1)


def test_a_failed_flight_plays_to_its_end(write, hillside, page):
    trace = hillside()
    trace = replace(trace, times_s=np.r_[0:50, 49.5], states=trace.states[:51], inputs=trace.inputs[:50])
    page.goto(write(trace).as_uri())
    page.select_option("#speed", "100")
    page.click("#play")
    page.locator("#clock", has_text="0:00:49 of").wait_for()
    assert page.inner_text("#play") == "Play"
    assert page.inner_text("#trackers tbody td:nth-child(3)") == "100 m"


def test_a_day_with_32_targets_stays_small_and_keeps_its_names(write, hillside, page):
    names = [*MARKUP, *(f"cow {n}" for n in range(29))]
    path = write(hillside(names, duration_s=86_360))
    assert path.stat().st_size < 6e6
    page.goto(path.as_uri())
    assert page.title() == page.inner_text("h1") == MARKUP[0]
    assert page.locator("#targets td:first-child").all_inner_texts() == names
    assert page.locator(".name").all_inner_texts() == ["tracker 1", *names]
    assert page.locator(".warnings li").all_inner_texts() == MARKUP
    assert status_at(page, 62)[1][1] == "out of range"  # for 5 s, which is less than a frame
    assert status_at(page, 86_000)[0][1:3] == ["on station", "100 m"]
