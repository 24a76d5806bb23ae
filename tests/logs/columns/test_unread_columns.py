"""Columns and rows that could change the network are read, or a warning names what reads them."""

import io
import random
import shlex
from itertools import product

import pytest

import growctl
from tests.logs.helpers import network_in, rows_of

PAIRS = list(product("abcd", repeat=2))
TIES = {("a", "b"), ("b", "c"), ("c", "d")}
NAMES = ["ant", "bee", "cat", "dog", "eel", "fox", "gnu", "hen"]


def csv(header, rows, mark=","):
    return header + "\n" + "".join(mark.join(map(str, row)) + "\n" for row in rows)


def warnings_of(caplog, text, **options):
    caplog.clear()
    rows_of(io.StringIO(text), **options)
    return " ".join(record.message for record in caplog.records if record.levelname == "WARNING")


def wide_rows(*columns):
    rng = random.Random(1)
    return [[column(rng, pair) for column in columns] for pair in (rng.sample(NAMES, 2) for _ in range(60))]


def one_of(*values):
    return lambda rng, _: rng.choice(values)


def end(place):
    return lambda _, pair: pair[place]


@pytest.mark.parametrize(
    ("no", "yes", "test"),
    [
        ("0.0000", "0.5312", "tie != 0"),
        ("0.000000e+00", "1.000000e+00", "tie != 0"),
        ("0,0", "0,5", "tie != 0"),
        ("no", "yes", "tie != no"),
        ("F", "T", "tie != F"),
        ("NA", "1", "tie != NA"),
        ("", "1", "tie !="),
    ],
)
def test_any_way_to_say_no_link_is_told_whatever_columns_come_first(no, yes, test, caplog):
    rows = [(*pair, at, at % 2, yes if pair in TIES else no) for at, pair in enumerate(PAIRS)]
    text = csv("ego;alter;dyad;same_sex;tie", rows, ";")
    assert shlex.join(["--where", test]) in warnings_of(caplog, text)
    assert network_in(text, where=test) == "ab bc cd"


def test_a_removal_far_down_in_an_unread_column_is_told(caplog):
    text = "from,to,status\n" + "a,b,add\n" * 500 + "b,c,add\n"
    assert not warnings_of(caplog, text)
    assert "--op status" in warnings_of(caplog, text + "a,b,remove\n")
    assert network_in(text + "a,b,remove\n", op="status") == "bc a"


def test_a_date_that_is_only_the_day_gives_way_to_a_full_one():
    rows = rows_of(io.StringIO("from,to,Date,seen\na,b,28,1999-03-28\nb,c,2,2000-01-02\n"))
    assert [row[0] for row in rows] == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("from,to,date\na,b,991102\nb,c,000715\nc,d,010203\n", "two centuries"),
        ("from,to,year,week\na,b,2020,19\nb,c,2020,3\n", "--time week"),
        ("from,to,time\na,b,1600000000\nb,c,1600000001000\n", "unlike the Unix times"),
        ("from;to\n7;5,0\n5;7,0\n", "written in two ways"),
    ],
)
def test_a_doubt_about_a_whole_column_is_told(text, told, caplog):
    assert told in warnings_of(caplog, text)


@pytest.mark.parametrize(
    ("titles", "values"),
    [("source_version,target_version", ("1.0.0", "1.2.0")), ("src_port,dst_port", (80, 443, 8080))],
)
def test_titles_of_ends_above_measures_are_doubted(titles, values, caplog):
    text = csv(f"{titles},user,used", wide_rows(one_of(*values), one_of(*values), end(0), end(1)))
    assert "pass --source user --target used" in warnings_of(caplog, text)
    assert not warnings_of(caplog, text, source="user", target="used")


def test_harbours_are_ends(caplog):
    text = csv("source_port,target_port,flag,cargo", wide_rows(end(0), end(1), one_of("PA"), one_of("oil")))
    assert not warnings_of(caplog, text)


@pytest.mark.parametrize(
    "text",
    [
        csv("repo,owner,stars,watchers", [(f"r{n}", f"o{n}", n, n + (n % 5 == 0)) for n in range(20_000, 20_040)]),
        csv("pet,home,hair,eyes,coat", wide_rows(end(0), one_of("x", "y"), *[one_of(*"pqrst")] * 3)),
    ],
    ids=["counts", "categories"],
)
def test_columns_that_agree_within_rows_are_not_proposed(text):
    with pytest.raises(growctl.InputError, match="cannot tell which column") as refusal:
        rows_of(io.StringIO(text))
    assert "pass --source" not in str(refusal.value)


def test_unknown_titles_above_categories_are_a_header():
    text = csv("carrier,dep,arr,meal", wide_rows(one_of("X", "Y"), end(0), end(1), one_of("hot", "cold")))
    with pytest.raises(growctl.InputError, match="pass --source dep --target arr"):
        rows_of(io.StringIO(text))


@pytest.mark.parametrize("cells", [('"[""b"",""c""]"', '"[""c""]"'), ("\"['b', 'c']\"", "['c']")])
def test_a_list_in_a_cell_of_text_is_several_targets(cells):
    text = csv("source,target", zip("abd", [*cells, "[]"], strict=True))
    assert network_in(text) == "ab ac bc d"
    assert len(rows_of(io.StringIO(text), split_targets="none")) == 3


def test_ids_in_brackets_stay_whole():
    assert rows_of(io.StringIO('source,target\n"[0, 1]","[1, 1]"\n'))[0][:2] == ("[0, 1]", "[1, 1]")
    assert network_in("source,target\na,[deleted]\n") == "a[deleted]"


def test_a_second_row_of_titles_among_nodes_is_told(caplog):
    nodes = "id,team\n{}a,red\nb,red\nc,blue\nd,blue\n"
    links = "from,to\na,b\nc,d\n"
    assert "more titles" in warnings_of(caplog, links, nodes=io.StringIO(nodes.format("Identifier,Group\n")))
    assert not warnings_of(caplog, links, nodes=io.StringIO(nodes.format("e,red\n")))


def test_row_ids_are_advised_only_where_the_table_has_no_ids(caplog):
    links = "from,to\n1,2\n2,3\n3,4\n"
    assert "--row-ids" in warnings_of(caplog, links, attributes=io.StringIO("who,rank\nAnn,3\nBo,1\nCy,7\nDi,9\n"))
    with pytest.raises(growctl.InputError, match=r"trailing \.0") as refusal:
        warnings_of(caplog, links, attributes=io.StringIO("id,team\n4.0,a\n3.0,a\n2.0,b\n1.0,b\n"))
    assert "--row-ids" not in str(refusal.value)


def test_a_column_of_dates_is_not_taken_for_lost_ids():
    with pytest.raises(growctl.InputError, match="has no column of ids"):
        rows_of(io.StringIO("from,to\na,b\n"), attributes=io.StringIO("team,joined\nx,2020-03-14\nx,2021-05-20\n"))


def test_gaps_written_as_na_date_no_node():
    assert network_in("from,to\na,b\n", nodes=io.StringIO("id,date\na,2020-01-01\nb,NA\nc,NA\n")) == "ab c"


def test_sets_with_weights_or_of_one_name(tmp_path):
    run = growctl.track(io.StringIO("from,to\na,b\nb,c\n"))
    (gmt := tmp_path / "sets.gmt").write_text("x\t\ta:0.5\tb:0.25\n")
    assert list(run.groups(sets=gmt)["nodes"]) == [2]
    (twice := tmp_path / "sets.json").write_text('{"x": ["a", "b"], "x": ["c"]}')
    with pytest.raises(growctl.InputError, match='several sets "x"'):
        run.groups(sets=twice)
