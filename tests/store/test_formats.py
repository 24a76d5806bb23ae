"""What a release stored must open, whole, in every later one. The stores' JSON files are never rewritten."""

import io
import json
from datetime import datetime

import pytest

import growctl
from growctl.store.schema import ensure_schema
from tests.attributes.values import link_values, node_values
from tests.helpers import ROOT, STORY, assert_same_history, contacts_of, dump, records

DATED = "a,b,13/01/1969 12:00:00.5\nb,c,14/01/2020 09:00\nc,a,14/01/2020 09:00\nb,c,14/01/2020 09:00,remove\n"
UNTIMED = "source,target,op\na,b,add\na,b,remove\nb,Zoë,add\n"
RENEWING = "a,b,1\nb,c,5\nb,c,12\nc,a,20\nc,,21,remove\na,b,21\na,b,21.5\n"
GROWING = "a,b,1\nb,c,3\nc,d,4\n"
WEEKS = (
    "a,b,2024-01-01 09:00\nb,c,2024-01-02 10:00\nb,c,2024-01-09 10:00\nc,Zoë,2024-01-20 08:00\n"
    "c,,2024-01-21 08:00,remove\na,b,2024-01-21 09:00\n"
)
WEIGHTED = "source,target,time,weight\na,b,1,1.5\nb,c,2,2\nc,a,2,\nb,d,4,7\n"
MESSAGES = "a,b,2024-01-01\na,b,2024-01-02\nb,c,2024-01-03\nc,d,2024-01-03\nb,c,2024-01-05\n"
# By network: the log that was stored and its options, and rows to go on with. "replaying" also got a,c,2 with
# --late replay, which was cut short after the rewind.
LOGS = {
    "format 1: numbers": (STORY, {}, "z,x,8\ny,z,8\ns,,9,remove\ns,x,10\n"),
    "format 1: dates": (DATED, {"timezone": "Asia/Tokyo"}, "c,d,01/02/2020 10:00\n"),
    "format 1: untimed": (UNTIMED, {}, "a,b\n"),
    "format 1: replaying": (GROWING, {}, "a,c,2\n"),
    "format 2: window": (RENEWING, {"window": 10}, "d,,30.25\nd,a,31\n"),
    "format 2: days": (DATED, {"window": "2w", "resolution": "1d"}, "a,b,27/01/2020 10:00\nd,,29/01/2020 10:00\n"),
    "format 2: untimed": (UNTIMED + "b,,remove\n", {}, "b,a\n"),
    "01525d4: window": (WEEKS, {"window": "10d", "resolution": "1d"}, "Zoë,d,2024-01-29 12:00\n"),
    "01525d4: moved": ("a,b,1\nb,c,2\nc,a,2\nb,,3,remove\nb,a,4\n", {}, "a,d,5\nc,,6,remove\n"),
    "3599f40: attributes": (
        WEIGHTED,
        {"reverse": True, "link_attributes": "weight"},
        "source,target,time,weight\nd,e,5,1\n",
    ),
    "3599f40: contacts": (MESSAGES, {}, "a,b,2024-01-09\nd,a,2024-01-09\n"),
    "3599f40: snapshots": ("a,b,1\nb,c,1\na,b,2\nc,d,2\nc,d,3\nd,a,3\n", {"snapshots": True}, "d,a,4\nb,a,4\n"),
    "3599f40: filed": ("a,b,1\nx,y,9\nc,d,9\ne,f,30\n", {"window": 10}, "f,a,35\n"),
}
# These two got their row c,d with --late now, from a second log.
FILED = {"3599f40: contacts": "c,d,2024-01-02\n", "3599f40: filed": "c,d,5\ne,f,30\n"}


