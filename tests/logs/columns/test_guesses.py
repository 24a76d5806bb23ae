"""A guess about columns is sure, in doubt with a warning, or refused with advice that works."""

import io
import re
import shlex

import pandas as pd
import pytest

import growctl
from tests.helpers import cli_json, records, run_cli
from tests.logs.helpers import network_in, rows_of

CHAIN = "".join(f"n{node},n{node + 1}\n" for node in range(30))


def read(text, **options):
    return [
        tuple(str(cell)[:19].removesuffix(" 00:00:00") for cell in row[:3]) + row[3:] * (row[3] == "remove")
        for row in rows_of(io.StringIO(text), **options)
    ]


UNTIMED, TIMED = [("a", "b", "None"), ("b", "c", "None")], [("a", "b", "1"), ("b", "c", "2")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (f"{header}\na,b\nb,c\n", UNTIMED)
            for header in ("Gene A,Gene B", "V1,V2", "tail,head", "start,end", "predator,prey")
        ),
        ("who,whom,weight\na,b,5\nb,c,1\n", UNTIMED),
        ("Gene2,Type,Gene1\nb,x,a\nc,y,b\n", UNTIMED),
        ("from,to,candidate\na,b,yes\nb,c,no\n", UNTIMED),
        ("a,b,created\nb,c,created\n", UNTIMED),
        ("a\tb\tup\t11000101;9000442\nb\tc\tdown\t8000019\n", UNTIMED),
        ("source,target\na,b,0.5\nb,c,0.25\n", UNTIMED),
        ("from to\nr1 a b\nr2 b c\n", UNTIMED),
        ("gene1,gene2\ngene2,gene3\n", [("gene1", "gene2", "None"), ("gene2", "gene3", "None")]),
        ("s t up\nt v down\n", [("s", "t", "None"), ("t", "v", "None")]),
        ("source_taxon,kind,target_taxon\na,eats,b\nb,eats,c\n", UNTIMED),
        ("1)regulator\t2)regulated\na\tb\nb\tc\n", UNTIMED),
        ("# Undirected graph: x\na b\n", [UNTIMED[0], ("b", "a", "None")]),
        ("# timestamp,user_a,user_b\n1,a,b\n2,b,c\n", TIMED),
        ("from,to\n['a@x'],\"['b@x', 'c@x']\"\n", [("a@x", "b@x", "None"), ("a@x", "c@x", "None")]),
        ("1 a b\n2 b c\n", TIMED),
        ("a likes b 1\nb likes c 2\n", TIMED),
        ("start,end,time\na,b,1\nb,c,2\n", TIMED),
        ("from,to,time\na,b,1\nb,c,2,a note\n", TIMED),
        ("from to time\n1 a b 1\n2 b c 2\n", TIMED),
        ('"from" "to"\n"1" 2 3\n"2" 3 1\n', [("2", "3", "None"), ("3", "1", "None")]),
        ("2020-01-02,7,8\n2020-01-01,8,9\n", [("8", "9", "2020-01-01"), ("7", "8", "2020-01-02")]),
        ("a,b,2020-01-01,5\nb,c,2020-01-02,3\n", [("a", "b", "2020-01-01"), ("b", "c", "2020-01-02")]),
        ("a b + 1\nb c - 2\n", TIMED),  # a sign, since b→c was never added
        ("a b + 1\na b - 2\n", [("a", "b", "1"), ("a", "b", "2", "remove")]),
        ("from,to,time\na,b,1\na,b,2,remove\n", [("a", "b", "1"), ("a", "b", "2", "remove")]),
        (
            "a,b,2018\nb,c,2018-08\nc,d,2017\n",
            [("c", "d", "2017-01-01"), ("a", "b", "2018-01-01"), ("b", "c", "2018-08-01")],
        ),
        ("from,to,valid_from,valid_to\na,b,2020-01-01,9999-12-31\n", [("a", "b", "2020-01-01")]),
        (
            "onset,terminus,tail,head,terminus.censored\n1,9,a,b,TRUE\n2,9,b,c,FALSE\n",
            [*TIMED, ("b", "c", "9", "remove")],
        ),
        ("source,target,directed\na,b,false\nb,c,true\n", [UNTIMED[0], ("b", "a", "None"), UNTIMED[1]]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_sure(text, expected, caplog):
    assert read(text) == expected
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("text", "either", "other"),
    [
        ("a b 3\nb c 1\nc a 2\n", "--time none", "--time 3"),
        ("a b 1\nb c 1\nc a 1\n", "--time none", "--time 3"),
        ("20 7 8\n40 9 7\n60 8 9\n80 8 7\n", "--time 1", "--source 1"),
        ("a,b,2020-01-01,2020-03-01\nb,c,2020-02-01,2020-04-01\n", "--time 3 --until-column 4", "--time 4"),
        ("boss,minion\na,b\nb,c\n", "--header", "--no-header"),
        ("from,to,travel_time\na,b,9\nb,c,4\n", "--time none", "--time 3"),
        ("from,to,at\na,b,1400000000\nb,c,1300000000\n", "--time at", "--time none"),
        ("Var1,Var2,value\na,a,0\na,b,1\nb,a,0\nb,b,0\n", "--where 'value != 0'", None),
        ("a b 1\n" * 250 + "b a 0\n" * 300, "--where '3 != 0' --time none", None),
        ("7 6\n1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n", "--header", "--no-header"),
        ("a,0.5\nb,0.25\n", None, "--source 1 --target 2"),
        ("a b 1 1\nb c 1 2\na b -1 3\n", "--op 3", "--op none"),
        ("1 2 3\n2 3 0\n3 1 5\n", "--log-format matrix", None),
        ("from,to\na,b\nb,c\nc,a;b\n", "--split-targets ';'", "--split-targets none"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_in_doubt_the_warning_names_options_that_settle_it(text, either, other):
    warning = run_cli("status", "--log", "-", stdin=text).stderr.partition("warning: ")[2].replace('"at"', "at")
    for options in filter(None, (either, other)):
        assert options in warning
        assert warning.splitlines()[1] not in run_cli("status", "--log", "-", *shlex.split(options), stdin=text).stderr


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("id,p,q,note,time\n1,a,b,x,1\n2,b,c,y,2\n3,c,d,y,3\n", 3),
        ("a b c d\nb e\nc e f\ng a b c d\nh b c\n", 12),
        ("from,to\n1,2,5\n2,3,6\n3,4,7\n", 3),
        ("a:b\nb:c\n", 2),
        ("".join(f"TF{n}\tg{n}\tID{n}\tg{n + 1}\tweak\n" for n in range(6)), 6),
        ("0,2,0,1,0,0\n3,0,1,0,4,1\n1,1,0,2,1,0\n", 10),
        ("gene,x,y,z\na,0,1,0\nb,1,0,0\n", 2),
        ("from,to,start,end\na,b,5,1\nb,c,6,2\n", 2),
        ("Anrufer;Angerufener;Datum\na;b;13.05.2021\n", 1),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_advice_in_a_refusal_reads_the_file(text, links):
    said = run_cli("status", "--log", "-", stdin=text, code=2).stderr
    advised = re.findall(r"[Ii]f [^.;]*, pass (--.*?)(?:\.\s|;)", said)
    assert advised
    for options in advised:
        assert cli_json("status", "--log", "-", *shlex.split(options), stdin=text)["links"] == links


@pytest.mark.parametrize(
    ("text", "unfit"),
    [
        ("a,b,soon\nc,d,1\nd,e,2\ne,f,later\n", "--header"),
        ("target,weight,time\na,0.5,1\nb,2,2\n", "--source"),
        ("target,weight,time\na,1,1\nb,2,2\n", "--source"),
        (CHAIN + CHAIN.replace("\n", ",x,y\n")[:200], "--skip-bad"),
    ],
    ids=lambda value: value[:30],
)
def test_advice_that_would_not_work_is_not_given(text, unfit):
    assert unfit not in run_cli("status", "--log", "-", stdin=text, code=2).stderr


def test_skip_bad_is_offered_for_a_stray_row_and_must_leave_something(server, name):
    assert "--skip-bad" in run_cli("status", "--log", "-", stdin=CHAIN + "x,y,z,w\n", code=2).stderr
    for command in (["status", "--log", "-"], ["ingest", name, "-"], ["ingest", name, "-", "--follow"]):
        assert "bad" in run_cli(*command, "--skip-bad", stdin="from,to,time\na,b,soon\n", code=2).stderr


@pytest.mark.parametrize(
    ("cell", "targets"),
    [
        ("b@x.org;c@x.org; ", ["b@x.org", "c@x.org"]),
        ("b@x.org c@x.org", ["b@x.org", "c@x.org"]),
        ('Lee, Ann <a@x.org>, "Ray, Bo" <b@x.org>', ["Lee, Ann <a@x.org>", '"Ray, Bo" <b@x.org>']),
        ('"a@x.org" <a@x.org>', ['"a@x.org" <a@x.org>']),
        ("['b@x.org', 'c@x.org']", ["b@x.org", "c@x.org"]),
        ("Lee, Ann", ["Lee, Ann"]),
    ],
)
def test_several_addresses_are_several_links(cell, targets):
    frame = pd.DataFrame({"from": ["me"], "to": [cell]})
    assert [row[1] for row in rows_of(frame)] == targets
    assert [row[1] for row in rows_of(frame, split_targets="none")] == [cell.strip()]


def test_split_targets_and_until_name_other_lists_and_ends():
    assert network_in("from,to\na,b | c|\nd,\n", split_targets="|") == "ab ac d"
    log = "from,to,time,left\na,b,1,5\nb,c,2,\n"
    assert cli_json("status", "--log", "-", "--until", "left", stdin=log)["links"] == 1
    assert cli_json("history", "--log", "-", "--until-column", "left", "--until", "5", stdin=log)[-1]["links"] == 1


def test_a_stream_refuses_what_needs_the_whole_file(server, name):
    for text, why in (("from,to,start,end\na,b,1,5\n", "when links end"), ("digraph {\na -> b\n}\n", "is dot")):
        assert why in run_cli("ingest", name, "-", "--follow", stdin=text, code=2).stderr


RATED = "from,to,stars,kind,day\na,b,5,x,2020-01-01\nb,c,10,y,2020-02-01\nc,d,,x y,2020-03-01\n007,e,-1,x,2020-04-01\n"


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("stars > 5", "bc"),
        ("stars>=5.0", "ab bc"),
        ("3 < 0", "007e"),
        ("stars != 5", "007e bc cd"),
        ("kind = 'x y'", "cd"),
        (["kind=x", "Stars <= 5", "day < 2020-04"], "ab"),
        ("from = 7", ""),
        ("kind = __import__('os')", ""),
    ],
)
def test_where(where, expected):
    assert network_in(RATED, where=where) == network_in(pd.read_csv(io.StringIO(RATED)), where=where) == expected


def test_where_leaves_out_bad_rows_that_do_not_match_and_refuses_what_it_cannot_compare():
    assert network_in("from,to,w,time\na,b,1,1\nb,c,0,soon\n", where="w > 0") == "ab"
    for where, message in (
        ("kind > 1", 'line 2: cannot compare "x" with 1'),
        ("kind < x", "needs a number"),
        ("star = 1", 'Did you mean "stars"'),
        ("stars", "COLUMN OP VALUE"),
        ("stars > 1 and stars < 9", "repeat it"),
    ):
        with pytest.raises(growctl.InputError, match=message):
            network_in(RATED, where=where)


@pytest.mark.parametrize("twin", ["ann lee", "Ann\u00a0Lee", "Ann  Lee", "Ａnn Lee"])
def test_ids_that_look_alike_stay_apart_with_one_warning(twin, caplog):
    assert growctl.track([("Ann Lee", twin), ("Bo", "BO"), ("cy", "Bo")]).status().nodes == 5
    [warning] = caplog.messages
    assert warning.startswith('"Ann Lee" and ') and "written in two ways" in warning
    assert warning.endswith(": 2.")


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("张三 李四 王五", "gbk"),
        ("北京 上海 广州", "gbk"),
        ("苹果 香蕉 橙子 葡萄", "gbk"),
        ("Иван Ольга Пётр", "cp1251"),
        ("москва тверь клин", "cp1251"),
        ("ГАЗ ВАЗ КАМАЗ", "cp1251"),
        ("user_Иван user_Анна user_Олег", "cp1251"),
        ("Иван Ольга Сергей", "koi8_r"),
        ("김철수 이영희 박민수", "cp949"),
        ("田中 佐藤 さくら", "cp932"),
        ("失簡表ギコィシ ada", "cp932"),
        ("Łódź Kraków Gdańsk Wrocław", "cp1250"),
        ("張三 李四 王五", "cp950"),
        ("Νίκος Μαρία Γιώργος", "cp1253"),
        ("Zoë José Müller", "cp1252"),
    ],
)
def test_the_code_page_of_a_few_names(names, page):
    first, *others = names.split()
    text = "from,to\n" + "".join(f"{first},{other}\n" for other in others)
    assert records(growctl.track(io.BytesIO(text.encode(page))).links(), "source", "target") == [
        (first, other) for other in others
    ]


def test_where_two_code_pages_fit_a_word_is_shown_in_both(caplog):
    growctl.track(io.BytesIO("from,to\n饼,a\n".encode("gbk")))
    assert re.search(r'as in "(.+?)"; \w+, as in "(?!\1).+"\.\n.*--encoding', caplog.text)
