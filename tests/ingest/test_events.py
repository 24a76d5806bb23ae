"""The feed of events. The state machine has a consumer that is killed at random."""

import csv
import io
import json
import signal
from itertools import islice, pairwise

import confluent_kafka
import pytest

import growctl
from growctl.api.watching import feed
from growctl.engine import engine
from growctl.ingest import pipeline
from tests.consumer import Consumer
from tests.helpers import STORY, frame_of, run_cli, started, steps_stored, wait_for
from tests.ingest.helpers import long_log, text
from tests.oracle import random_rows, states_of


def expected(rows):
    states, told = states_of(rows), []
    roles = {}
    for before, state in pairwise(states):
        if state.event in ("arrival", "departure"):
            told.append((state.event, state.step, state.node, state.n_d))
        elif state.delta_nd:
            told.append((state.event, state.step, *next(iter(before.live ^ state.live)), state.n_d))
        if state is states[-1] or state.time is None or states[state.step + 1].time != state.time:
            for node in {*roles, *state.roles}:
                if roles.get(node) != state.roles.get(node):
                    told.append(("role", state.step, node, roles.get(node), state.roles.get(node)))
            roles = state.roles
    return told


def brief(events):
    fields = "event", "step", "node", "source", "target", "role_before", "role", "n_d"
    return [tuple(event[field] for field in fields if field in event) for event in events]


@pytest.mark.parametrize("seed", range(10))
def test_the_events_are_the_oracles_also_of_steps_with_no_excerpt(seed, db, cypher, name, monkeypatch):
    monkeypatch.setattr(feed, "PAGE", 7)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    db.ingest(name, frame_of(rows := random_rows(seed, timed=seed % 5 > 0, departures=seed % 2, count=50)))
    events = list(db.events(name))
    assert sorted(brief(events), key=str) == sorted(expected(rows), key=str)
    Consumer().apply(events).assert_has(db.network(name))
    cypher("MATCH (x:GrowExcerpt {network: $name}) WHERE x.first < 20 DELETE x", name=name)
    assert list(db.events(name)) == events


def test_a_cursor_goes_on_and_tells_what_is_withdrawn(db, name, tmp_path):
    def news():
        return [event for event in brief(db.events(name, cursor=tmp_path / "cursor")) if event[0] != "role"]

    db.ingest(name, text("x,y,1 x,s,2"))
    assert (len(news()), news()) == (3, [])
    db.ingest(name, text("s,y,2"))
    assert news() == [("rewound", 2), ("arrival", 3, "s", 1)]
    db.ingest(name, text("p,q,3"))
    assert news() == [("arrival", 4, "p", 2), ("arrival", 5, "q", 2)]
    db.ingest(name, text("y,p,3 q,z,4"))
    assert news()[0] == ("rewound", 3)
    db.rewind(name, at=2)
    assert news() == [("rewound", 3)]
    db.ingest(name, text("s,x,2 s,w,5"))
    news()
    db.rewind(name, step=0)
    assert news() == [("rewound", 0)]


def test_undoing_an_ingest_that_went_on_with_a_moment_withdraws_all_of_that(db, name, tmp_path):
    db.ingest(name, text("a,b,1 b,c,2"))
    db.ingest(name, text("d,e,2 e,f,3"))
    consumer = Consumer().apply(db.events(name, cursor=tmp_path / "cursor"))
    db.rewind(name, ingest=2)
    db.ingest(name, text("g,h,7"))
    consumer.apply(db.events(name, cursor=tmp_path / "cursor")).assert_has(db.network(name))


def test_what_a_killed_consumer_may_have_had_is_withdrawn_too(db, name, tmp_path):
    db.ingest(name, text("a,b,1 b,c,2 c,d,3"))
    consumer = Consumer().apply(islice(db.events(name, cursor=tmp_path / "cursor"), 7))
    db.rewind(name, at=1)
    consumer.apply(db.events(name, cursor=tmp_path / "cursor")).assert_has(db.network(name))


def test_a_cursor_that_is_damaged_or_of_another_network_is_refused(db, name, tmp_path):
    db.ingest(name, text("a,b,1"))
    list(db.events(name, cursor=(cursor := tmp_path / "cursor")))
    good = cursor.read_text()
    for bad in ("", "{}", "[1]", "\0\0", good[:-9], good.replace('"step": 2', '"step": 1')):
        cursor.write_text(bad)
        assert "is no cursor, or is damaged" in run_cli("events", name, "--cursor", cursor, code=2).stderr
        assert cursor.read_text() == bad
    cursor.write_text(good)
    db.copy(name, f"{name}-copy")
    with pytest.raises(growctl.InputError, match="is a cursor of"):
        db.events(f"{name}-copy", cursor=cursor)
    db.drop(name)
    db.ingest(name, text("a,b,1"))
    with pytest.raises(growctl.InputError, match="was dropped"):
        db.events(name, cursor=cursor)


