"""The page, in a real Chromium."""

import io
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import growctl
from growctl.model.lookup import WholeRecord
from growctl.report import key_nodes, series
from growctl.report.content import gather
from growctl.synthetic.demo import demo_log
from tests import oracle
from tests.helpers import frame_of, run_cli
from tests.report.pages import CHARTS, DRAWN, NASTY, rows_of


def test_the_findings_the_zoom_the_hover_and_the_slider(show):
    run = growctl.track(demo_log())
    page, status = show(run), run.status()
    findings = page.inner_text("#findings")
    assert f"needs {status.n_d} drivers to steer its {status.nodes} nodes" in findings
    assert f"peaked at {run.history()['n_d'].max()} on 1 April 2024" in findings
    assert f"right for {status.nodes - status.rule_misses} of {status.nodes} arrivals" in findings
    assert f"{run.augment().best_n_a}" in page.inner_text("#room")

    page.locator("#chart-roles").scroll_into_view_if_needed()
    box, before = page.locator("#chart-roles").bounding_box(), [page.inner_html(f"#chart-{chart}") for chart in CHARTS]
    page.mouse.move(box["x"] + 150, box["y"] + 150)
    assert "intermittent" in page.inner_text("#vg-tooltip-element")
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 150)
    page.mouse.up()
    page.wait_for_function("!document.querySelector('#chart-rule').textContent.includes('107')")
    assert all(page.inner_html(f"#chart-{chart}") != old for chart, old in zip(CHARTS, before, strict=True))
    assert page.inner_text("#zoom-told").startswith("2024-0")
    page.click("#zoom-reset")
    page.wait_for_function("document.querySelector('#chart-rule').textContent.includes('107')")

    for step in (150, status.steps):
        page.locator("#slider").fill(str(step - 1))
        then = run.status(step=step)
        shown = ("circle", "circle.driver", "circle.redundant", ".link", ".link.matched")
        counts = [page.evaluate(DRAWN, kind) for kind in shown]
        assert counts == [then.nodes, then.n_d, then.redundant, then.links, then.nodes - then.n_d]


@pytest.mark.parametrize("text", ["alone,\n", "a,,1\nb,,2\n", "a,b\nb,c\nc,a\n", "a,b,1500-01-01\nb,b,1500-01-01\n"])
def test_one_node_no_links_or_no_times_on_a_phone(show, text):
    page = show(growctl.track(io.StringIO(text)), width=360, charts=["attacks"])
    assert not {"nan", "none", "undefined", "null"} & set(
        page.inner_text("main").replace("None did", "").lower().split()
    )


def test_users_text_stays_text_also_when_networks_are_compared(show, db):
    db.ingest(NASTY[0], pd.DataFrame({"source": NASTY, "target": NASTY[::-1]}))
    page = show(db.network(NASTY[0]), compare=[growctl.track(demo_log()), db.network(NASTY[0])], charts=["drivers"])
    assert sorted(row[0] for row in rows_of(page)) == sorted(name.replace("\x1b", "\\x1b") for name in NASTY)
    assert page.inner_text("h1") == NASTY[0]
    assert page.locator("img").count() == 0
    assert {"</script><s…(1)</script>", *NASTY[2:5]} < set(page.locator("#drawing text").all_text_contents())
    assert page.locator("#chart-drivers .mark-line path").count() == 3
    assert page.locator("#compared tr").count() == 4


def test_a_network_may_be_named_like_a_part_of_javascript(show, tmp_path):
    demo_log().to_csv(tmp_path / "constructor", index=False)
    page = show(growctl.track(tmp_path / "constructor"), compare=growctl.track(demo_log()))
    assert page.locator("#chart-drivers .role-legend-label").all_text_contents() == ["constructor", "log"]


def test_a_million_steps_fit_in_5_mb_and_keep_their_peak(show, tmp_path, monkeypatch):
    monkeypatch.setattr(key_nodes, "MOST_LINKS", 500_000)
    run = growctl.track(growctl.generate("er", nodes=600_000, links=820_000))
    page = show(run, charts=CHARTS)
    assert "are left out" in page.inner_text("#left-out")
    assert (page.locator("#attacks").count(), len(rows_of(page)[0])) == (0, 5)
    assert run.status().steps > 1_000_000
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    assert page.evaluate("Math.max(...data.tables.growth.rows.map(row => row[2]))") == run.history()["n_d"].max()
    assert "The first 350 of its 600,000 nodes" in page.inner_text("#network")
    assert "the top 10,000 of 600,000 nodes" in page.inner_text("#top-only")


def test_thinning_keeps_a_spike_one_step_wide():
    values = np.zeros(100_000)
    values[[31_337, 77_777]] = 5, -5
    assert {0, 31_337, 77_777, 99_999} <= set(kept := series.extremes([values], [np.arange(100_000)]))
    assert len(kept) < 1000


