"""`report --by`, in a real Chromium and against a listing of every driver set."""

import io
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pandas as pd
import pytest

import growctl
from growctl.report.content import gather
from growctl.synthetic.demo import demo_log, demo_nodes
from tests import oracle
from tests.helpers import frame_of, records, run_cli
from tests.report.pages import DRAWN, NASTY, rows_of

NOW, OVER_TIME = ("group-drivers", "group-roles"), ("group-fewest", "group-most")
ROLES = ("critical", "intermittent", "redundant")
FILLS = """[...document.querySelectorAll('#drawing circle')]
    .map(circle => [circle.nextSibling.textContent, getComputedStyle(circle).fill])"""
KEYS = """[...document.querySelectorAll('#network [data-key]:not([hidden])')]
    .map(key => [key.textContent, getComputedStyle(key.firstChild).backgroundColor])"""


def tracked(log, values, name="team", **options):
    return growctl.track(log, attributes=pd.DataFrame(list(values.items()), columns=["id", name]), **options)


def groups_of(page):
    return page.evaluate(
        "[...document.querySelectorAll('#groups tr:has(td)')].map(r => [...r.cells].map(c => c.textContent.trim()))"
    )


def listed(state, members):
    """Return a group's nodes, roles, and fewest and most drivers, from every minimum driver set."""
    held = [
        len(members.intersection(drivers))
        for drivers in combinations([v for v in state.order if v not in state.r], state.n_d)
        if oracle.matching_size([link for link in state.live if link[1] not in drivers]) == state.nodes - state.n_d
    ]
    roles = [role for node, role in state.roles.items() if node in members]
    return (len(roles), *map(roles.count, ROLES), min(held), max(held))


@pytest.mark.parametrize("window", [None, 6])
@pytest.mark.parametrize("seed", range(6))
def test_the_named_groups_and_the_rest_are_exact_at_every_time_shown(seed, window):
    rows = oracle.random_rows(seed, nodes=16, count=45, departures=seed % 2)
    states, teams = oracle.states_of(rows, window), {f"n{k}": f"t{k % 12}" for k in range(1, 18)}
    record = tracked(frame_of(rows), teams, window=window)._source.record("nodes", "links", "node attributes")
    groups = gather(record, ("team", record.attributes.nodes["team"].of(record.ids))).groups
    ever = {node for state in states for node in state.order}
    named = groups.labels[: groups.named]
    members = {team: {node for node in ever if teams.get(node) == team} for team in named}
    rest = {node for node in ever & teams.keys() if teams[node] not in named}
    count = len({teams[node] for node in rest})
    members |= {f"{count} other group{'s' * (count > 1)}": rest, "no value": ever - teams.keys()}
    assert groups.labels == [label for label, nodes in members.items() if nodes]
    assert groups.named == min(8, len(named) + count)
    assert set(groups.now["step"]) == {states[-1].step}
    ends = {state.step if state.time is None else state.time: state for state in states[1:]}.values()
    assert set(groups.series["step"]) <= {state.step for state in ends}
    assert max(states[step].n_d for step in groups.series["step"]) == max(state.n_d for state in ends)
    for step, group, *told in records(groups.series, "step", "group", "nodes", *ROLES, "min_drivers", "max_drivers"):
        assert tuple(told) == listed(states[step], members[group])


def test_the_finding_the_tables_and_the_colours_of_the_demo(show):
    run, kinds = growctl.track(demo_log(), attributes=demo_nodes()), dict(records(demo_nodes()))
    page, table = show(run, by="kind", charts=NOW + OVER_TIME), run.groups(by="kind")
    expected = records(
        table.sort_values("nodes", ascending=False), "group", "nodes", *ROLES, "min_drivers", "max_drivers"
    )
    assert groups_of(page) == [list(map(str, row)) for row in expected]
    findings, then = page.inner_text("#findings"), run.groups(by="kind", at="2024-05-03T23:59").set_index("group")
    assert (
        "“listener” has 34.2% of the nodes and holds 51 of the 57 drivers. No other group can hold more than 3."
        in findings
    )
    assert "on 3 May 2024, “listener” held {min_drivers} to {max_drivers}.".format(**then.loc["listener"]) in findings

    roles = dict(records(run.nodes(), "node", "role"))
    for switch, wanted in (("group", kinds), ("role", roles), ("group", kinds)):
        page.check(f"#colour-by-{switch}")
        keys = dict(page.evaluate(KEYS))
        assert len(set(keys.values())) == len(keys) == len(set(wanted.values()))
        fills = {title.split()[0]: fill for title, fill in page.evaluate(FILLS)}
        assert fills == {node: keys[value] for node, value in wanted.items()}
        assert page.evaluate(DRAWN, "circle.driver") == run.status().n_d
    lines = page.evaluate(
        "[...document.querySelectorAll('#chart-group-most .mark-line path')].map(p => getComputedStyle(p).stroke)"
    )
    assert lines == list(keys.values())

    assert all(row[1] == kinds[row[0]] for row in rows_of(page))
    page.fill("#node-search", "Listen driver")
    assert page.inner_text("#nodes-told").endswith(" of 51")


