"""What a release stored must open, whole, in every later one. The stores' JSON files are never rewritten."""

import io
import json

import pytest

import growctl
from growctl.store.schema import ensure_schema
from tests.attributes.values import link_values, node_values
from tests.consumer import Consumer
from tests.helpers import ROOT, assert_same_history, contacts_of, dump, records
from tests.store.released_networks import (
    LOGS,
    decoded,
    put_back,
)

# These two got their row c,d with --late now, from a second log.
FILED = {"3599f40: contacts": "c,d,2024-01-02\n", "3599f40: filed": "c,d,5\ne,f,30\n"}


@pytest.fixture
def stored(db, cypher, name):
    """Gives a function that stores a released network under this test's name."""
    ensure_schema(db._connection)

    def store(released):
        for file in [*ROOT.glob("tests/store/format_*.json"), *ROOT.glob("tests/released/stores/*.json")]:
            found = json.loads(
                file.read_text(encoding="utf-8").replace(f'"{released}"', f'"{name}"'), object_hook=decoded
            )
            nodes = {label: [one for one in all if name in one.values()] for label, all in found["nodes"].items()}
            put_back({"nodes": nodes, "links": [link for link in found["links"] if link[0] == name]}, cypher)

    return store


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
def test_its_events_and_its_changes_are_told_also_once_it_has_grown(db, stored, name, released, tmp_path):
    log, options, more = LOGS[released]
    stored(released)
    consumer = Consumer().apply(db.events(name, cursor=tmp_path / "cursor"))
    consumer.assert_has(db.network(name))
    db.ingest(name, io.StringIO(more), as_before=True)
    whole = growctl.track([io.StringIO(log), io.StringIO(more)], **options)
    consumer.apply(db.events(name, cursor=tmp_path / "cursor")).assert_has(whole)
    assert records(db.network(name).diff(since_step=2)) == records(whole.diff(since_step=2)) != []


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
