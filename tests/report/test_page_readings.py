"""The numbers that the page gives to a mouse, to keys and to a finger, in a real Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import growctl
from growctl.report.content import gather
from growctl.synthetic.demo import demo_log, demo_nodes
from tests.helpers import DATA, ROOT, needs_data
from tests.report.pages import read_by_keys, reading_of, rows_of, zoom_to_days

TIP = "[...document.querySelectorAll('#vg-tooltip-element.visible tr')].map(r => [...r.cells].map(c => c.textContent))"
FORUM = ROOT / "examples" / "forum.csv"


def busy_log():
    """Far more moments than a page holds, over four years, with quiet days and shared times."""
    random = np.random.default_rng(0)
    minutes = np.sort(random.integers(0, 4 * 365 * 144, 30_000)) * 10
    log = pd.DataFrame(random.integers(0, 9000, (30_000, 2)), columns=["source", "target"])
    log["time"] = pd.Timestamp("2001-01-01") + pd.to_timedelta(minutes, "min")
    return log[log["time"].dt.day % 7 > 0]


def college(**options):
    return growctl.track(DATA / "CollegeMsg.txt.gz", **options)


def labels(page, chart, axis):
    texts = page.locator(f"#chart-{chart} [aria-label^='{axis}-axis'] .role-axis-label text").all_text_contents()
    return [text for text in texts if text]


def number(text):
    return int(text.replace(",", "").replace("−", "-"))


@pytest.mark.parametrize(
    ("make", "month"),
    [
        (lambda: growctl.track(FORUM), "2024-04"),
        (lambda: growctl.track(demo_log()), "2024-06"),
        (lambda: growctl.track(busy_log(), window="200d"), "2003-02"),
        (lambda: growctl.track(busy_log()[:3000], resolution="1d"), "2001-03"),
        pytest.param(college, "2004-05", marks=needs_data),
        pytest.param(lambda: college(resolution="1d"), "2004-08", marks=needs_data),
    ],
)
def test_every_day_of_a_zoomed_month_reads_as_history_does(show, make, month):
    run = make()
    page, days = show(run), run.history(every="1d")
    days = days.set_index(days["period"].dt.strftime("%Y-%m-%d")).filter(like=month, axis=0)
    assert len(days) >= 24
    zoom_to_days(page, days.index[0], days.index[-1])
    chart = "drivers-over-time" if page.locator("#chart-drivers-over-time").count() else "drivers"
    page.locator(f"#chart-{chart}").scroll_into_view_if_needed()
    box, pointed = page.locator(f"#chart-{chart}").bounding_box(), {}
    for x in range(20, int(box["width"]), 6):
        page.mouse.move(box["x"] + x, box["y"] + 150)
        tip = dict(page.evaluate(TIP))
        pointed[tip["state after (UTC)"]] = [number(tip[field]) for field in ("step", "N", "N_D")]
    page.mouse.move(0, 0)
    assert page.evaluate(TIP) == []
    assert pointed == {day: [row["step"], row["nodes"], row["n_d"]] for day, row in days.iterrows()}
    assert [number(day["intermittent"]) for day in read_by_keys(page, "roles")] == list(days["intermittent"])
    assert [
        (day["period (UTC)"], number(day["net change in N_D"]), number(day["new links"]))
        for day in read_by_keys(page, "causes")
    ] == list(zip(days.index, days["delta_nd"], days["by_links"], strict=True))
    arrivals = run.arrivals()
    counted = (
        arrivals[arrivals["time"].dt.strftime("%Y-%m") == month].groupby(["predicted_delta_nd", "delta_nd"]).size()
    )
    cells = read_by_keys(page, "rule")
    assert {(number(c["predicted"]), number(c["exact"])): number(c["arrivals"]) for c in cells if c} == dict(counted)


def test_the_last_dot_reads_as_the_network_is_and_the_week_in_the_text_has_the_highest_mark(show):
    run = growctl.track(FORUM)
    page = show(run)
    page.focus("#chart-drivers")
    page.keyboard.press("End")
    assert number(reading_of(page, "drivers")["N_D"]) == run.status().n_d
    page.keyboard.press("Escape")
    assert reading_of(page, "drivers") == {}
    bars = {bar["period (UTC)"]: number(bar["net change in N_D"]) for bar in read_by_keys(page, "causes")}
    day, rise = re.search(r"rose most in the week of (.*?), by (\d+)", page.inner_text("#findings")).groups()
    assert bars[f"the week of {pd.Timestamp(day):%Y-%m-%d}"] == int(rise) == max(bars.values())
    for chart in ("causes", "arrivals", "drivers-over-time"):
        assert len(labels(page, chart, "Y")) == len(set(labels(page, chart, "Y"))) > 1


def test_plain_times_read_at_the_end_of_each_moment(show):
    run = growctl.track([("a", "b", 1), ("a", "c", 1), ("b", "c", 1), ("d", "c", 2), ("e", "c", 2), ("e", "a", 40)])
    page = show(run)
    assert [(one["state after"], int(one["N_D"])) for one in read_by_keys(page, "drivers-over-time")] == [
        (f"time {time}", run.status(at=time).n_d) for time in (1, 2, 40)
    ]
    assert labels(page, "causes", "Y") == ["−1", "0", "1", "2"]


def test_both_axes_of_all_charts_follow_the_zoom_and_back_restores_it(show):
    run = growctl.track(demo_log(), attributes=demo_nodes())
    page = show(run, by="kind", inputs=["n1"])
    zoom_to_days(page, "2024-06-01", "2024-06-30")
    for chart in ("drivers-over-time", "causes", "roles", "arrivals", "group-most", "reach"):
        assert {label[:3] for label in labels(page, chart, "X")} <= {"Jun", "Jul"}
    assert min(map(number, labels(page, "drivers-over-time", "Y"))) > 80
    page.fill("#node-search", "crit")
    page.locator("#slider").fill("3")
    page.check("#colour-by-role")
    page.goto("about:blank")
    page.go_back()
    expect(page.locator("#zoom-told")).to_have_text("2024-06-01 00:00 to 2024-06-30 23:59")
    assert 500 < int(page.input_value("#zoom-from")) < int(page.input_value("#zoom-to")) < 800
    assert (page.input_value("#node-search"), len(rows_of(page))) == ("crit", run.status().critical)
    assert page.inner_text("#moment").startswith(f"Step {int(page.input_value('#slider')) + 1},")
    assert page.is_checked("#colour-by-group") == bool(page.locator("#drawing circle.group-0").count())


def test_a_node_that_is_found_is_ringed_and_every_node_can_be_named_by_keys(show):
    long = ["a very long name, the " + end + " of two like it" * 9 + end for end in ("first", "second")]
    page = show(growctl.track([("José", "Søren"), ("Søren", long[0]), ("Søren", long[1])]), charts=["attacks"])
    assert len({label for label in page.locator("#drawing text").all_text_contents() if "…" in label}) == 2
    page.focus("#drawing")
    named = []
    for _ in range(4):
        page.keyboard.press("ArrowRight")
        named.append(page.inner_text("#pointed"))
    assert (named[:2], len(set(named))) == (["José: critical, driver", "Søren: redundant"], 4)
    for typed, name in (("jose", "José"), ("SOREN", "Søren"), ("crit", "José")):
        page.fill("#node-search", typed)
        assert ([row[0] for row in rows_of(page)], page.locator("#drawing .found").count()) == ([name], 1)
        page.click("#to-drawing")
        page.keyboard.press("ArrowRight")
        assert page.inner_text("#pointed").startswith(name)


def test_a_finger_reads_values_and_zooms_and_no_tooltip_sticks(browser, tmp_path):
    run = growctl.track(demo_log())
    run.report(file := tmp_path / "report.html")
    page = browser.new_page(viewport={"width": 360, "height": 700}, has_touch=True, is_mobile=True)
    page.goto(file.as_uri())
    page.wait_for_selector("body[data-ready]")
    page.tap("#chart-drivers-over-time")
    reading = reading_of(page, "drivers-over-time")
    assert number(reading["N_D"]) == run.status(at=f"{reading['state after (UTC)']}T23:59:59").n_d
    assert page.evaluate(TIP) == []
    box, touch = page.locator("#chart-drivers-over-time").bounding_box(), page.context.new_cdp_session(page)
    for kind, x in (("Start", 100), ("Move", 140), ("Move", 200), ("End", None)):
        points = [{"x": x, "y": box["y"] + 150}] if x else []
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator("#zoom-told")).to_contain_text("2024-0")
    page.tap("#drawing")
    assert page.inner_text("#pointed").partition(":")[0] in set(run.nodes()["node"])
    page.close()


def test_charts_with_few_points_have_the_axis_of_the_zoom_and_not_of_their_points(show):
    rows = [("a", "b", 0), ("b", "c", 500), ("c", "d", 100_000)]
    page = show(growctl.track(rows, attributes={"a": {"kind": "x"}}, time_unit="number"), by="kind", inputs=["a"])
    page.evaluate("location.hash = 'from=400&to=600'")
    expect(page.locator("#zoom-told")).to_have_text("time 400 to time 600")
    for chart in ("drivers-over-time", "causes", "group-most", "reach"):
        assert labels(page, chart, "X") == ["400", "450", "500", "550", "600"]


def test_years_have_no_comma_and_a_pointer_reads_the_line_under_it(show):
    page = show(growctl.track([("a", "b", 2021), ("a", "c", 2022), ("c", "b", 2023)]))
    assert "from time 2021 to time 2023" in page.inner_text("header")
    assert "2,02" not in page.inner_text("main")
    assert labels(page, "drivers-over-time", "X") == ["2021", "2022", "2023", "2024"]
    tick = page.locator("#chart-drivers-over-time .role-axis-label text", has_text="2022").bounding_box()
    for beside, read in ((-5, ("time 2021", "1")), (5, ("time 2022", "2"))):
        page.mouse.move(tick["x"] + tick["width"] / 2 + beside, tick["y"] - 50)
        tip = dict(page.evaluate(TIP))
        assert (tip["state after"], tip["N_D"]) == read
    page.evaluate("location.hash = 'from=2022.2345678&to=2022.9'")
    expect(page.locator("#zoom-told")).to_have_text("time 2022 to time 2023")


@pytest.mark.parametrize(
    ("times", "bars"),
    [
        (["2024-01-01", "2024-01-03"], ["2024-01-01", "2024-01-02", "2024-01-03"]),
        (["2024-01-01", "2024-03-01"], ["2024-01", "2024-02", "2024-03"]),
        (["2021-01-01", "2022-01-01"], ["2021", "2022"]),
        (["2024-01-01 09:00", "2024-01-01 10:00"], ["2024-01-01 09:00 to 09:59", "2024-01-01 10:00 to 10:59"]),
        ([1990.25, 2019.75], ["time 1990.25 to 1990.5", "time 1990.5 to 1991", "time 1991 to 1991.5"]),
        ([0.1, 0.7], ["time 0.1 to 0.11", "time 0.11 to 0.12", "time 0.12 to 0.13"]),
    ],
)
def test_bars_are_no_finer_than_the_log_and_have_short_ends(times, bars):
    record = growctl.track([("a", "b", times[0]), ("a", "c", times[1])])._source.record()
    assert list(gather(record).periods["period"][:3]) == bars


def test_long_names_of_networks_and_groups_keep_their_ends_in_a_chart(show, tmp_path):
    names = [f"the-experiment-of-the-second-week-condition-{end}" for end in "AB"]
    for name in names:
        (tmp_path / name).write_text("a,b,1\nb,c,2\n")
    run = growctl.track(tmp_path / names[0], attributes={"a": {"kind": names[0]}, "b": {"kind": names[1]}})
    for width, cut in ((1200, "the-experime…-condition-"), (360, "the-ex…tion-")):
        page = show(run, width=width, by="kind", compare=growctl.track(tmp_path / names[1]))
        for chart in ("drivers", "group-most"):
            assert page.locator(f"#chart-{chart} .role-legend-label").all_text_contents()[:2] == [cut + "A", cut + "B"]
        assert labels(page, "group-drivers", "Y")[:2] == [cut + "A", cut + "B"]


def test_on_a_phone_no_legend_is_cut_and_the_axis_has_its_year(show):
    page = show(growctl.track(FORUM), width=360)
    zoom_to_days(page, "2024-02-01", "2024-06-20")
    for chart in ("causes", "roles", "control-profile", "arrivals"):
        frame, legend = (page.locator(f"#chart-{chart} {part}").bounding_box() for part in ("svg", "g.role-legend"))
        assert legend["x"] + legend["width"] <= frame["x"] + frame["width"]
        assert labels(page, chart, "X") == ["Feb2024", "Mar", "Apr", "May", "Jun"]


def test_a_zoom_that_misses_the_history_shows_all_and_none_is_of_no_width(show):
    page = show(growctl.track([("a", "b", 1), ("a", "c", 2), ("c", "b", 5)]))
    page.evaluate("location.hash = 'from=70'")
    expect(page.locator("#zoom-told")).to_contain_text("No step is in the chosen range")
    assert len(read_by_keys(page, "drivers-over-time")) == 3
    page.locator("#zoom-from").press("End")
    expect(page.locator("#zoom-told")).to_have_text("time 5 to time 6")
    page.locator("#zoom-to").press("Home")
    expect(page.locator("#zoom-told")).to_have_text("time 1 to time 2")


def test_the_click_that_ends_a_reading_hits_what_it_was_aimed_at(show):
    page = show(growctl.track(demo_log()))
    page.locator("#chart-arrivals").press("End")
    page.click("#nodes th:has-text('In-links')")
    assert page.locator("#nodes th[aria-sort]").all_inner_texts() == ["In-links"]
