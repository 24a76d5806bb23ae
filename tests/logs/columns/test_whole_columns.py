"""What a sample of the first rows would miss, and the options that say what a file cannot."""

import io
import json

import numpy as np
import pyarrow as pa
import pytest

import growctl
from growctl.logs.options import ReadOptions
from growctl.logs.reading import Reporter
from growctl.logs.stream import Stream
from growctl.model.clock import Clock
from tests.change_events import event, follow, lines
from tests.helpers import records, run_cli
from tests.logs.helpers import network_in


def track(text, **options):
    return growctl.track(io.StringIO(text), **options)


def warnings_in(caplog):
    return "\n".join(record.message for record in caplog.records if record.levelname == "WARNING")


@pytest.mark.parametrize("gap", [3, 4990])
@pytest.mark.parametrize("word", ["", "NA"])
def test_where_the_one_gap_is_changes_nothing(gap, word, caplog):
    rows = [f"{row},{word if row == gap else f'{row + 1}.0'}\n" for row in range(5000)]
    assert track("source,target\n" + "".join(rows)).status().nodes == 5001
    assert not warnings_in(caplog)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("source,target\na,7\n7.0,b\n", "a trailing .0"),
        ("source,target\n1,100000\n1e+05,2\n", "an exponent"),
        ('source,target\n1,"1,000"\n1000,2\n', '"1000" and "1,000" are one name'),
        ("source;target\n1;12 345 678\n12345678;2\n", "separators"),
        ("source,target\n1,2\n1.23457E+11,2\n", "shortens"),
        ("from,to\nsender,receiver\n1,2\n2,3\n3,4\n", "more titles"),
        ("source,target,time\na,b,1500000000\nb,c,0\nc,d,1500000001\n", 'line 3: "0"'),
        ("from,to,trade\n" + "".join(f"{row // 20},{row % 20},{int(row < 300)}\n" for row in range(400)), "trade != 0"),
        ("source,target\n007,1\n7,2\n", "leading zeros"),
        ("source,target\n007,012\n012,NA\n", '"NA" was taken for no node'),
        ("source,target\n007,NA\nNA,012\n", '"NA" was taken for a node'),
        ("source,target,year\na,b,98\nb,c,99\nc,d,01\n", "two centuries"),
        ("source,target,date\na,b,25/12/55\nb,c,25/12/85\n", "the year 2055"),
        ("source,target,day,month,year\na,b,30,1,2001\nb,c,2,2,2001\n", "day of the month"),
        ("source,target,time\na,b,201301140930\nb,c,201301150930\n", "--time-format %Y%m%d%H%M"),
        ("source,target,date,minute\na,b,2020-01-01,3\nb,c,2020-01-01,1\n", "--time minute"),
        ("ego,alter,likes\n" + "".join(f"{u},{v},{u < v}\n" for u in "abcd" for v in "abcd"), "'likes != false'"),
    ],
)
def test_it_is_not_passed_over_in_silence(text, told, caplog):
    track(text)
    assert told in warnings_in(caplog)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,date,minute\n" + "".join(f"a{row},b,2020-01-0{1 + row // 300},{row}\n" for row in range(400)),
        "source,target,flag\n" + "".join(f"{row},{row + 1},{row % 2}\n" for row in range(50)),
        "source,target,time\na,b,31220\nb,c,31240\n",
        "source,target,time\na,b,1\nb,c,99\n",
        'source,target\n1,"1,000"\n"2,000",2\n',
        "source,target,start,end\na,b,1,1\nb,c,2,3\n",
    ],
)
def test_an_ordinary_table_gets_no_warning(text, caplog):
    track(text)
    assert not warnings_in(caplog)


def test_a_time_of_day_under_another_title_is_told_of_and_the_advice_joins_it(caplog):
    rows = "b,c,2020-01-01,14:30\na,b,2020-01-01,09:15\n"
    with caplog.at_level("INFO", "growctl"):
        assert track("source,target,date,uhrzeit\n" + rows).status().time.hour == 0
    assert '"uhrzeit" (14:30, 09:15) is not read (the titles date and time' in caplog.text
    assert track("source,target,date,time\n" + rows).status().time.hour == 14