@pytest.fixture
def stored(db, cypher, name):
    """Gives a function that stores a released network under this test's name."""
    ensure_schema(db._connection)

    def store(released):
        for file in [*ROOT.glob("tests/store/format_*.json"), *ROOT.glob("tests/released/stores/*.json")]:
            found = json.loads(
                file.read_text(encoding="utf-8").replace(f'"{released}"', f'"{name}"'), object_hook=_value
            )
            nodes = {label: [one for one in all if name in one.values()] for label, all in found["nodes"].items()}
            _restore({"nodes": nodes, "links": [link for link in found["links"] if link[0] == name]}, cypher)

    return store


def _restore(dump, cypher):
    for label, nodes in dump["nodes"].items():
        cypher(f"UNWIND $nodes AS stored CREATE (n:{label}) SET n = stored", nodes=nodes)
    links = """UNWIND $links AS link
    MATCH (a:GrowNode {network: link[0], id: link[1]}), (b:GrowNode {network: link[0], id: link[2]})
    CREATE (a)-[l:LINK]->(b) SET l = link[3]"""
    cypher(links, links=dump["links"])


def _value(item):
    if "$datetime" in item:
        return datetime.fromisoformat(item["$datetime"])
    return bytes.fromhex(item["$bytes"]) if "$bytes" in item else item


@pytest.mark.parametrize("released", LOGS)
def test_it_opens_knows_its_rows_again_and_goes_on(db, stored, name, released):
    log, options, more = LOGS[released]
    stored(released)
    assert db.verify(name).problems == ()
    assert db.ingest(name, io.StringIO(FILED.get(released, log)), as_before=True).steps == 0
    db.annotate(name, {node: {"name of": node} for node in "abcdxyz"})
    db.ingest(name, io.StringIO(more), as_before=True)
    assert all(values["name of"] == node for node, values in node_values(db.network(name)).items())
    assert node_values(db.network(name)).keys() == set(db.network(name).nodes()["node"]) & set("abcdxyz")
    assert_same_history(db.network(name), whole := growctl.track([io.StringIO(log), io.StringIO(more)], **options))
    assert "link_attributes" not in options or link_values(db.network(name)) == link_values(whole)
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("released", LOGS)
def test_all_of_it_can_be_undone(db, stored, name, released):
    log, options, _ = LOGS[released]
    stored(released)
    assert db.rewind(name, ingest=1).steps == 0
    db.ingest(name, io.StringIO(log), **options)
    assert records(db.ingests(name), "ingest", "state") == [(1, "undone"), (2, "finished")]
    assert_same_history(db.network(name), growctl.track(io.StringIO(log), **options))
    assert db.verify(name).problems == ()


@pytest.mark.parametrize("released", [name for name in LOGS if "replaying" not in name])
def test_it_is_listed_copied_and_rewound(db, cypher, stored, name, released):
    log, options, more = LOGS[released]
    stored(released)
    before, status = dump(cypher, name), db.network(name).status()
    earlier = (1, None, None, "finished", None, None, None, None, None, 1, status.steps, 0, status.n_d)
    assert records(db.ingests(name)) == [earlier]
    db.copy(name, copy := name + "-copy")
    assert (dump(cypher, copy), contacts_of(db.network(copy))) == (before, contacts_of(db.network(name)))
    for network in (name, copy):
        db.ingest(network, io.StringIO(more), as_before=True)
        assert records(db.ingests(network))[0] == earlier
    assert dump(cypher, copy) == dump(cypher, name)
    db.rewind(copy, ingest=2)
    assert dump(cypher, copy) == before
    first = db.network(name).status(step=2)
    db.rewind(name, **({"at": first.time} if first.time else {"step": 2}))
    assert list(db.ingests(name)["state"]) == ["finished", "undone"]
    assert db.verify(name).problems == ()
    db.ingest(name, [io.StringIO(log), io.StringIO(more)], as_before=True)
    assert_same_history(db.network(name), growctl.track([io.StringIO(log), io.StringIO(more)], **options))
    assert db.verify(name).problems == db.verify(copy).problems == ()
