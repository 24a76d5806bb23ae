"""A real broker on loopback. Whatever happens, the history is that of the same rows in a file."""

import json
import os
import random
import signal
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime

import pytest
from confluent_kafka import KafkaError, TopicPartition, admin
from confluent_kafka.admin import NewPartitions

import growctl
from growctl.ingest import pipeline
from growctl.ingest.streams import from_kafka
from growctl.kafka import topic as kafka
from growctl.kafka.settings import topic_among
from growctl.store.writing.commits import Writer
from tests import oracle
from tests.attributes.values import in_cypher
from tests.helpers import (
    assert_same_history,
    contacts_in,
    contacts_of,
    following,
    frame_of,
    records,
    run_cli,
    started,
    steps_stored,
    wait_for,
)
from tests.ingest.helpers import a_day
from tests.programs.broker import PASSWORD
from tests.programs.certificates import write_certificates


def as_json(rows):
    return [json.dumps(dict(zip(("source", "target", "time", "op"), row, strict=True)), indent=1) for row in rows]


def as_text(rows):
    return [",".join(map(str, row)) for row in rows]


def spread(rows, seed, partitions=3):
    """Return each row's partition, and the rows as they must be merged."""
    rng = random.Random(seed)
    partition = [rng.randrange(partitions) for _ in rows]
    return partition, [rows[at] for at in sorted(range(len(rows)), key=lambda at: (rows[at][2], partition[at]))]


def stored_of_topic(cypher, name):
    [[stored]] = cypher("MATCH (f:GrowFeed {network: $name}) RETURN f.kafka", name=name)
    return next(iter(json.loads(stored).values()))


def stored_offsets(cypher, name):
    return stored_of_topic(cypher, name)["offsets"]


def delete_before(broker, topic, offset):
    next(iter(broker.admin.delete_records([TopicPartition(topic, 0, offset)]).values())).result()


def sources(network):
    return "".join(network.links()["source"])


def breaking_commits(monkeypatch):
    """Return a list of one number: how many more commits with statements go through."""
    commit, left = Writer.commit, [0]

    def breaking(writer, statements, *more):
        left[0] -= any("GrowIngest" not in statement.cypher for statement in statements)
        if left[0] < 0:
            raise ZeroDivisionError
        commit(writer, statements, *more)

    monkeypatch.setattr(Writer, "commit", breaking)
    return left


@pytest.mark.parametrize(
    ("seed", "spelt", "options"), [(1, as_json, {"resolution": 4}), (5, as_text, {"undirected": True, "window": 7})]
)
def test_partitions_merge_by_time_and_a_run_that_breaks_at_any_commit_goes_on(
    db, broker, name, monkeypatch, seed, spelt, options
):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    monkeypatch.setattr(from_kafka, "_MOST_HELD", 40)
    for limit in ("_MESSAGES_A_POLL", "_MOST_MESSAGES"):
        monkeypatch.setattr(kafka, limit, 25)
    rows, topic = oracle.random_rows(seed, nodes=12, count=130, departures=True), broker.topic(4)
    partition, merged = spread(rows, seed)
    broker.send(topic, spelt(rows), partition.__getitem__)
    left = breaking_commits(monkeypatch)
    for breaks in range(100):
        left[0] = 3
        try:
            db.ingest(name, broker.address(topic), **options)
            break
        except ZeroDivisionError:
            assert breaks < 99
    assert breaks > 3
    run = growctl.track(frame_of(merged), **options)
    assert_same_history(db.network(name), run)
    assert_same_history(growctl.track(broker.address(topic), **options), run)
    assert db.ingest(name, broker.address(topic), **options).rows == 0


