"""An ordinary file gives the same rows as a clean one, whatever its format."""

import csv
import io
import math
from datetime import UTC, datetime

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import growctl
from growctl.logs.formats import delimited
from tests.helpers import assert_same_history
from tests.logs.helpers import rows_of
from tests.logs.spellings import FRAME, ROWS, SAME, workbook

EXPECTED = [(source, target, time.replace(tzinfo=UTC), "add") for source, target, time in ROWS]


@pytest.fixture
def read(tmp_path):
    def read(content, name="log.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return rows_of(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("form", SAME)
def test_the_same_rows_in_any_form(read, form):
    assert read(SAME[form], name="log") == EXPECTED


def test_blocks_may_end_anywhere(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 1)
    assert read(SAME["other names and columns"]) == EXPECTED


def test_files_and_folders_merge_by_time_and_decide_dates_together(tmp_path):
    (tmp_path / "part10.csv").write_text("c,d,01/02/2020\n")
    (tmp_path / "part2.csv").write_text("a,b,01/02/2020\nb,c,13/02/2020\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    assert [(row[0], row[2].day, row[2].month) for row in rows_of(tmp_path)] == [("a", 1, 2), ("c", 1, 2), ("b", 13, 2)]


def test_files_of_dates_merge_with_files_of_unix_times():
    assert rows_of([io.StringIO(SAME["unix ms"]), FRAME, io.StringIO(SAME["american"])])[:3] == EXPECTED[:1] * 3


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a;b;1,5\nb;c;1.234,5\n", {}, [("a", "b", 1.5), ("b", "c", 1234.5)]),
        ('a,b,"1,234.5"\nb,c,2000\n', {}, [("a", "b", 1234.5), ("b", "c", 2000)]),
        ("a,b,1e2\nb,c,-3\n", {}, [("b", "c", -3), ("a", "b", 100)]),
        ("a,b,1082040961\n", {"time_unit": "number"}, [("a", "b", 1082040961)]),
        ("a,b,-1.5\n", {"time_unit": "s"}, [("a", "b", datetime(1969, 12, 31, 23, 59, 58, 500000, UTC))]),
        ("a,b,44197.5\n", {"time_unit": "serial"}, [("a", "b", datetime(2021, 1, 1, 12, tzinfo=UTC))]),
        ("a,b,01/02/1603\n", {"time_format": "%d/%m/%Y"}, [("a", "b", datetime(1603, 2, 1, tzinfo=UTC))]),
        ("a,b,2021-07-01 12:00\n", {"timezone": "Europe/Berlin"}, [("a", "b", datetime(2021, 7, 1, 10, tzinfo=UTC))]),
        ("source,target,weight\na,b,3\n", {}, [("a", "b", None)]),
        ("x,y,z\n5,a,b\n", {"source": "Y", "target": 3, "time": "x"}, [("a", "b", 5)]),
        ("who,whom\n1,2\n2,3\n3,1\n", {}, [("1", "2", None), ("2", "3", None), ("3", "1", None)]),
        ("u v\nv w\n", {}, [("u", "v", None), ("v", "w", None)]),
        ("a,b,9\n", {"time": "none", "reverse": True}, [("b", "a", None)]),
        ("a,a,1\na,b,2\n", {"self_loops": False, "undirected": True}, [("a", None, 1), ("a", "b", 2), ("b", "a", 2)]),
        ("% sym positive\n% 1 2 2\n1 2\t7\n", {}, [("1", "2", None), ("2", "1", None)]),
        ("% bip unweighted\n1 1 1 5\n", {}, [("left:1", "right:1", 5)]),
        ('"#a",b\n"Weird Al" Y,"say ""hi"""\n', {}, [("#a", "b", None), ('"Weird Al" Y', 'say "hi"', None)]),
        ("Иван,Ольга\nОльга,Сергей\nСергей,Мария\n".encode("cp1251"), {"encoding": "cp1251"}, None),
        (workbook([["from", "to"], [7, 8.0], ["007", 1.5]]), {}, [("7", "8", None), ("007", "1.5", None)]),
        ('{"src": 12345678901234567890, "DST": 7.0}\n', {}, [("12345678901234567890", "7", None)]),
    ],
)
def test_reading(read, text, options, expected):
    expected = expected or [("Иван", "Ольга", None), ("Ольга", "Сергей", None), ("Сергей", "Мария", None)]
    assert [row[:3] for row in read(text, name="log", **options)] == expected


