"""The corners of each format's specification."""

import io
import math
import random
import re
from datetime import UTC, date, datetime
from decimal import Decimal
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import growctl
from tests.helpers import assert_same_history, records
from tests.logs.helpers import MTX, network_in, rows_of


def gexf(edges, graph=""):
    return io.StringIO(
        f'<gexf><graph mode="dynamic" defaultedgetype="directed" {graph}><edges>{edges}</edges></graph></gexf>'
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("digraph { a -> b -> c; d }", "ab bc d"),
        ("/* x */ strict graph G { a -- b // c -- d\n }", "ab ba"),
        ("digraph { a -> {b c}; {b; c} -> d:p:n [w=1][x=<<b>y</b>>] }", "ab ac bd cd"),
        ('DiGraph { rankdir=LR node [shape=box] subgraph s { a; b } c -> subgraph s {} "d" + "e" -> a }', "ca cb dea"),
        ("digraph { a, b -> c }", "ac bc"),
        ("a x\tbinds\tb y\tc\nd\n", "a xb y a xc d"),
        ("a 1 b\nb -1 c\na 1 c\n", "ab ac bc"),
        (MTX + "coordinate integer skew-symmetric\n3 3 2\n2 1 4\n3 1 0\n", "12 21 3"),
        (MTX + "coordinate complex hermitian\n2 2 1\n2 1 0 1\n", "12 21"),
        ("%MatrixMarket matrix coordinate pattern general\r\n1 2 1\r\n1 2", "left:1right:2 right:1"),
        (",x,y,z\na,1,0,0\nb,0,NA,2\n", "ax bz y"),
        ('"","X1","a.b"\n"1",FALSE,TRUE\n"a b",FALSE,FALSE\n', "1a b"),
        ("0 1 0\n0 0 1\n0 0 0\n", "01 12"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n', "12 23"),
        ("cols regulators/rows targets,a,b\na,0,0\nb,1,0\n", "ab"),
        (",,X,,Y,\n,,a,b,c,\nX,a,,3,,a\n,b,,,1,b\nY,c,,,,c\n,,a,b,c,\n", "ab bc"),
        (MTX + "coordinate pattern general\n% 3 3 1\n1 2\n", "12 3"),
        ("1 a x\n" * 40, "1a"),  # nearly Trivial Graph Format, on which a careless pattern takes exponential time
        ("0,1,0,\n0,0,1,\n0,0,0,\n", "01 12"),
        (",a,b,Total,\na,0,2,2,\nb,0,0,0,\nTotal,0,2,2,\n", "ab"),
        ("nodedef>name\na\nb\nedgedef>node1,node2,directed BOOLEAN default false\na,b\nb,c,true\n", "ab ba bc"),
        ('*Vertices 4 2\n1 "a"\n2 "b"\n3 "x"\n4 "y"\n*Matrix\n0 1\n1\n0\n', "ay bx"),
        ('*Network n\n*Vertices 2\n1 "a [1]"\n2 "b"\n*Arcs\n7: b "a [1]"\n*Partition p\n*Vertices 2\n1\n1\n', "ba [1]"),
        ('*Vertices 3\n*Arcs\n1 2 1 [1,3-4]\n2 3 1 [2-*] l "x"\n1 2 1 [4-*]\n1 3\n', "12 13 23"),
        ("(0, 1) (0, 2) {'w': np.float64(1.0)}\n", "(0, 1)(0, 2)"),
        ("a b {'source': 'PubMed', 'w': __import__('os').abort()}\n", "ab"),
        (":START_ID(P),:END_ID(F),:TYPE\n1,1,IN\n", "P:1F:1"),
        (
            '{"elements": [{"data": {"id": "1", "name": "a"}}, {"data": {"id": "e", "source": "1", "target": "b"}}]}',
            "ab",
        ),
        ("% asym\n1 2\n" + "1 2\n" * 300 + "2 3 7\n", "12 23"),
    ],
    ids=lambda value: value[:30],
)
def test_it_holds(text, expected):
    assert network_in(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MTX + "coordinate pattern general\n3 3 3\n1 2\n2 3\n", "cannot be read as Matrix Market"),
        (MTX + "coordinate pattern general\n3 3 1\n1 4\n", "cannot be read as Matrix Market"),
        (MTX + "coordinate real general\n30000000 30000000 1\n1 1 1\n", "declares 30,000,000 nodes"),
        (MTX + "coordinate real general\n3 3 99999999999\n1 1 1\n", "cut short"),
        (MTX + "array real general\n900000 900000\n1\n", "cut short"),
        ("*Vertices 30000000\n", "declares 30,000,000 nodes"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "3 cells where 4 are expected"),
        ("0,1,0,0,0,0,1\n" * 5, "5 rows and 7 columns"),
        (",a,b,c\na,0,1,0\nb,0,0\nc,1,0,0\n", "line 3: this row of the matrix has 3 cells"),
        (",a,b,c\na,0,1,0\nb,0,#REF!,0\nc,1,0,0\n", 'line 3: cannot read "#REF!" (column 3)'),
        ("digraph { a -> b", "cut short"),
        ("digraph {\n a -- b }", 'line 2: "--" is out of place'),
        ("digraph {" + "{" * 5000, "nested more than 64"),
        ("digraph { a } digraph { b }", "several graphs"),
        ('<?xml version="1.0"?><sbml/>', "is SBML, which growctl does not read"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("c a graph\np sp 3 2\na 1 2 5\n", "DIMACS"),
        ("version https://git-lfs.example/spec/v1\noid sha256:1\nsize 5\n", "git lfs pull"),
        ("Id,Label\n1,a\n2,b\n", "lists nodes, and no links"),
    ],
    ids=lambda value: value[-30:],
)
def test_it_is_refused(text, message):
    with pytest.raises(growctl.InputError, match=re.escape(message)):
        growctl.track(io.StringIO(text))