def test_contacts_commit_with_the_offsets(db, broker, name, monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 9)
    rows, topic = oracle.random_rows(5, removals=False, nodes=6, count=90), broker.topic(3)
    broker.send(topic, as_json(rows), spread(rows, 5)[0].__getitem__)
    left = breaking_commits(monkeypatch)
    for breaks in range(100):
        left[0] = 1
        with suppress(ZeroDivisionError):
            db.ingest(name, broker.address(topic), contacts=not breaks)
            break
    assert breaks > 2
    assert contacts_of(db.network(name)) == contacts_in(rows)
    left[0], old = 100, [(*min(contacts_in(rows), key=lambda row: row[2])[:2], 2.5, "add"), ("new", "n0", 2, "add")]
    broker.send(topic, as_json(old))
    assert [db.ingest(name, broker.address(topic), late="replay").rows for _ in range(2)] == [2, 0]
    assert contacts_of(db.network(name)) == contacts_in(rows + old)


def test_offsets_outlast_a_rewind_and_a_copy_and_a_filed_message_is_known_in_a_file(db, broker, name):
    address = broker.address(topic := broker.topic())
    for messages in (["a,b,1", "x,y,9"], ["c,d,5"], ["bad,b,900"]):
        broker.send(topic, messages)
        db.ingest(name, address, late="now")
    assert records(db.ingests(name), "input", "rows", "late") == [(address, 2, 0), (address, 1, 1), (address, 1, 0)]
    assert "moves no offset" in run_cli("rewind", name, "--ingest", 3, "--yes").stderr
    db.copy(name, name + "-copy")
    broker.send(topic, ["c,d,12,remove"])
    for network in (name, name + "-copy"):
        assert db.ingest(network, address).rows == 1
        assert db.ingest(network, [("c", "d", 5)], late="now").late == 0
        assert sources(db.network(network)) == "ax"


def test_a_header_is_remembered_and_a_message_with_no_time_takes_kafkas(db, broker, name):
    topic, day = broker.topic(2), 86_400_000
    broker.send(topic, ["b,a,", "target,source,time", None], [0, 1, 1].__getitem__, stamps=[day, 2 * day, day])
    run_cli("ingest", name, broker.address(topic))
    broker.send(topic, ["c,b,1970-01-05", '"d, e",c,'], stamps=[day, 9 * day])
    assert db.ingest(name, broker.address(topic)).rows == 2
    assert records(db.network(name).links(), "source", "target", "time") == [
        (*link, datetime(1970, 1, date, tzinfo=UTC))
        for *link, date in (("a", "b", 2), ("b", "c", 5), ("c", "d, e", 10))
    ]


@pytest.mark.parametrize(
    "bad",
    [
        b"\x00\x00\x01avro",
        b"\xff\xfe",
        "just words",
        '["x", "y", 2]',
        '{"source": "x',
        '{"source": "x", "time": "soon"}',
    ],
)
def test_a_bad_message_is_named_and_can_be_passed(db, broker, name, bad):
    topic, [first, last] = broker.topic(2), as_json([("a", "b", 1, "add"), ("b", "c", 3, "add")])
    broker.send(topic, [first, bad, last], lambda _: 1)
    with pytest.raises(growctl.InputError, match=r"(?s)partition 1, offset 1: .*--skip-bad"):
        db.ingest(name, broker.address(topic))
    assert db.network(name).status().links == 1
    summary = db.ingest(name, broker.address(topic), skip_bad=True)
    assert (summary.rows, summary.skipped, summary.links) == (1, 1, 2)


def test_an_open_quote_does_not_swallow_the_next_message(db, broker, name):
    broker.send(topic := broker.topic(), ["a,b,1", "b,c,2", '"x,y,2', 'z",y,3', "c,d,4\nd,e,5"])
    assert db.ingest(name, broker.address(topic), skip_bad=True).skipped == 2
    assert set(db.network(name).nodes()["node"]) == {"a", "b", "c", 'z"', "y"}