@pytest.mark.parametrize("name", ["bad.csv", "bad.jsonl"])
def test_long_and_broken_rows_are_rejected_once(name, tmp_path):
    log, rejects = f'source,target,time\na,b,1\n{"x" * 200_000},c,2\n"d\ne",f,soon\nb,c,3\n', tmp_path / name
    track(log, skip_bad=True, rejects=rejects)
    first = rejects.read_bytes()
    track(log, skip_bad=True, rejects=rejects)
    assert rejects.read_bytes() == first and b"x" * 200_000 in first and b"soon" in first


def test_each_piece_of_a_stream_is_judged_and_each_kind_told_once(caplog):
    stream, reporter = Stream("pipe", ReadOptions()), Reporter(ReadOptions())
    for piece in (b"source,target,time\n99998,99999,1\n", b"99999,1e+05,2\n", b"5,2e+05,3\n"):
        reporter.assembled(list(stream.tables(piece)), Clock("number"))
    assert warnings_in(caplog).count("shortens") == 1


def test_with_no_convincing_ends_the_columns_are_shown_and_none_is_proposed():
    rows = "".join(f"repo{row},{row % 5},{row * 3 % 7},1.{row % 4}.0,1.{row % 6}.0\n" for row in range(40))
    with pytest.raises(growctl.InputError, match=r'"stars" \(0, 1, 2, …\)') as refusal:
        track("repo,stars,forks,built,needs\n" + rows)
    assert "pass --source" not in str(refusal.value)