def test_log_format_overrides_the_content():
    assert network_in("a x b c\n", log_format="sif") == "ab ac"
    assert network_in("a x b c\n", log_format="adjlist") == "ab ac ax"
    assert network_in("0 1 0\n0 0 1\n0 0 0\n", log_format="csv") == "00 01"
    assert (
        network_in(np.array([[0, 1], [2, 3]]), log_format="csv")
        == network_in(np.array([[0, 1], [2, 3], [2, 3]]))
        == "01 23"
    )
    with pytest.raises(growctl.InputError, match='Did you mean "matrix"'):
        network_in("", log_format="matrx")


def test_the_importers_files_of_nodes_bring_the_lone_ones(tmp_path):
    (tmp_path / "a-nodes.csv").write_text("name:ID,:LABEL\na,P\nb,P\nc,P\nd,P\n")
    (tmp_path / "b-links.csv").write_text(":START_ID,:END_ID,since:int\na,b,1\nb,c,2\n")
    assert records(growctl.track(tmp_path).arrivals(), "node", "time") == [("d", 1), ("a", 1), ("b", 1), ("c", 2)]


def test_times_in_python_dictionaries_and_tuples():
    graph, text = nx.DiGraph(), io.BytesIO()
    for target, time in enumerate([datetime(2020, 1, 1, tzinfo=UTC), date(2020, 1, 2), pd.Timestamp("2020-01-03")]):
        graph.add_edge("a", target, time=time)
    nx.write_edgelist(graph, text)
    expected = [("a", str(day), datetime(2020, 1, day + 1, tzinfo=UTC), "add") for day in range(3)]
    assert rows_of(io.BytesIO(text.getvalue())) == rows_of(list(graph.edges(data="time"))) == expected