def test_aborted_and_open_transactions_are_not_read_and_a_late_row_is_refused(db, broker, name):
    topic, producer = broker.topic(), broker.producer(**{"transactional.id": name})
    producer.init_transactions()
    for row, end in (("a,b,1", producer.commit_transaction), ("x,y,2", producer.abort_transaction), ("b,c,3", None)):
        producer.begin_transaction()
        broker.send(topic, [row], producer=producer)
        end and end()
    assert db.ingest(name, broker.address(topic)).links == 1
    producer.commit_transaction()
    wait_for(lambda: db.ingest(name, broker.address(topic)).links == 2)
    broker.send(topic, ["l,m,2"])
    with pytest.raises(growctl.InputError, match=r"partition 0, offset 6: .* is late"):
        db.ingest(name, broker.address(topic))
    assert [db.ingest(name, broker.address(topic), late="replay").rows for _ in range(2)] == [1, 0]
    assert list(db.network(name).nodes()["node"]) == ["a", "b", "l", "m", "c"]


def test_lost_messages_and_a_topic_made_again_are_errors_with_a_way_on(db, broker, name):
    address = broker.address(topic := broker.topic())
    broker.send(topic, ["a,b,1"])
    db.ingest(name, address)
    broker.send(topic, ["lost,b,2", "b,c,3"])
    delete_before(broker, topic, 2)
    with pytest.raises(growctl.InputError, match=r"(?s)1 offset of partition 0, from 1 on.*--skip-lost"):
        db.ingest(name, address)
    assert db.ingest(name, address, skip_lost=True).links == 2
    broker.admin.delete_topics([topic])[topic].result()
    wait_for(lambda: topic not in broker.admin.list_topics().topics)
    assert "has no topic" in run_cli("ingest", name, address, code=2).stderr
    broker.send(broker.topic(name=topic), [f"c,{number},4" for number in range(5)])
    with pytest.raises(growctl.InputError, match=r"(?s)deleted and made again.*--skip-lost"):
        db.ingest(name, address)
    assert db.ingest(name, address, skip_lost=True).links == 7


def test_a_follower_holds_rows_back_for_lateness_and_takes_up_new_partitions(db, cypher, broker, name):
    address = broker.address(topic := broker.topic(2))
    broker.send(topic, ["a,b,1", "held,b,19", "b,c,3", "c,d,20"])
    with following(db, name, address, lateness=5):
        wait_for(lambda: steps_stored(cypher, name) == 3)
    assert stored_offsets(cypher, name) == [1, 0]
    with following(db, name, address, lateness=5) as run:
        broker.admin.create_partitions([NewPartitions(topic, 3)])[topic].result()
        wait_for(lambda: len(stored_offsets(cypher, name)) == 3)
        broker.send(topic, ["c,e,16", "e,f,30"], lambda _: 2)
        wait_for(lambda: steps_stored(cypher, name) == 6)
    assert (run.result().rows, run.result().repeats) == (3, 0)
    assert list(db.network(name).nodes()["node"]) == ["a", "b", "c", "e", "held", "d"]


def test_a_password_comes_from_a_file_and_reaches_no_message(db, broker, name, tmp_path, monkeypatch):
    monkeypatch.setattr(kafka, "_TIMEOUT_SECONDS", 2)
    broker.send(topic := broker.topic(), ["a,b,1"])
    file, address = tmp_path / "kafka.properties", broker.address(topic, "sasl")
    settings = "# for the test\nsecurity.protocol=SASL_PLAINTEXT\nsasl.mechanism=PLAIN\nsasl.username=reader\n"
    for line, code, told in (
        ("sasl.password=wrong-sesame", 1, "uthentication"),
        ("wrong-sesame", 2, "line 5"),
        ('sasl.jaas.config=Login password="wrong-sesame";', 2, "librdkafka"),
        (f"sasl.password = {PASSWORD}", 0, "1 row"),
    ):
        file.write_text(settings + line)
        done = run_cli("ingest", name, address, "--kafka-config", file, code=code)
        assert told in done.stdout + done.stderr
        assert "sesame" not in done.stdout + done.stderr
    assert "sesame" not in run_cli("ingest", name, address.replace("//", "//me:sesame@"), code=2).stderr


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    for module in ("growctl.kafka.topic", "growctl.logs.topics"):
        monkeypatch.delitem(sys.modules, module, raising=False)
    monkeypatch.setitem(sys.modules, "confluent_kafka", None)
    with pytest.raises(growctl.InputError, match=r"pip install 'growctl\[kafka\]'"):
        growctl.track("kafka://127.0.0.1:1/any")