@pytest.mark.parametrize(
    "text",
    ["a,b,1\na,b,2,remove\n", "Action,from,to,t\nADD,a,b,1\nDelete,a,b,2\n", "% asym dynamic\na b +1 1\na b -1 2\n"],
)
def test_removals(read, text):
    assert read(text) == [("a", "b", 1, "add"), ("a", "b", 2, "remove")]


def test_data_frames_of_any_type():
    frame = pd.DataFrame({"source": [7.0, None, 2.5], "target": pd.Categorical([" a ", "b", "a"]), "time": [3, 1, 2]})
    assert [row[:3] for row in rows_of(frame)] == [(None, "b", 1), ("2.5", "a", 2), ("7", "a", 3)]
    assert rows_of(pd.DataFrame({"source": [2**63 - 1, -5], "target": [10**20, "x"]}))[0][:2] == (
        str(2**63 - 1),
        str(10**20),
    )
    assert rows_of(FRAME) == rows_of(FRAME.astype(object)) == EXPECTED


def test_nodes_with_dates_give_links_their_times(read, tmp_path):
    (tmp_path / "dates.txt").write_text("# paper\tdate\nb\t3\na\t2\nb\t1\nlone\t9\n")
    rows = read("a b\n", nodes=tmp_path / "dates.txt")
    assert [row[:3] for row in rows] == [
        ("b", None, 1),
        ("a", None, 2),
        ("a", "b", 2),
        ("b", None, 3),
        ("lone", None, 9),
    ]


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek, None])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
def test_graph_files_hold_the_graph(tmp_path, write, kind):
    graph = kind([("New York", "Zoë"), ("New York", "007"), ("007", "007"), ("New York", "Zoë")])
    graph.add_node("alone")
    if write:
        write(graph, tmp_path / "graph")
    run = growctl.track(tmp_path / "graph" if write else graph)
    read_back = run.snapshot().to_networkx()
    assert (set(read_back), set(read_back.edges())) == (set(graph), set(graph.to_directed().edges()))


def test_gexf_start_and_end_times(read):
    text = """<gexf xmlns="http://gexf.net/1.3"><graph mode="dynamic" defaultedgetype="directed">
    <nodes><node id="a" start="1"/><node id="b" start="3"/><node id="c"/></nodes>
    <edges><edge source="a" target="b"/>
    <edge source="c" target="a">
    <spells><spell start="4" end="5"/><spell start="6"/></spells></edge></edges></graph></gexf>"""
    assert read(text, name="g.gexf") == [
        *[("a", None, 1, "add"), ("b", None, 3, "add"), ("a", "b", 3, "add")],
        *[("c", "a", 4, "add"), ("c", "a", math.nextafter(5, 6), "remove"), ("c", "a", 6, "add")],
    ]


def test_pajek_from_zero_with_lists_and_unlisted_vertices(read):
    rows = read("*Vertices 4\n*Arcslist\n0 1 2\n*Edges\n1 2 0.5\n", name="g.net")
    assert [row[:2] for row in rows] == [("0", "1"), ("0", "2"), ("1", "2"), ("2", "1"), ("3", None)]


IDS = st.text(st.characters(codec="utf-8", exclude_characters="\0\r\ufeff"), min_size=1, max_size=6)
TIMES = st.datetimes(datetime(1000, 1, 1), datetime(9000, 1, 1)).map(lambda time: time.replace(microsecond=0))


@given(
    rows=st.lists(st.tuples(IDS.filter(str.strip), IDS.filter(str.strip), TIMES), min_size=1, max_size=8),
    order=st.permutations(["Source", "TARGET", "timestamp"]),
    sep=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    pattern=st.sampled_from(["%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M:%S", "%d %B %Y, %I:%M:%S %p", "%b %d %Y %H:%M:%S"]),
)
@pytest.mark.slow
def test_random_spellings_give_the_clean_history(rows, order, sep, ending, encoding, pattern):
    frame = pd.DataFrame(rows, columns=["Source", "TARGET", "timestamp"])
    text = frame[order].to_csv(index=False, sep=sep, lineterminator=ending, date_format=pattern, quoting=csv.QUOTE_ALL)
    assert_same_history(growctl.track(io.BytesIO(text.encode(encoding))), growctl.track(frame))
