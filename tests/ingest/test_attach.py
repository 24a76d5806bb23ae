import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import growctl
from growctl.store import own_graph
from tests.helpers import assert_same_history, cli_json, records, run_cli, steps_stored, wait_for

LINKS = [["a", "b", 1], ["a", "c", 2], ["c", "b", 2], ["b", "d", 3]]
LOG = pd.DataFrame([(a, b, f"2020-01-0{day}") for a, b, day in LINKS], columns=["source", "target", "time"])
DAY = "date({year: 2020, month: 1, day: link[2]})"


@pytest.fixture
def graph(cypher, name):
    """Adds links to a graph whose label is the test's own."""

    def add(links, time=DAY):
        text = f"""UNWIND $links AS link MERGE (a:`{name}` {{uid: link[0]}}) MERGE (b:`{name}` {{uid: link[1]}})
        CREATE (a)-[:FOLLOWS {{since: {time}}}]->(b)"""
        cypher(text, links=links)
        return {"label": name, "type": "FOLLOWS", "id": "uid", "time": "since"}

    return add


@pytest.mark.parametrize(
    "time",
    [
        DAY,
        f"toString({DAY})",
        f"localdatetime({{date: {DAY}}})",
        f"datetime({{date: {DAY}, hour: 9, timezone: 'Asia/Tokyo'}})",
        f"datetime({{date: {DAY}}}).epochMillis",
        f"toFloat(datetime({{date: {DAY}}}).epochSeconds)",
    ],
)
def test_a_graph_is_a_log_whatever_its_times_are(db, name, graph, time):
    db.attach(name, **graph(LINKS[::-1], time))
    assert_same_history(db.network(name), growctl.track(LOG))


def test_running_again_takes_what_is_new_and_write_sets_four_properties(db, cypher, name, graph):
    options = graph(LINKS[:2])
    theirs = f"MATCH (n:`{name}`) RETURN properties(n) ORDER BY n.uid"
    db.attach(name, **options)
    assert cypher(theirs) == [[{"uid": uid}] for uid in "abc"]
    graph(LINKS[2:])
    assert cli_json("attach", name, "--write", *(f"--{key}={value}" for key, value in options.items()))["repeats"] == 2
    assert_same_history(db.network(name), growctl.track(LOG))
    answers = db.network(name).arrivals().merge(db.network(name).nodes(), on="node")
    fields = ["predicted_delta_nd", "delta_nd", "role", "driver"]
    keys = ["uid", *(f"growctl_{field}" for field in fields)]
    assert cypher(theirs) == [[dict(zip(keys, row, strict=True))] for row in records(answers, "node", *fields)]


def test_nodes_with_their_own_times_and_a_graph_with_none(db, cypher, name, graph):
    options = graph([[1, 2, 1]]) | {"time": None}
    cypher(f"CREATE (:`{name}` {{uid: 3}}) WITH 1 AS _ MATCH (n:`{name}`) SET n.joined = 10 - n.uid")
    db.attach(name, **options, node_time="joined")
    assert records(db.network(name).arrivals(), "node", "time", "out_links") == [("3", 7, 0), ("2", 8, 0), ("1", 9, 1)]
    db.attach(name + "2", **options)
    assert records(db.network(name + "2").arrivals(), "node", "time", "in_links") == [
        ("1", None, 0),
        ("2", None, 1),
        ("3", None, 0),
    ]


def test_odd_names_stay_names(db, cypher, name):
    odd = "`My ``odd\\u005Cu0060 label`"
    cypher(f"CREATE (:{odd} {{`the ``id`: 'a'}})-[:`is (near)` {{`at time`: 4}}]->(:{odd} {{`the ``id`: 'b'}})")
    [[label]] = cypher("MATCH (n {`the ``id`: 'a'}) RETURN labels(n)[0]")
    assert db.attach(name, label=label, type="is (near)", id="the `id", time="at time", write=True).links == 1