def test_kills_of_the_follower_and_of_the_broker_change_nothing(db, cypher, broker, name):
    rows, topic = oracle.random_rows(4, nodes=60, count=900, departures=True), broker.topic(3)
    partition, merged = spread(rows, 4)
    cut = next(at for at in range(700, 900) if rows[at][2] > rows[at - 1][2])
    run, command = growctl.track(frame_of(merged)), ("ingest", name, broker.address(topic), "--follow")
    broker.send(topic, as_text(rows[:cut]), partition.__getitem__)
    for steps in (50, 200):
        with started(*command, batch_size=20):
            wait_for(lambda steps=steps: steps_stored(cypher, name) > steps)
    with started(*command) as follower:
        wait_for(lambda: sum(stored_offsets(cypher, name)) == cut)
        broker.kill()
        wait_for(lambda: "Lost the connection to Kafka" in follower.stderr.readline())
        broker.start()
        producer = broker.producer(**{"transactional.id": name})  # so that all partitions get their rows at once
        producer.init_transactions()
        producer.begin_transaction()
        broker.send(topic, as_text(rows[cut:]), partition[cut:].__getitem__, producer)
        producer.commit_transaction()
        wait_for(lambda: follower.poll() or steps_stored(cypher, name) == run.status().steps)
        follower.send_signal(signal.SIGTERM)
        assert follower.wait(60) == 0, follower.stderr.read()
    assert_same_history(db.network(name), run)
    assert db.verify(name, samples=2).problems == ()


@pytest.mark.parametrize(
    ("first", "later", "told"),
    [
        ("a,b", "source,target", "is a header"),
        ("source,target\na,b", "target,source", "is a header"),
        ("a,b,1", "#tag,b,2", "put it in quotes"),
        ('{"from":"a","to":"b","type":"reply"}', '{"from":"a","to":"b","type":"remove"}', "--op type"),
        ('{"from":"a","to":"b","type":"add"}', '{"from":"b","to":"c","type":"reply"}', "as add or remove"),
    ],
)
def test_a_message_that_would_be_read_unlike_the_first_is_refused(db, broker, name, first, later, told):
    broker.send(topic := broker.topic(2), first.split("\n"))
    db.ingest(name, broker.address(topic))
    broker.send(topic, [later], lambda _: 1)
    with pytest.raises(growctl.InputError, match=told):
        db.ingest(name, broker.address(topic))
    assert records(db.network(name).links(), "source", "target") == [("a", "b")]


def test_an_option_may_name_a_key_that_few_messages_have(broker):
    rows = [{"source": number, "target": number + 1, "time": number} for number in range(100)]
    broker.send(topic := broker.topic(), map(json.dumps, [*rows, rows[0] | {"time": 200, "what": "remove"}]))
    assert growctl.track(broker.address(topic), op="what").status().links == 99


def test_messages_bring_their_links_attributes_and_nodes_get_theirs(db, cypher, broker, name):
    topic, options = broker.topic(2), {"attributes": {"a": {"dept": "lab"}, "d": {"dept": "field"}}}
    rows = [
        {"source": u, "target": v, "time": time, "w": time / 2} for time, (u, v) in enumerate(["ab", "bc", "ab", "cd"])
    ]
    for some in (rows[:2], rows[2:]):
        broker.send(topic, list(map(json.dumps, some)), lambda place: 1 - place)
        db.ingest(name, broker.address(topic), link_attributes="w", **options)
        options = {}
    links = {("a", "b"): {"w": 0}, ("b", "c"): {"w": 0.5}, ("c", "d"): {"w": 1.5}}
    assert in_cypher(cypher, name) == ({"a": {"dept": "lab"}, "d": {"dept": "field"}}, links)
    assert db.verify(name).problems == ()