def test_names_and_values_stay_text(show, tmp_path):
    values = [*NASTY[:2], "'+datum.x+'\\", "constructor", "__proto__", "\x1b[2J\uffff", "no value", "W" * 300]
    ids, name = demo_nodes()["id"][5:], NASTY[1] + "'\"]"
    run = tracked(demo_log(), {node: values[place % 8] for place, node in enumerate(ids)}, name)
    page = show(run, by=name, width=360, charts=NOW + OVER_TIME, figures=tmp_path / "figures")
    shown = [*values[:5], "\\x1b[2J\\uffff", "no value (2)", "W" * 60 + "…" + "W" * 60, "no value"]
    assert sorted(row[0] for row in groups_of(page)) == sorted(dict(page.evaluate(KEYS))) == sorted(shown)
    assert page.inner_text("#groups h2").endswith(name)
    assert name in page.locator("#nodes th").all_inner_texts()
    assert page.locator("img").count() == 0
    for chart in NOW + OVER_TIME:
        saved = ElementTree.parse(tmp_path / "figures" / f"{chart}.svg").getroot().itertext()
        assert set(values[2:5]) <= set(page.locator(f"#chart-{chart} text").all_text_contents()) & set(saved)


def test_thousands_of_long_values_stay_readable_and_small(show, tmp_path):
    ids = [f"{number}" + "<😀" * 100 for number in range(3000)]
    page = show(tracked(list(pairwise(ids)), {node: node[::-1] for node in ids}), by="team", charts=NOW)
    rows = groups_of(page)
    assert len({row[0] for row in rows}) == 9
    assert rows[-1][:2] == ["2,992 other groups", "2,992"]
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    assert page.locator("#chart-group-most").count() == 0  # it has no time


def test_a_window_names_the_groups_that_are_largest_now_and_those_that_were(show):
    rows = [(f"old{k}", f"old{k + 1}", 1) for k in range(59)] + [(f"new{k}", f"new{k + 1}", 9) for k in range(19)]
    teams = {f"{age}{k}": f"{age} {k % 10}" for age in ("old", "new") for k in range(60)}
    page = show(tracked(rows, teams, window=3), by="team", charts=NOW + OVER_TIME)
    assert [row[0][:3] for row in groups_of(page)] == ["new"] * 4 + ["old"] * 4 + ["12 "]
    assert page.evaluate(DRAWN, "circle") == 20


@pytest.mark.parametrize(
    ("text", "values", "told"),
    [
        ("a,\n", {"a": True}, "“true” has 100.0% of the nodes and holds 1 of the 1 driver."),
        ("a,b\n", {"b": 1.5}, "No node with a value of team can be a driver."),
        ("a,b\nb,a\n", {"a": 7}, "needs no driver"),
        ("a,,1\na,,2,remove\n", {"a": "x"}, "Every node has left"),
    ],
)
def test_tiny_networks_on_a_phone(show, text, values, told):
    page = show(tracked(io.StringIO(text), values), by="team", width=360, charts=[])
    assert told in page.inner_text("#findings")
    assert not {"nan", "undefined", "null", "<na>"} & set(page.inner_text("main").lower().split())


def test_the_command_on_a_demo_that_was_stored_without_attributes(db, name, tmp_path):
    db.ingest(name, demo_log())
    out = tmp_path / "r.html"
    assert "no attribute" in run_cli("report", name, "--by", "kind", "--out", out, code=2).stderr
    assert " 0 new steps" in run_cli("demo", name).stdout
    assert 'They have "kind"' in run_cli("report", name, "--by", "kinds", "--out", out, code=2).stderr
    assert not out.exists()
    run_cli("report", name, "--by", "kind", "--out", out)
    assert "holds 51 of the 57 drivers" in out.read_text(encoding="utf-8")


def test_thousands_of_distinct_numbers_are_refused(tmp_path):
    ids = [f"n{number}" for number in range(3000)]
    run = tracked(list(pairwise(ids)), {node: place / 7 for place, node in enumerate(ids)})
    with pytest.raises(growctl.InputError, match="3,000 different numbers"):
        run.report(tmp_path / "r.html", by="team")