@pytest.mark.parametrize(
    ("change", "message", "links"),
    [
        ("MATCH (n:`{}` {{uid: 'd'}}) REMOVE n.uid", r'its id is missing \(property "uid"\)', 3),
        ("CREATE (:`{}` {{uid: 'd'}})", 'uid "d": the id is a duplicate', 3),
        ("MATCH (:`{}` {{uid: 'c'}})-[l]->() REMOVE l.since", 'from "c" to "b": the time is empty', 3),
    ],
)
def test_missing_and_duplicate_ids_and_missing_times_are_bad_rows(db, cypher, name, graph, change, message, links):
    options = graph(LINKS)
    cypher(change.format(name))
    with pytest.raises(growctl.InputError, match=f"(?s){message}.*--skip-bad"):
        db.attach(name, **options)
    assert steps_stored(cypher, name) == 0
    summary = db.attach(name, **options, skip_bad=True)
    assert summary.links == links
    assert summary.skipped > 0


def test_a_misspelt_name_is_refused(db, name, graph):
    with pytest.raises(growctl.InputError, match='Did you mean "FOLLOWS"'):
        db.attach(name, **graph(LINKS) | {"type": "FOLOWS"})


def test_follow_polls(db, cypher, name, graph):
    options, stop = graph(LINKS[:2]), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(db.attach, name, **options, poll=0.05, stop=stop)
        try:
            wait_for(lambda: steps_stored(cypher, name) == 3)
            graph(LINKS[2:])
            wait_for(lambda: steps_stored(cypher, name) == 4)
        finally:
            stop.set()
        running.result()
    assert_same_history(db.network(name), growctl.track(LOG))


def test_a_float_id_is_spelt_as_in_a_file(db, name, graph):
    db.attach(name, **graph([[12345678.0, 0.0001, 1]]))
    assert list(db.network(name).arrivals()["node"]) == ["12345678", "0.0001"]


def test_an_element_id_that_has_passed_to_another_node_gets_no_answers(db, cypher, name):
    label = name.replace("-", "_")
    [[element]] = cypher(f"CREATE (n:{label} {{uid: 'newcomer'}}) RETURN elementId(n)")
    db.ingest(name, [("gone", "b")])
    own_graph.annotate(db._connection, own_graph.OwnGraph(label, "T", "uid"), name, {"gone": (element, "gone")})
    assert cypher(f"MATCH (n:{label}) RETURN keys(n)") == [[["uid"]]]


def test_as_before_needs_no_other_option(db, cypher, name, graph):
    assert "remembers no attach" in run_cli("attach", name, "--as-before", code=2).stderr
    db.attach(name, **graph(LINKS[:2]), write=True, alias={"d": "z"})
    graph(LINKS[2:])
    assert cli_json("attach", name, "--as-before")["links"] == 4
    assert_same_history(db.network(name), growctl.track(LOG.replace("d", "z")))
    assert cypher(f"MATCH (n:`{name}` {{uid: 'c'}}) RETURN n.growctl_role") == [["redundant"]]


@pytest.mark.parametrize("time", [DAY, "link[2]", None])
def test_what_is_deleted_is_warned_of_or_leaves(db, cypher, name, graph, time, caplog):
    def has():
        network = db.network(name)
        assert db.verify(name, samples=1).problems == ()
        return "".join(sorted(network.nodes()["node"])), {
            u + v for u, v in records(network.links(), "source", "target")
        }

    options, started = graph(LINKS, time or DAY) | ({} if time else {"time": None}), pd.Timestamp.now("UTC")
    db.attach(name, **options)
    assert "lacks" not in caplog.text
    cypher(f"MATCH (n:`{name}` {{uid: 'a'}}) DETACH DELETE n")
    cypher(f"MATCH (:`{name}` {{uid: 'b'}})-[l]->() DELETE l")
    db.attach(name, **options)
    assert 'The graph lacks 1 node and 3 links that the network has, such as "a"' in caplog.text
    assert has()[0] == "abcd"
    db.attach(name, as_before=True, removals=True)
    assert has() == ("bcd", {"cb"})
    assert time != DAY or db.network(name).status().time >= started
    assert db.attach(name, as_before=True).steps == 0
    graph([LINKS[0], ["d", "e", 1]], time or DAY)  # with times from before the removals
    db.attach(name, **options)
    assert has() == ("abcde", {"cb", "ab", "de"})
    cypher(f"MATCH (n:`{name}`) DETACH DELETE n")
    db.attach(name, as_before=True)
    assert has() == ("", set())


def test_removals_are_refused_with_a_window(db, name, graph):
    with pytest.raises(growctl.InputError, match="--removals does not go with --window"):
        db.attach(name, **graph(LINKS), window="3d", removals=True)