def test_a_log_that_was_cut_and_has_grown_back_is_an_error_with_a_way_on(db, cypher, broker, name):
    """The broker is killed and loses the end of its files, as in a power cut."""
    topic, whole = broker.topic(2), broker.topic()
    address, [stopped, strict, lenient, early] = broker.address(topic), (f"{name}-{number}" for number in range(4))
    broker.send(whole, ["a,z,1"])
    db.ingest(name, broker.address(whole))
    broker.send(topic, ["a,z,1", "b,z,2"], lambda place: place)
    db.ingest(early, address)
    size = broker.segment(topic, 1).stat().st_size
    broker.send(topic, ["c,z,3", "d,z,4"], lambda _: 1)
    db.ingest(stopped, address)
    cut = r"(?s)partition 1 was cut back to offset 1,.*--skip-lost"
    with following(db, lenient, address, skip_lost=True), started("ingest", strict, address, "--follow") as follower:
        wait_for(lambda: steps_stored(cypher, strict) == steps_stored(cypher, lenient) == 5)
        follower.send_signal(signal.SIGSTOP)  # so that it never sees the log while that is short
        broker.kill()
        os.truncate(broker.segment(topic, 1), size)
        broker.start()
        broker.send(topic, ["e,z,5", "f,z,6", "g,z,7"], lambda _: 1)
        follower.send_signal(signal.SIGCONT)
        assert follower.wait(60) == 2
        assert "was cut back to offset 1" in " ".join(follower.stderr.read().split())
        wait_for(lambda: steps_stored(cypher, lenient) == 8)
    with pytest.raises(growctl.InputError, match=cut):
        db.ingest(stopped, address)
    assert sources(db.network(stopped)) == sources(db.network(strict)) == "abcd"
    assert [db.ingest(stopped, address, skip_lost=skip).rows for skip in (True, False)] == [3, 0]
    assert sources(db.network(stopped)) == sources(db.network(lenient)) == "abcdefg"
    # A new leader alone is no loss, whether or not messages have come since.
    assert (db.ingest(early, address).rows, db.ingest(name, broker.address(whole)).rows) == (3, 0)
    broker.send(whole, ["b,z,2", "c,z,3"])
    delete_before(broker, whole, 2)
    with pytest.raises(growctl.InputError, match="as to retention: 1 offset"):
        db.ingest(name, broker.address(whole))


@pytest.mark.parametrize("id", [None, kafka.NO_ID])
def test_a_store_with_no_epochs_or_with_an_old_brokers_id_goes_on(db, cypher, broker, name, id):
    broker.send(topic := broker.topic(), ["a,z,1"])
    db.ingest(name, broker.address(topic))
    stored = stored_of_topic(cypher, name)
    as_released = {"id": id or stored["id"]} | {key: stored[key] for key in ("offsets", "sample", "passed")}
    cypher("MATCH (f:GrowFeed {network: $name}) SET f.kafka = $it", name=name, it=json.dumps({topic: as_released}))
    broker.send(topic, ["b,z,2"])
    assert db.ingest(name, broker.address(topic)).rows == 1
    assert [stored_of_topic(cypher, name)[key] for key in ("id", "epochs")] == [stored["id"], [[0, 2, 0]]]


def test_a_partition_that_librdkafka_gives_up_is_read_again_or_named(db, cypher, broker, name, monkeypatch):
    broker.send(topic := broker.topic(), ["a,z,1", "b,z,2"])
    read_from, wrong = kafka.Topic.read_from, [99]

    def beyond_the_end(self, offsets):
        """Get the broker's "out of range" once, for a place at which nothing is amiss."""
        read_from(self, {0: wrong.pop()} if wrong else offsets)
        self.reached |= offsets

    monkeypatch.setattr(kafka.Topic, "read_from", beyond_the_end)
    with following(db, name, broker.address(topic)):
        wait_for(lambda: steps_stored(cypher, name) == 3)
    wrong.append(99)
    with pytest.raises(growctl.ServerError, match="lost messages while it was being read"):
        growctl.track(broker.address(topic))