def test_choosing_and_the_formats(db, name):
    db.ingest(name, io.StringIO(STORY.replace("d", "=d")))
    everything = list(db.events(name))
    assert (
        list(db.events(name, since=5, kind=["arrival", "role"], node="=d"))
        == [event for event in everything if event["time"] >= 5 and event.get("node") == "=d"]
        != []
    )
    assert json.loads(run_cli("events", name, "--format", "json").stdout) == everything
    rows = list(csv.DictReader(io.StringIO(run_cli("events", name, "--format", "csv").stdout)))
    assert (len(rows), "'=d" in {row["node"] for row in rows}) == (len(everything), True)
    assert "=d: absent → critical" in run_cli("events", name).stdout
    assert 'has had no node "zz"' in run_cli("events", name, "--node", "zz").stderr
    assert "--kind" in run_cli("events", name, "--kind", "roles", code=2).stderr


def test_roles_stop_with_the_label_history(db, name, monkeypatch, caplog):
    monkeypatch.setattr(engine, "FLIP_BUDGET", 12)
    monkeypatch.setattr(engine, "FLIPS_PER_LINK", 0)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    db.ingest(name, frame_of(rows := random_rows(3, count=60)))
    events, last = brief(db.events(name)), db.network(name)._head().labels_until
    assert sorted(events, key=str) == sorted(
        (one for one in expected(rows) if one[0] != "role" or one[1] <= last), key=str
    )
    assert "and so have the role events" in caplog.text


def test_a_follower_hears_of_a_moment_once_it_is_over_or_its_writer_is_gone(db, cypher, name):
    with started("ingest", name, "-", "--follow") as writer:
        wait_for(lambda: name in set(db.health()["network"]))
        with started("events", name, "--follow", "--format", "jsonl", "--kind", "arrival") as consumer:
            writer.stdin.write("a,b,1\n")
            wait_for(lambda: steps_stored(cypher, name) == 2)
            assert list(db.events(name)) == []
            writer.stdin.write("b,c,2\n")
            assert [json.loads(consumer.stdout.readline())["node"] for _ in "ab"] == ["a", "b"]
            writer.kill()
            assert json.loads(consumer.stdout.readline())["node"] == "c"
            consumer.send_signal(signal.SIGTERM)
            assert consumer.wait(60) == 0


def test_a_topic_gets_each_event_once_and_in_order(db, broker, name, tmp_path):
    topic, parts = broker.topic(partitions=3), STORY.splitlines(keepends=True)
    for part in (parts[:2], parts[2:]):
        db.ingest(name, io.StringIO("".join(part)), time=3, op=4 if len(part) > 2 else None)
        run_cli("events", name, "--out", broker.address(topic), "--cursor", tmp_path / "cursor")
    reader = confluent_kafka.Consumer({"bootstrap.servers": broker.address(topic).split("/")[2], "group.id": name})
    reader.assign([confluent_kafka.TopicPartition(topic, number, 0) for number in range(3)])
    sent, wanted = [], list(db.events(name))
    wait_for(
        lambda: sent.extend(json.loads(one.value()) for one in reader.consume(99, 0.1)) or sent[-1:] == wanted[-1:]
    )
    reader.close()
    assert [event["step"] for event in sent if event["event"] == "rewound"] == [2]
    assert Consumer().apply(sent).events() == wanted
    assert "has no topic" in run_cli("events", name, "--out", broker.address(topic) + "x", code=2).stderr


def test_a_follower_whose_output_has_gone_stores_what_it_has_read_and_fails(db, name, tmp_path):
    log = long_log(tmp_path / "log.csv", 20_000, removals=False)
    with started("ingest", name, log, "--follow", "--format", "jsonl") as follower:
        follower.stdout.readline()
        follower.stdout.close()
        assert follower.wait(90) == 1
        assert f"growctl events {name} --cursor FILE" in follower.stderr.read()
    assert list(db.ingests(name)["state"]) == ["finished"]
    Consumer().apply(db.events(name)).assert_has(growctl.track(log))


def test_a_listener_that_fails_once_still_hears_the_rest(db, name, tmp_path):
    (log := tmp_path / "log.csv").write_text("a,b,1\nb,c,2\nc,d,3\n")
    heard = []

    def listen(arrival):
        heard.append(arrival["node"])
        if len(heard) == 1:
            raise KeyError

    with pytest.raises(KeyError):
        db.follow(name, log, on_arrival=listen)
    assert heard == list("abcd")