@pytest.mark.parametrize("seed", range(20))
def test_the_control_profile_at_every_step(seed):
    rows = oracle.random_rows(seed, count=40)
    record = growctl.track(frame_of(rows))._source.record()
    table = series.series_of(record, WholeRecord(record), np.arange(record.head.steps), is_date=False).rows
    for state in oracle.states_of(rows)[1:]:
        row = table[table["step"] <= state.step].iloc[-1]
        external = max(0, state.nodes - len({source for source, _ in state.live}) - state.critical)
        assert (row["external"], row["internal"]) == (external, state.n_d - state.critical - external)


def test_figures_in_three_formats(story, tmp_path):
    run_cli(
        "report", "--log", story, "--compare", story, "--out", tmp_path / "r.html", "--figures", tmp_path / "figures"
    )
    for chart in (*CHARTS, "drivers-over-time", "attacks"):
        for suffix, start in {"svg": b"<svg", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
            assert (tmp_path / "figures" / f"{chart}.{suffix}").read_bytes().startswith(start)
    assert "story.csv (2)" in (tmp_path / "figures" / "drivers.svg").read_text()


def test_absent_nodes_are_neither_counted_nor_drawn(show):
    run = growctl.track(frame_of(oracle.random_rows(5, nodes=14, count=120, departures=True)), window=6)
    page = show(run)
    assert "with a window of 6" in page.inner_text("header")
    for step in run.departures()["step"][::7]:
        page.locator("#slider").fill(str(step - 1))
        then = run.status(step=step)
        assert [page.evaluate(DRAWN, kind) for kind in ("circle", "circle.driver", ".link")] == [
            then.nodes,
            then.n_d,
            then.links,
        ]


def test_the_table_of_nodes_is_searched_and_sorted(show):
    run = growctl.track(demo_log())
    page, nodes = show(run), run.nodes(deletion=True, centrality=True).set_index("node")
    assert page.locator(".chart").first.get_attribute("id") == "chart-drivers-over-time"
    assert int(rows_of(page)[0][4]) == nodes["centrality"].max()
    while page.is_visible("#more-nodes"):
        page.click("#more-nodes")
    assert {row[0]: row[1:5] for row in rows_of(page)} == {
        row.Index: ["driver" * row.driver, row.role, row.deletion_class, str(row.centrality)]
        for row in nodes.itertuples()
    }
    for clicks in (True, False):
        page.click("#nodes th:has-text('In-links')")
        column = [int(row[6]) for row in rows_of(page)]
        assert column == sorted(column, reverse=clicks)
    page.fill("#node-search", "Dispensable driver")
    assert page.inner_text("#nodes-told").endswith(f" of {(nodes['driver'] & (nodes['deletion_delta_nd'] < 0)).sum()}")
    page.fill("#node-search", nodes.index[7].upper())
    assert rows_of(page)[0][0] == nodes.index[7]


def test_a_network_with_no_time_leads_with_its_nodes(show):
    page = show(growctl.track([("a", "b"), ("b", "c")]), charts=["attacks"])
    assert page.locator("h2").all_inner_texts() == ["Which nodes matter", "Under attack", "Room to grow", "The network"]
    assert "1 node is indispensable" in page.inner_text("#findings")
    assert not page.is_visible("#slider")


def test_long_ids_do_not_swell_the_page(tmp_path):
    names = [f"{number}" + "<😀" * 200 for number in range(3000)]
    growctl.track(list(pairwise(names))).report(tmp_path / "long.html")
    assert (tmp_path / "long.html").stat().st_size < 5_000_000


@pytest.mark.parametrize("scale", [1, 0.001, 10**9])
@pytest.mark.parametrize("seed", range(3))
def test_each_bar_of_the_causes_has_the_steps_of_its_period(seed, scale):
    rows = frame_of(oracle.random_rows(seed, count=150, departures=True))
    run = growctl.track(rows.assign(time=rows["time"] * scale), time_unit="number")
    bars, history = gather(run._source.record()).periods, run.history()
    ends = [*bars["t"][1:], np.inf]
    for (_, bar), end in zip(bars.iterrows(), ends, strict=True):
        steps = history[(history["time"] >= bar["t"]) & (history["time"] < end)]
        arrivals = steps["delta_nd"][steps["event"] == "arrival"]
        assert [bar["raised"], bar["level"] + bar["missed"], bar["lowered"]] == [
            (arrivals == d).sum() for d in (1, 0, -1)
        ]
        for event in ("arrival", "link", "removal", "departure"):
            assert bar[f"by_{event}s"] == steps["delta_nd"][steps["event"] == event].sum()