def test_a_follower_outlasts_failing_fetches_and_retention_that_passes_it(db, cypher, broker, name, caplog):
    topic = broker.topic()
    for row in ("a,z,1", "b,z,2", "c,z,3"):
        broker.send(topic, [row])
    with broker.segment(topic).open("r+b", buffering=0) as file:
        length = os.pread(file.fileno(), 4, 8)  # of the first batch, without which the broker finds none
        os.pwrite(file.fileno(), bytes(4), 8)
        with following(db, name, broker.address(topic), skip_lost=True) as run:
            wait_for(lambda: run.done() or "Invalid message. Trying again" in caplog.text)
            delete_before(broker, topic, 1)
            os.pwrite(file.fileno(), length, 8)
            wait_for(lambda: run.done() or steps_stored(cypher, name) == 3)
    assert sources(db.network(name)) == "bc"
    assert "has lost unread messages" in caplog.text


@pytest.mark.parametrize(
    ("code", "ends_the_run"),
    [
        *((code, False) for code in ("REQUEST_TIMED_OUT", "NETWORK_EXCEPTION", "UNKNOWN", "_TRANSPORT")),
        *((code, True) for code in ("_BAD_MSG", "_BAD_COMPRESSION", "_NOT_IMPLEMENTED", "MSG_SIZE_TOO_LARGE")),
    ],
)
def test_only_an_error_that_lasts_or_skips_messages_ends_a_run(broker, code, ends_the_run, caplog):
    """One broker cannot be made to give these."""
    with closing(kafka.Topic(topic_among(broker.address("any")), None)) as topic:
        error = KafkaError(getattr(KafkaError, code))
        if ends_the_run:
            with pytest.raises(growctl.ServerError, match="refused to deliver"):
                topic._handle(error, 0)
        else:
            for _ in range(2):
                topic._handle(error, 0)
            assert caplog.text.count("Trying again") == 1


def test_timestamps_in_other_units_are_read_or_refused(db, broker, name):
    topic, second = broker.topic(config={"message.timestamp.after.max.ms": str(2**63 - 1)}), 1_700_000_000
    command = ("ingest", name, broker.address(topic))
    broker.send(topic, ["a,z", "b,z", "c,z"], stamps=[second * 10**3, second * 10**6 + 1, second * 10**9 + 2000])
    told = run_cli(*command).stderr
    assert "as microseconds" in told
    assert "as nanoseconds" in told
    broker.send(topic, ["d,z"], stamps=[second + 1])
    assert "--time-unit s if it is on 2023-11-14" in " ".join(run_cli(*command, code=2).stderr.split())
    run_cli(*command, "--time-unit", "s")
    broker.send(topic, ["e,z", "x,z", "y,z", "w,z"], stamps=[second + 2, 5 * 10**12, 10**16, 2**63 - 1])
    with pytest.raises(growctl.InputError, match=r"offset 5: .* 5000000000000 is in the year 2128"):
        db.ingest(name, broker.address(topic))
    assert db.ingest(name, broker.address(topic), skip_bad=True).skipped == 3
    times = [time - datetime.fromtimestamp(second, UTC) for time in db.network(name).links()["time"]]
    assert [time.total_seconds() for time in times] == [0, 1e-6, 2e-6, 1, 2]


def test_a_timestamp_does_not_matter_to_a_message_with_a_time(broker):
    topic = broker.topic(config={"message.timestamp.after.max.ms": str(2**63 - 1)})
    broker.send(topic, ["a,z,2024-01-01", "b,z,2024-01-02"], stamps=[1_700_000_000, 2**63 - 1])
    assert growctl.track(broker.address(topic)).status().time == datetime(2024, 1, 2, tzinfo=UTC)


