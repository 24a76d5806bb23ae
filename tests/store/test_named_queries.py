"""Each named query, run unchanged, against the engine's answer."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import neo4j
import pandas as pd
import pytest

import growctl
from growctl.engine import engine
from growctl.store.named_queries import named_queries
from tests import oracle
from tests.helpers import cli_json, frame_of, records, run_cli

START = datetime(2020, 1, 1, tzinfo=UTC)
ROWS = [(a, b, START + timedelta(days=9 * t), op) for a, b, t, op in oracle.random_rows(20, nodes=40, count=130)]
AT = ROWS[80][2]
RUN = growctl.track(frame_of(ROWS))


@pytest.fixture(scope="module")
def ask(db):
    for name, rows in (("library", ROWS), ("decoy", ROWS[::2])):
        db.ingest(name, frame_of(rows))

    def ask(query, **parameters):
        found = records(db.query(query, {"network": "library"} | parameters))
        assert found
        return found

    return ask


def test_n_d_over_time_and_by_month(ask):
    assert ask("nd_over_time") == records(RUN.history().query("delta_nd != 0"), "step", "time", "nodes", "n_d")
    months = RUN.history(every="1mo").query("label_changes > 0 or nodes.diff() != 0")
    assert ask("nd_by_month") == records(
        months.assign(period=months["period"].dt.date), "period", "nodes", "n_d", "delta_nd"
    )


def test_what_moved_n_d_by_month(ask):
    causes = ["by_arrivals", "by_links", "by_removals", "by_departures"]
    months = RUN.history(every="1mo").pipe(lambda table: table[table[causes].any(axis=1)])
    assert ask("nd_causes") == records(months.assign(period=months["period"].dt.date), "period", "delta_nd", *causes)
    assert months["by_removals"].any()


def test_the_state_the_snapshot_and_the_roles_at_a_time(ask, cypher):
    assert ask("state_at", at=AT) == [tuple(getattr(RUN.status(at=AT), count) for count in oracle.COUNTS)]
    assert sorted(ask("snapshot_at", at=AT)) == sorted(records(RUN.links(at=AT), "source", "target", "step", "time"))
    roles = records(RUN.nodes(at=AT), "node", "role", "label", "label_t")
    assert ask("roles_at", at=AT) == roles
    as_in_the_browser = cypher(named_queries()["roles_at"].cypher, network="library", at=AT.date().isoformat())
    assert list(map(tuple, as_in_the_browser)) == roles


def test_arrivals(ask):
    arrivals = RUN.arrivals()
    assert ask("lowering_arrivals") == records(
        arrivals.query("delta_nd < 0"), "node", "step", "time", "out_links", "in_links"
    )
    fields = ["predicted_delta_nd", "delta_nd"]
    assert ask("rule_misses") == records(arrivals.query("reason == 'joined'"), "node", "step", "time", *fields)
    assert ask("rule_score") == records(arrivals.groupby(fields, as_index=False).size())


def test_jumps_turning_points_and_restless_nodes(ask):
    history = RUN.history()
    moments = history.groupby("time", as_index=False).agg({"step": "max", "delta_nd": "sum"})
    assert ask("largest_jumps", limit=3) == sorted(records(moments), key=lambda row: -abs(row[2]))[:3]
    steps = records(history, "step", "time", "node", "label_changes", "delta_nd")
    assert ask("turning_points") == sorted(steps, key=lambda row: -row[3])[:20]
    states = oracle.states_of(ROWS)
    changes = [
        (v, sum(v in a.order and v in a.r ^ b.r for a, b in pairwise(states)), states[-1].roles[v])
        for v in states[-1].order
    ]
    assert ask("restless_nodes", limit=5) == sorted(changes, key=lambda row: -row[1])[:5]


def test_a_biography(ask):
    expected = []
    for a, b in pairwise(oracle.states_of(ROWS)):
        events = [("arrived", b.reason)] * (b.node == "n1")
        events += [
            (name, "R" if "n1" in new else "NR")
            for name, old, new in (("label", a.r, b.r), ("label_t", a.rt, b.rt))
            if "n1" in old ^ new
        ]
        for link in a.live ^ b.live:
            way, other = ("link to", link[1]) if link[0] == "n1" else ("link from", link[0])
            events += [("lost " * (link in a.live) + way, other)] * ("n1" in link)
        expected += [(b.step, b.time, *event) for event in sorted(events)]
    assert ask("biography", node="n1") == expected


def test_drivers_stems_and_networks(ask, db):
    stems = db.network("library").drivers().query("driver")
    assert [row[0] for row in ask("drivers")] == list(stems["node"])
    for driver, path in zip(stems["node"], stems["path"], strict=True):
        assert [row[:2] for row in ask("stem", node=driver)] == list(enumerate(path))
    row, status = db.query("side_by_side").set_index("network").loc["library"], RUN.status()
    assert (row["n_d"], row["driver_share"]) == (status.n_d, round(status.n_d / status.nodes, 3))


def operators(plan):
    yield plan["operatorType"], plan["args"].get("Details", "")
    for child in plan.get("children", []):
        yield from operators(child)


@pytest.mark.parametrize("query", sorted(named_queries().keys() - {"side_by_side"}))
def test_the_plan_scans_no_other_network(ask, server, query):
    given = {"network": "library", "at": "2020-06-01", "node": "n1", "limit": 5, "by": "team", "to": [], "from": []}
    with neo4j.GraphDatabase.driver(server["NEO4J_URI"], auth=("neo4j", server["NEO4J_PASSWORD"])) as driver:
        plan = list(operators(driver.execute_query("EXPLAIN " + named_queries()[query].cypher, given).summary.plan))
    assert not [operator for operator, _ in plan if "Scan" in operator]
    seeks = [details for operator, details in plan if "Seek" in operator]
    assert seeks
    assert all("$network" in details for details in seeks)


def test_the_snapshot_is_never_sorted_whole(ask, server):
    with neo4j.GraphDatabase.driver(server["NEO4J_URI"], auth=("neo4j", server["NEO4J_PASSWORD"])) as driver:
        given = {"network": "library", "at": "2020-06-01"}
        plan = driver.execute_query("EXPLAIN " + named_queries()["snapshot_at"].cypher, given).summary.plan
    while len(plan.get("children", [])) == 1:  # down to the loop over the sources
        assert "Sort" not in plan["operatorType"]
        [plan] = plan["children"]
    assert "Apply" in plan["operatorType"]
    assert not [operator for operator, _ in operators(plan["children"][0]) if "Sort" in operator]


def test_the_command_lists_and_runs_them(ask):
    listed = pd.DataFrame(cli_json("query", "--list"))
    assert list(listed) == ["name", "description", "parameters"]
    assert len(listed) >= 12
    assert listed.set_index("name")["parameters"]["stem"] == ["network", "node"]
    assert (
        cli_json("query", "state_at", "--param", "network=library", "--param", "at=2030")[0]["n_d"] == RUN.status().n_d
    )
    assert "needs --param node=" in run_cli("query", "stem", "--param", "network=library", code=2).stderr
    assert 'Did you mean "library"' in run_cli("query", "drivers", "--param", "network=libary", code=2).stderr
    assert 'Did you mean "stem"' in run_cli("query", "stems", code=2).stderr


def test_where_nodes_come_and_go(db, name):
    rows = oracle.random_rows(5, nodes=14, count=120, departures=True)
    db.ingest(name, frame_of(rows), window=6)
    run, states = growctl.track(frame_of(rows), window=6), oracle.states_of(rows, 6)

    def ask(query, **parameters):
        return records(db.query(query, {"network": name} | parameters))

    for at in sorted({state.time for state in states[1:]})[::4]:
        assert ask("nodes_at", at=at) == records(run.nodes(at=at), "node", "step", "time")
        assert sorted(ask("roles_at", at=at)) == sorted(records(run.nodes(at=at), "node", "role", "label", "label_t"))
        assert ask("state_at", at=at) == [tuple(getattr(run.status(at=at), count) for count in oracle.COUNTS)]
        assert sorted(ask("snapshot_at", at=at)) == sorted(
            records(run.links(at=at), "source", "target", "step", "time")
        )
    arrivals, fields = run.arrivals(), ["predicted_delta_nd", "delta_nd"]
    assert ask("rule_score") == records(arrivals.groupby(fields, as_index=False).size())
    assert ask("rule_misses") == records(arrivals.query("reason == 'joined'"), "node", "step", "time", *fields)
    assert [row[:2] for row in ask("lowering_arrivals")] == records(arrivals.query("delta_nd < 0"), "node", "step")
    assert len(ask("drivers")) == states[-1].n_d
    assert ask("nd_causes") == [(None, *records(run.history(every=10**6).filter(regex="^delta_nd|^by_"))[0])]
    restless = {node: changes for node, changes, _ in ask("restless_nodes", limit=99)}
    for node in set(arrivals["node"]):
        moves = [(s.step, s.time, s.delta_nd) for s in states if s.node == node]
        assert [part for stay in ask("stays", node=node) for part in (stay[:3], stay[3:]) if part[0]] == moves
        told = [row[0] for row in ask("biography", node=node) if row[2] in ("arrived", "left")]
        assert told == [step for step, _, _ in moves]
        changes = sum(node in a.order and node in b.order and node in a.r ^ b.r for a, b in pairwise(states))
        assert restless.get(node, 0) == changes


ODD_NAME = "a `b` '] + $x"


def teams_of(rows):
    """Every fourth node has no value, and one id never arrives."""
    ids = sorted({node for row in rows for node in row[:2] if node})
    return {node: [None, "x", 'y"', "=z"][place % 4] for place, node in enumerate(ids)} | {"stranger": "w"}


def roles_by_team(state, teams, among):
    rows = []
    for team in sorted({teams[node] for node in among}, key=lambda team: (team is None, team)):
        roles = [role for node, role in state.roles.items() if teams[node] == team]
        rows.append((team, len(roles), *map(roles.count, ("critical", "intermittent", "redundant"))))
    return rows


def roles_by_team_and_month(states, teams):
    """Return each row with the step that it tells of."""
    changed = [b for a, b in pairwise(states) if (a.n_d, a.roles, a.rt) != (b.n_d, b.roles, b.rt)]
    return [
        (state.step, (month, *row))
        for month, state in {state.time.date().replace(day=1): state for state in changed}.items()
        for row in roles_by_team(state, teams, {node for past in states[: state.step + 1] for node in past.order})
    ]


def store_with_teams(db, name, rows, **options):
    teams = teams_of(rows)
    db.ingest(name, frame_of(rows), attributes=pd.DataFrame(teams.items(), columns=["id", ODD_NAME]), **options)
    return teams, lambda query: records(db.query(query, {"network": name, "by": ODD_NAME}))


@pytest.mark.parametrize(("departures", "days"), [(False, None), (True, None), (True, 50)])
@pytest.mark.parametrize("seed", [1, 5, 20])
def test_roles_by_group_now_and_by_month(db, name, seed, departures, days):
    rows = oracle.random_rows(seed, nodes=14, count=90, departures=departures)
    rows = [(a, b, START + timedelta(days=9 * t), op) for a, b, t, op in rows]
    teams, ask = store_with_teams(db, name, rows, window=days and f"{days}d")
    states = oracle.states_of(rows, days and timedelta(days=days))
    assert ask("roles_by_group") == roles_by_team(states[-1], teams, states[-1].order)
    assert ask("roles_by_group_and_month") == [row for _, row in roles_by_team_and_month(states, teams)]


def test_roles_by_group_once_the_label_history_has_stopped(db, cypher, name, monkeypatch):
    monkeypatch.setattr(engine, "FLIP_BUDGET", 40)
    monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    (teams, ask), states = store_with_teams(db, name, ROWS), oracle.states_of(ROWS)
    [[stop]] = cypher("MATCH (n:GrowNetwork {name: $name}) RETURN n.labels_until", name=name)
    months = roles_by_team_and_month(states, teams)
    assert months[0][0] <= stop < months[-1][0]
    assert ask("roles_by_group_and_month") == [row if step <= stop else (*row[:4], None, None) for step, row in months]
    assert ask("roles_by_group") == roles_by_team(states[-1], teams, states[-1].order)


@pytest.mark.parametrize("timed", [True, False])
def test_without_dates_there_are_groups_but_no_months(db, name, timed):
    rows = oracle.random_rows(3, timed=timed, nodes=12, count=40)
    (teams, ask), now = store_with_teams(db, name, rows), oracle.states_of(rows)[-1]
    assert ask("roles_by_group") == roles_by_team(now, teams, now.order)
    assert ask("roles_by_group_and_month") == []


@pytest.mark.parametrize("by", ["1.50", "true", "null"])
def test_the_name_of_an_attribute_is_text_on_the_command_line(db, name, by):
    db.ingest(name, [("a", "b")], attributes=pd.DataFrame({"id": ["a", "b"], by: [10, 9]}))
    for query in ("roles_by_group", named_queries()["roles_by_group"].cypher):
        rows = cli_json("query", query, "--param", f"network={name}", "--param", f"by={by}")
        assert [(row["group"], row["critical"]) for row in rows] == [(9, 0), (10, 1)]
    assert cli_json("query", "RETURN 1 + $by AS sum", "--param", "by=2") == [{"sum": 3}]


def test_a_query_of_a_time_is_refused_where_there_are_none(db, name):
    db.ingest(name, [("a", "b")])
    with pytest.raises(growctl.InputError, match="the query nodes_at needs times"):
        db.query("nodes_at", {"network": name, "at": 1})