def test_skipping_is_not_advised_where_most_rows_would_go(tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text("id,date\na,2020-01-01\nb,2020-01-02\n")
    with pytest.raises(growctl.InputError, match="has no date") as refusal:
        track("source,target\na,b\n" + "".join(f"a,n{row}\n" for row in range(9)), nodes=nodes)
    assert "--skip-bad" not in str(refusal.value)


def test_directions_are_set_by_options():
    kinds = "source,target,type,kind\na,b,Undirected,x\nb,c,Directed,y\nc,d,Directed,z\n"
    assert network_in(kinds, directed=True) == "ab bc cd"
    assert network_in(kinds, directed=True, undirected_where=["kind = y", "kind = z"]) == "ab bc cb cd dc"
    assert network_in(kinds, undirected_where="kind = y", where="kind != z", reverse=True) == "ab ba bc cb"
    for other in ({"directed": True}, {"undirected_where": "kind = y"}):
        with pytest.raises(growctl.InputError, match="--undirected makes every link two-way"):
            track(kinds, undirected=True, **other)
    with pytest.raises(growctl.InputError, match="change events, which do not go with --undirected-where"):
        track(lines(event("c", after=follow("a", "b"))), undirected_where="follower = a")


def test_a_network_remembers_them_and_a_later_option_replaces_its_opposite(db, name):
    def fed(row, **options):
        db.ingest(name, io.StringIO(f"source,target,time,kind\n{row}\n"), **options)
        return len(db.network(name).links())

    assert fed("a,b,1,gap", undirected_where="kind = gap") == 2
    assert fed("b,c,2,gap\nc,d,2,other", as_before=True) == 5
    assert fed("d,e,3,other", undirected=True, as_before=True) == 7
    assert fed("e,f,4,other", as_before=True) == 9


def test_a_list_of_targets_is_a_link_to_each():
    table = pa.table({"source": ["a", "b", "x"], "target": [["b", "c"], ["c"], []], "time": [1, 2, 3]})
    for log in (table, table.to_pandas(), lines(*table.to_pylist()), json.dumps(table.to_pylist())):
        assert network_in(log) == "ab ac bc x"


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_an_edge_index_has_a_link_in_each_column(count, tmp_path):
    index = np.array([np.arange(count), np.arange(count) + 1])
    np.savez(tmp_path / "graph.npz", edge_index=index, x=np.ones((count + 1, 9)))
    np.save(tmp_path / "edge_index.npy", index)
    for log in (tmp_path / "graph.npz", tmp_path / "edge_index.npy", json.dumps({"edge_index": index.tolist()})):
        assert network_in(log) == " ".join(f"{node}{node + 1}" for node in range(count))


@pytest.mark.parametrize(
    ("file", "text", "links"),
    [
        ("nodes.csv", "name\nAl Bo\nCy\nDi\n", "1,2\n2,3\n"),
        ("nodes.csv", "name,age\nAl Bo,3\nCy,1\nDi,2\n", "0,1\n1,2\n"),
        ("ent.band.person.name", "Al Bo\nCy\nDi\nEd\n", "1,2\n2,3\n"),
    ],
)
def test_links_may_name_nodes_by_their_row(file, text, links, tmp_path):
    (tmp_path / file).write_text(text)
    assert list(track(links, attributes=tmp_path / file, row_ids=True).nodes(show="name")["attr_name"]) == [
        "Al Bo",
        "Cy",
        "Di",
    ]


def test_a_stored_network_is_annotated_by_row(db, name, tmp_path):
    db.ingest(name, io.StringIO("1,2\n"))
    (table := tmp_path / "nodes.csv").write_text("name,team\nAl,red\nCy,blue\n")
    assert "--row-ids" in run_cli("annotate", name, table, code=None).stderr
    run_cli("annotate", name, table, "--row-ids")
    assert list(db.network(name).nodes(show="team")["attr_team"]) == ["red", "blue"]


@pytest.mark.parametrize("header", ["id,mass\ncode,kg\n", ",mass\nid,\n", "id,mass\n,kg\n", "about,body\nid,mass\n"])
def test_a_second_row_of_titles_is_no_node(header, tmp_path):
    (table := tmp_path / "nodes.csv").write_text(header + "a,1\nb,2\nc,3\n")
    nodes = track("a,b\nb,c\n", nodes=table).nodes(show="mass")
    assert records(nodes, "node", "attr_mass") == [("a", 1), ("b", 2), ("c", 3)]


def test_headers_in_files_of_their_own_go_with_their_files(tmp_path):
    files = {
        "roles.csv": "1,1\n",
        "roles_header.csv": ":START_ID(P),:END_ID(F)\n",
        "h.csv": "id:ID(P),age\n",
        "p.csv": "1,30\n",
    }
    for file, text in files.items():
        (tmp_path / file).write_text(text)
    links, header, *nodes = (tmp_path / file for file in files)
    found = growctl.track([links, header], attributes=nodes).nodes(show="age")
    assert list(found["node"]) == ["P:1", "F:1"] and found["attr_age"][0] == 30


@pytest.mark.parametrize("text", ["id,mass\na,1\nb,2\nTotal,3\n", "```csv\nid,mass\na,1\nb,2\n```\n", '["a", "b"]'])
def test_a_table_of_nodes_has_just_its_nodes(text):
    assert network_in("a,b\n", nodes=io.StringIO(text)) == "ab"


@pytest.mark.parametrize("first", ["x,unknown,user", "x,,gene", "x,7,name"])
def test_a_first_row_that_no_link_names_is_a_node_all_the_same(first):
    table = io.StringIO(f"id,mass,kind\n{first}\na,1,p\nb,2,p\nc,3,p\n")
    assert network_in("a,b\nb,c\n", nodes=table) == "ab bc x"


def test_the_ends_that_are_proposed_share_ids_and_are_no_counts():
    rows = "".join(f"{row % 9},{row * 2 % 9},p{row // 4},p{row * 7 % 10}\n" for row in range(40))
    with pytest.raises(growctl.InputError, match="pass --source package --target needs") as refusal:
        track("wins,losses,package,needs\n" + rows)
    assert "--source wins" not in str(refusal.value)


def test_a_column_of_ids_counts_before_a_name_but_one_of_small_numbers_does_not():
    codes = io.StringIO("name,code\nAa,AAA\nBb,BBB\nCc,CCC\nDd,DDD\n")
    assert list(track("AAA,BBB\n", attributes=codes).nodes(show="name")["attr_name"]) == ["Aa", "Bb"]
    with pytest.raises(growctl.InputError, match="pass --row-ids") as refusal:
        track("1,2\n2,3\n", nodes=io.StringIO("name,grade\nAl,2\nBo,3\nCy,3\n"))
    assert "--id" not in str(refusal.value)
