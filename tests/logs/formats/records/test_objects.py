"""Nested fields, mistyped keys, and the shapes of JSON documents."""

import io
import json
import random
from pathlib import Path

import pandas as pd
import pytest

import growctl
from growctl.logs.options import ReadOptions
from growctl.logs.stream import Stream
from tests.change_events import lines
from tests.helpers import cli_json, records, run_cli

FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())
PAIRS = [["a", "b"], ["b", "c"], ["a", "c"]]
FRAME = pd.DataFrame(PAIRS, columns=["source", "target"])


def links(text, **options):
    return sorted(map(list, records(growctl.track(io.StringIO(text), **options).links(), "source", "target")))


@pytest.mark.parametrize("file", EXPECTED)
def test_it_is_read_rightly_or_the_error_says_why_not(file):
    expected, settled_by = EXPECTED[file], EXPECTED[file].get("settled_by", [])
    if told := " ".join(settled_by) or expected.get("must_name") or "not known" * ("may_refuse" in expected):
        assert told in " ".join(
            run_cli("status", "--log", FILES / file, code=None).stderr.partition("error")[2].split()
        )
    if settled_by or not told:
        assert cli_json("status", "--log", FILES / file, *settled_by).items() >= expected["status"].items()
        assert cli_json("ingest", "-", FILES / file, "--dry-run", *settled_by)["time_kind"] == expected["time"]
        assert "warning" not in run_cli("status", "--log", FILES / file, *settled_by).stderr


@pytest.mark.parametrize("seed", range(8))
def test_columns_at_random_paths_are_read_as_flat_ones(seed):
    rng, roles = random.Random(seed), ("source", "target", "time", "op", "kind", "weight")
    steps = {
        role: [*rng.choices(["x", "y.z", "payload"], k=rng.randrange(3)), rng.choice([role, f"a.{role}"])]
        for role in roles
    }
    path = {role: ".".join(steps[role]) for role in roles}
    flat, nested = [], []
    for time in range(40):
        cells = (
            rng.randrange(6),
            rng.randrange(6),
            time,
            rng.choice(["add", "add", "remove"]),
            rng.choice("ab"),
            time / 4,
        )
        flat.append(dict(zip(roles, cells, strict=True)))
        nested.append({})
        for role, cell in flat[-1].items():
            inner = nested[-1]
            for step in steps[role][:-1]:
                inner = inner.setdefault(step, {})
            inner[steps[role][-1]] = cell
    plain = growctl.track(io.StringIO(lines(*flat)), where="kind = a", link_attributes="weight")
    options = {role: path[role] for role in roles[:4]} | {"where": f"{path['kind']} = a"}
    for text in (lines(*nested), json.dumps(nested), json.dumps({"found": nested})):
        run = growctl.track(io.StringIO(text), link_attributes=path["weight"], **options)
        assert records(run.links(show="all")) == records(plain.links(show="all"))


def test_paths_in_lists_graphs_and_tables_of_nodes(tmp_path):
    tweets = lines(*({"user": {"id": u}, "mentions": [{"id": v}]} for u, v in PAIRS))
    assert links(tweets, source="user.id", target="mentions.0.id") == sorted(PAIRS)
    assert links(tweets, source="user.id", target="mentions.id") == sorted(PAIRS)
    with pytest.raises(growctl.InputError, match="holds a list"):
        links(tweets, source="user.id", target="mentions")
    with pytest.raises(growctl.InputError, match=r'no field "usr.id" for --source.*Did you mean "user.id"'):
        links(tweets, source="usr.id", target="mentions.0.id")
    graph = {"nodes": [], "links": [{"source": u, "target": v, "about": {"to": v}} for u, v in PAIRS]}
    assert links(json.dumps(graph), where="about.to = b") == PAIRS[:1]
    (people := tmp_path / "people.json").write_text(lines(*({"user": {"id": v}, "age": 30} for v in "abc")))
    run = growctl.track(FRAME, attributes=people, id="user.id")
    assert run.nodes(show="age")["attr_age"].tolist() == [30] * 3


def test_ends_that_are_objects_get_advice_by_their_names():
    with pytest.raises(growctl.InputError, match=r"pass --source from.id --target to.id"):
        links(lines(*({"to": {"id": v}, "from": {"id": u}} for u, v in ("ab", "cd"))))


