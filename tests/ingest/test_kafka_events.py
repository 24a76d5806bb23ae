"""Change events, and topics that begin with a stray message, through a real broker."""

import json

import pytest

import growctl
from tests.change_events import START, event, follow, in_envelope, moment, random_changes
from tests.helpers import assert_same_history, following, records, steps_stored, wait_for


def links_of(network, **when):
    return set(records(network.links(**when), "source", "target"))


def test_a_tables_events_give_the_table_in_however_many_runs(db, broker, name):
    (messages, states), topic, options = random_changes(1), broker.topic(3), {"where": "active = true"}
    broker.send(topic, [json.dumps(in_envelope({"ts_ms": START}))] * 9)
    for start in range(0, len(messages), 7):
        keys, events = zip(*messages[start : start + 7], strict=True)
        values = [one and json.dumps(in_envelope(one, created_at="io.debezium.time.MicroTimestamp")) for one in events]
        broker.send(topic, values, [key % 3 for key in keys].__getitem__)
        if start in (0, 7, 42):
            db.ingest(name, broker.address(topic), **options)
    assert db.ingest(name, broker.address(topic), **options).late == 0
    for at in sorted(states, reverse=True)[::9]:
        assert links_of(db.network(name), at=moment(at)) == states[at]
    assert links_of(growctl.track(broker.address(topic), **options)) == states[max(states)]
    assert db.verify(name).problems == ()


def test_a_removal_stamped_before_the_snapshot_and_one_that_lacks_its_ends(db, broker, name):
    rows, topic = [follow(*ends, id=1) for ends in ("ab", "bc")], broker.topic()
    broker.send(topic, [json.dumps(event("r", after=row, at=START + 900)) for row in rows])
    db.ingest(name, broker.address(topic))
    broker.send(topic, [json.dumps(event("d", row, seen=START + 950)) for row in (rows[0], {"id": 1})])
    with pytest.raises(growctl.InputError, match=r"offset 3: .*REPLICA IDENTITY FULL"):
        db.ingest(name, broker.address(topic))
    assert links_of(db.network(name)) == {("b", "c")}


def test_flattened_events_take_kafkas_time_and_nested_fields_may_be_rare(broker):
    rows = [follow(*ends, __deleted=gone) for ends, gone in (("ab", "false"), ("bc", "false"), ("ab", "true"))]
    broker.send(topic := broker.topic(), map(json.dumps, rows), stamps=[START, START + 1000, START + 2000])
    status = growctl.track(broker.address(topic)).status()
    assert (status.links, status.time) == (1, moment(START + 2000))
    rows = [{"user": {"id": number}} for number in range(99)] + [{"user": {"id": 1}, "reply": {"to": 2}}]
    broker.send(topic := broker.topic(), [b"\0\0\0\0\7" + json.dumps(row).encode() for row in rows])
    assert links_of(growctl.track(broker.address(topic), source="user.id", target="reply.to")) == {("1", "2")}


@pytest.mark.parametrize(
    ("stray", "spelt"),
    [
        ("test message", lambda ends: json.dumps(event("c", after=follow(*ends), at=START + 1000))),
        ('{"source": "test", "target": "message"}', ",".join),
        ('{"source": "test", "target": "message"}', lambda ends: json.dumps(follow(*ends))),
    ],
)
def test_later_messages_overrule_a_stray_first_one(db, cypher, broker, name, caplog, stray, spelt):
    topic = broker.topic()
    broker.send(topic, [stray], stamps=[START])
    with following(db, name, broker.address(topic)):
        wait_for(lambda: steps_stored(cypher, name))
        for ends in ("ab", "bc"):
            broker.send(topic, [spelt(ends)], stamps=[START + 1000])
        wait_for(lambda: db.network(name).status().links == 3)
    assert "began with messages unlike" in caplog.text
    broker.send(topic, [spelt("cd")], stamps=[START + 1000])
    assert db.ingest(name, broker.address(topic)).links == 4


def test_a_stray_among_the_first_is_a_bad_message(db, broker, name):
    values = [json.dumps(event("c", after=follow(*ends))) for ends in ("ab", "bc")]
    broker.send(clean := broker.topic(), values)
    for stray in ("hello", '{"test": 1}'):
        broker.send(topic := broker.topic(), [stray, *values])
        assert_same_history(growctl.track(broker.address(topic), skip_bad=True), growctl.track(broker.address(clean)))


@pytest.mark.parametrize("value", [b"\0\0\0\0\1\2a\2b", b"\0\0\0\0\1\0\n\1a\x12\1\xe9", b"\n\1a\x12\1b", b"Obj\1\4"])
def test_avro_and_protobuf_are_refused_by_name(broker, value):
    broker.send(topic := broker.topic(), [value] * 2)
    with pytest.raises(growctl.InputError, match=r"offset 0: .*Avro and Protobuf.*JsonConverter"):
        growctl.track(broker.address(topic))