def test_what_compaction_has_removed_is_not_missed(db, broker, name):
    config = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0"}
    address, producer = broker.address(topic := broker.topic(config=config)), broker.producer()
    for day, (key, row) in enumerate([("1", "a,z,1"), ("2", "b,z,2"), ("2", "c,z,3"), ("3", "d,z,4")], 1):
        producer.produce(topic, row, key, timestamp=day * 1000)
        producer.flush()
        if day == 1:
            db.ingest(name, address)
    wait_for(lambda: sources(growctl.track(address)) == "acd")
    db.ingest(name, address)
    assert sources(db.network(name)) == "acd"


def allow(broker, user, topic, operation):
    literal, allowed = admin.ResourcePatternType.LITERAL, admin.AclPermissionType.ALLOW
    right = admin.AclBinding(admin.ResourceType.TOPIC, topic, literal, f"User:{user}", "*", operation, allowed)
    broker.admin.create_acls([right])[right].result()
    asked = admin.AclBindingFilter(admin.ResourceType.TOPIC, topic, literal, None, None, operation, allowed)
    wait_for(lambda: broker.admin.describe_acls(asked).result())


def test_over_tls_and_scram_the_rights_that_the_error_advises_are_enough(db, cypher, broker, name, tmp_path):
    broker.send(topic := broker.topic(), ["a,z,1"])
    scram = admin.ScramCredentialInfo(admin.ScramMechanism.SCRAM_SHA_512, 4096)
    user = admin.UserScramCredentialUpsertion("growctl", scram, PASSWORD.encode())
    broker.admin.alter_user_scram_credentials([user])["growctl"].result()
    file, address = tmp_path / "kafka.properties", broker.address(topic, "sasl_tls")
    file.write_text(
        "security.protocol=SASL_SSL\nsasl.mechanism=SCRAM-SHA-512\nsasl.username=growctl\n"
        f"sasl.password={PASSWORD}\nssl.ca.location={broker.folder / 'ca.pem'}"
    )
    for operation in (admin.AclOperation.DESCRIBE, admin.AclOperation.READ):
        with pytest.raises(growctl.ServerError, match="Grant it Read and Describe on the topic"):
            db.ingest(name, address, kafka_config=file)
        allow(broker, "growctl", topic, operation)
    assert "1 row" in run_cli("ingest", name, address, "--kafka-config", file).stdout
    with following(db, name, address, kafka_config=file) as run:
        broker.send(topic, ["b,z,2"])
        wait_for(lambda: run.done() or steps_stored(cypher, name) == 3)
    assert sources(db.network(name)) == "ab"


def test_a_certificate_signs_in_and_a_broker_that_is_not_trusted_is_refused(broker, tmp_path, monkeypatch):
    broker.send(topic := broker.topic(), ["a,z,1"])
    allow(broker, "CN=client", topic, admin.AclOperation.READ)
    write_certificates(tmp_path, "other")
    file, own = tmp_path / "kafka.properties", broker.folder / "client.pem"
    settings = f"security.protocol=SSL\nssl.certificate.location={own}\nssl.key.location={own}\nssl.ca.location="
    file.write_text(f"{settings}{broker.folder / 'ca.pem'}")
    assert sources(growctl.track(broker.address(topic, "tls"), kafka_config=file)) == "a"
    file.write_text(f"{settings}{tmp_path / 'other.pem'}")
    monkeypatch.setattr(kafka, "_TIMEOUT_SECONDS", 2)
    with pytest.raises(growctl.ServerError, match="certificate verify failed"):
        growctl.track(broker.address(topic, "tls"), kafka_config=file)


def test_a_topic_dated_by_the_day_is_written_only_a_few_times_over(db, cypher, broker, name, written, monkeypatch):
    rows, address = a_day(2000), broker.address(topic := broker.topic())
    broker.send(topic, as_text(rows))
    monkeypatch.setattr(kafka, "_MESSAGES_A_POLL", 20)
    monkeypatch.setattr(kafka, "_MOST_MESSAGES", 20)
    with following(db, name, address):
        wait_for(lambda: steps_stored(cypher, name) and stored_offsets(cypher, name) == [len(rows)])
    assert len(written) > 1
    assert sum(written) < 4 * steps_stored(cypher, name)
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))