@pytest.mark.parametrize("seed", range(15))
def test_a_link_is_live_while_any_of_its_spells_is(seed):
    rng = random.Random(seed)
    spells = [(*rng.sample("abc", 2), start := rng.randrange(9), start + rng.choice([0, 1, 3, 99])) for _ in range(12)]
    open_ended = "".join(f'<edge source="{u}" target="{v}" start="{s}" endopen="{e}"/>' for u, v, s, e in spells)
    frame = pd.DataFrame(spells, columns=["tail", "head", "onset", "terminus"])
    closed = growctl.track(gexf(open_ended.replace("endopen", "end")))
    for at in np.arange(min(frame["onset"]), 13, 0.5):
        live = {(u, v) for u, v, start, end in spells if start <= at < end}
        for run in (growctl.track(gexf(open_ended)), growctl.track(frame)):
            assert set(records(run.links(at=at), "source", "target")) == live
        assert set(records(closed.links(at=at), "source", "target")) == live | {
            spell[:2] for spell in spells if spell[3] == at
        }
    both_ways = growctl.track(frame, undirected=True).links(at=8)
    assert set(map(frozenset, records(both_ways, "source", "target"))) == {
        frozenset((u, v)) for u, v, s, e in spells if s <= 8 < e
    }


@pytest.mark.parametrize(
    ("graph", "times", "begins", "ends"),
    [
        ("", 'startopen="1" end="2"', math.nextafter(1, 2), math.nextafter(2, 3)),
        ('timeformat="integer"', 'startopen="1" end="2"', 2, 3),
        ('timeformat="integer"', 'intervals="&lt;[1, 2]; [3, 4)&gt;"', 1, 4),
        ('timeformat="date"', 'start="2020-01-31" end="2020-01-31"', "2020-01-31T00:00Z", "2020-02-01T00:00Z"),
        (
            'timezone="GMT+2"',
            'start="2020-01-01T05:00:00Z" end="2020-01-01T09:00:00"',
            "2020-01-01T05:00Z",
            "2020-01-01T07:00:00.000001Z",
        ),
    ],
)
def test_where_a_gexf_spell_begins_and_ends(graph, times, begins, ends):
    expected = [datetime.fromisoformat(time) if isinstance(time, str) else time for time in (begins, ends)]
    assert [
        row[2]
        for row in rows_of(gexf(f'<edge source="a" target="b" {times}/>', graph))
        if row[3] == "remove" or row[2] == expected[0]
    ] == expected


@pytest.mark.parametrize(
    ("times", "timeformat", "start"),
    [
        ((None, None), "integer", r"\d+"),
        ((1, 2.5), "double", r"\d\.\d"),
        (("2020-01-01", "2020-02-01"), "date", r"2020-0\d-01"),
        (("2020-01-01", "2020-02-01 10:00"), "date", r"2020-0\d-01T\d\d:00:00Z"),
    ],
)
def test_exported_gexf_keeps_to_the_schema_and_reads_back(tmp_path, times, timeformat, start):
    run = growctl.track([("a", "b", times[0]), ("b", "c", times[1])])
    run.export(tmp_path / "g.gexf")
    [graph] = ElementTree.parse(tmp_path / "g.gexf").getroot()
    assert graph.attrib == {"defaultedgetype": "directed", "mode": "dynamic", "timeformat": timeformat}
    assert [part.tag.partition("}")[2] for part in graph] == ["attributes", "attributes", "nodes", "edges"]
    assert all(re.fullmatch(start, element.get("start")) for part in graph[2:] for element in part)
    assert list(nx.read_gexf(tmp_path / "g.gexf").edges) == [("a", "b"), ("b", "c")]
    if times[0]:
        assert_same_history(growctl.track(tmp_path / "g.gexf"), run)


def test_a_hive_folder_has_its_partitions_as_columns(tmp_path):
    links = {"source": ["a b", "c"], "target": [Decimal("7.50"), Decimal("100.00")], "kind": ["x", "y"]}
    pq.write_to_dataset(
        pa.table(links | {"year": [2020, 2019], "month": [3, 11]}),
        tmp_path / "one",
        ["source", "kind", "year", "month"],
    )
    assert rows_of(tmp_path / "one") == [
        ("c", "100", datetime(2019, 11, 1, tzinfo=UTC), "add"),
        ("a b", "7.5", datetime(2020, 3, 1, tzinfo=UTC), "add"),
    ]
    assert network_in(tmp_path / "one", where="kind = y") == "c100"
    pq.write_to_dataset(
        pa.table(links | {"created_at": [5, 6], "date": ["2020-01-01"] * 2}), tmp_path / "two", ["date"]
    )
    assert [row[2] for row in rows_of(tmp_path / "two")] == [5, 6]