def test_events_of_other_kinds_are_told_of_unless_where_leaves_them_out(caplog):
    push = {"type": "Push", "actor": {"id": "z"}, "payload": {"size": 1}}
    text = lines(
        push, *({"type": "FollowEvent", "actor": {"id": u}, "payload": {"target": {"id": v}}} for u, v in PAIRS)
    )
    ends = {"source": "actor.id", "target": "payload.target.id"}
    for where in ("type = FollowEvent", "payload.target.id !="):
        assert growctl.track(io.StringIO(text), where=where, **ends).status().nodes == 3
    assert "no link" not in caplog.text
    assert growctl.track(io.StringIO(text), **ends).status().nodes == 4
    assert 'line 1: it has no "payload.target.id"' in caplog.text
    stream = Stream("a pipe", ReadOptions(**ends))
    tables = [table for line in text.splitlines(True) for table in stream.tables(line.encode())]
    assert [table.columns["target"].to_pylist() for table in tables] == [[None], ["b"], ["c"], ["c"]]


@pytest.mark.parametrize("seed", range(12))
def test_a_mistyped_key_is_named(seed, caplog):
    rng = random.Random(seed)
    keys = rng.choice([("source", "target"), ("from", "to"), ("src", "dst")])
    rows, key = [dict(zip(keys, (v, v + 1), strict=True)) for v in range(9)], rng.choice(keys)
    at, row = rng.randrange(len(key)), rng.choice(rows)
    wrong = key[:at] + rng.choice(["", "q", key[at] * 2]) + key[at + 1 :]
    row[wrong] = row.pop(key)
    growctl.track(io.StringIO(rng.choice([lines(*rows), json.dumps(rows)])), skip_bad=True)
    assert any(f'"{wrong}"' in told.message for told in caplog.records if told.levelname == "WARNING")


def test_a_lone_node_is_no_slip_but_a_mistyped_op_is(caplog):
    link = {"source": "a", "target": "b", "op": "add"}
    assert growctl.track(io.StringIO(lines(link, {"source": "c"}, {"source": "d", "target": None}))).status().nodes == 4
    assert [told for told in caplog.records if told.levelname == "WARNING"] == []
    with pytest.raises(growctl.InputError, match='line 2: it has "opp" where "op"'):
        links(lines(link, {"source": "a", "target": "b", "opp": "remove"}))
    with pytest.raises(growctl.InputError, match='"taget"'):
        links(json.dumps({"nodes": [], "links": [{"source": "a", "taget": "b"}]}))


@pytest.mark.parametrize(
    "document",
    [
        *(
            json.loads(FRAME.to_json(orient=shape))
            for shape in ("split", "records", "index", "columns", "values", "table")
        ),
        FRAME.to_dict("list"),
        {"edges": PAIRS, "weights": [1, 2, 3], "0": {"y": [1, 2]}},
        {"follows": PAIRS, "version": 2},
        {"meta": {"pages": [1]}, "sent": FRAME.to_dict("records")},
    ],
)
def test_known_shapes(document):
    assert links(json.dumps(document)) == sorted(PAIRS)


@pytest.mark.parametrize(
    "document",
    [
        {"y": [[3, 1], [4, 1]]},
        {"type": "LineString", "coordinates": [[1, 2], [3, 4]]},
        {"data": [[3, 1], [4, 1]], "classes": [0, 1]},
        {"edges": [[0, 1]], "FX": [[0.5, 0.25]]},
        {"0": {"edges": [[0, 1]], "y": [1]}, "1": {"edges": [[1, 2]], "y": [2]}},
        {"nodes": [{"id": "a", "group": 1}, {"id": "b", "group": 2}]},
        {"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}},
        {"0": [1, 0.5], "1": [0, 0.25]},
        {"name": "growctl", "version": "1"},
        {"rels": [1, 2], "other": {}},
    ],
)
def test_any_other_document_is_refused(document):
    with pytest.raises(growctl.InputError, match=r"shape that is not known.*node-link"):
        links(json.dumps(document))


def test_avro_and_protobuf_files_are_refused_by_name(tmp_path):
    for file, data, told in (("log", b"Obj\x01\x04\x16avro.schema", "Avro"), ("log.pb", b"\n\x01a", "Protobuf")):
        (tmp_path / file).write_bytes(data)
        with pytest.raises(growctl.InputError, match=told):
            growctl.track(tmp_path / file)
    with pytest.raises(growctl.InputError, match="Avro"):
        list(Stream("a pipe", ReadOptions()).tables(b"Obj\x01\x04\x16avro.schema"))
