"""The outcome is the right history or a clear error."""

import gzip
import io
import re
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import growctl
from tests.logs.helpers import PIECES
from tests.logs.spellings import CLEAN, SAME

BOMB = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa">]><graphml><graph><node id="&a;"/></graph></graphml>'


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b,1\n\n# note\nb,c,soon\nc,d,2\n", {}, 'line 4: cannot read "soon" as a time (column 3)'),
        ('from,to,t\n"a\nb",c,1\nd,e,\n', {}, 'line 4: the time is empty (column "t")'),
        ("a b 1\nNew York b 2\nc d 3\n", {}, 'line 2: "New | York | b | 2" has 4 cells where 3 are expected'),
        ("a b 1\nc d 2\nc 3\n", {}, 'line 3: "c | 3" has 2 cells where 3 are expected'),
        ('a,b,1\n"c,d,2\ne,f,3\n', {}, "line 2: a quote is not closed"),
        ("a,b,1\n,,2\n", {}, "line 2: both the source and the target are empty"),
        ("a,b,1\nc,d,2\nTotal,,3\n", {}, 'line 3: "Total" looks like a row of totals'),
        ("from,to,op\na,b,maybe\n", {}, 'line 2: cannot read "maybe" as add or remove (column "op")'),
        ("a,b,1\n,,2,remove\n", {}, "line 2: both the source and the target are empty"),
        ("a,b,1\nb,c,inf\n", {}, 'line 2: cannot read "inf" as a time'),
        ("a,b,1\nb,c,9007199254740993\n", {}, "must stay within 2^53"),
        ("a,b,01/02/2020 3:04 PM\n", {}, '--time-format "%d/%m/%Y %I:%M %p" or "%m/%d/%Y %I:%M %p"'),
        ("a,b,13/02/2020\nb,c,02/13/2020\n", {}, 'line 2: cannot read "02/13/2020"'),
        ("a,b,2021-10-31 02:30\n", {"timezone": "Europe/Berlin"}, "show it twice"),
        ('a,b,"1,234"\nb,c,5\n', {}, "could be a decimal or thousands"),
        ("who,whom,sent\na,b,1\n", {"source": "woh"}, 'Its columns are "who", "whom", "sent".'),
        ("p,q,r,time\na,b,c,1\n", {}, "Name them with --source and --target"),
        ("a,b,1\n", {"timezone": "Europe/Berln"}, 'Did you mean "Europe/Berlin"'),
        ("just\none\ncolumn\n", {}, "--delimiter"),
        ("é,ü,1\nö,ä,2\n".encode() + b"\xff,b,3\n", {}, "line 3: this is not utf-8 text"),
        (f"a,b\n{'é' * 513},b\n", {}, "line 2: the id"),
        (f"a,b\n{'x' * 2**20},b\n", {}, "line 2: it is longer than 1 MB"),
        (gzip.compress(b"no end " * 2**20), {}, "line 1: it is longer than 1 MB"),
        ("target,time\na,2024-03-14\nb,2024-03-15\n", {}, "cannot tell which column is the source"),
        ("id,date\na,2024-03-14\nb,2024-03-15\n", {}, "cannot tell which column is the source and which the target"),
        (
            "a,b,Jan-24\nb,c,Feb-24\n",
            {},
            "if it is a date, pass --time-format %b-%y; if the column holds no times, pass --time none",
        ),
        ("Anrufer;Angerufener;Datum\na;b;13.05.2021\n", {}, "if this line names the columns, pass --header"),
        ("from,to,action\na,b,like\na,b,delete\n", {}, "pass --op none"),
        ("[" * 100_000, {}, "nested more than 64 deep"),
        ('{"source": "a", "target": "b"}\n{"source": "b", "tar\n', {}, "line 2: cannot read"),
        ('[{"source": ["a"], "target": "b"}]', {}, 'row 1: column "source" holds a list'),
        ('[{"source": "\\ud800", "target": "b"}]', {}, "half a character"),
        (BOMB, {}, "declares XML entities"),
        ("graph [ node [ id 1 ] edge [ source 1", {}, "cut short"),
        ("*Vertices 2\n*Arcs 2\n1 2\n", {}, "cut short"),
        ("*Vertices 99999999999999\n", {}, "too much for the free memory"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else str(value)[:24],
)
def test_the_error_names_the_place_and_the_cause(tmp_path, content, options, message):
    (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(growctl.InputError, match=re.escape(message)):
        growctl.track(tmp_path / "log", **options)


@pytest.mark.parametrize("form", ["gz", "bz2", "xz", "zip", "tar", "parquet", "xlsx", "json"])
def test_a_truncated_archive_is_never_a_shorter_log(form):
    whole = SAME[form] if isinstance(SAME[form], bytes) else SAME[form].encode()
    for size in (len(whole) // 2, len(whole) - 9, len(whole) - 1):
        with pytest.raises(growctl.InputError):
            growctl.track(io.BytesIO(whole[:size]))


def test_an_input_too_large_is_refused_while_it_unpacks(monkeypatch):
    monkeypatch.setenv("GROWCTL_MAX_INPUT_MB", "1")
    with pytest.raises(growctl.InputError, match=r"more than 1 MB.*--follow"):
        growctl.track(io.BytesIO(gzip.compress(b"a,b\n" * 2**20)))


def test_skip_bad_counts_what_it_leaves_out(caplog):
    run = growctl.track(io.StringIO('a,b,1\nb,c,x\nc,d,2,3,4\n"d,e,3\nb,e,4\nb,a,5\n'), skip_bad=True)
    assert list(run.arrivals()["node"]) == ["a", "b", "e"]
    assert "Left out 3 bad rows. The first: the stream, line 2" in caplog.text


def test_an_undated_end_is_a_bad_row_and_leading_zeros_are_named():
    with pytest.raises(growctl.InputError, match=r'line 1: the node "7" has no date.*leading zeros.*"007" for .* "7"'):
        growctl.track(io.StringIO("7 8\n"), nodes=io.StringIO("007 2001-01-01\n8 2002-01-01\n"))


def graph_file(write):
    write(nx.DiGraph([("a", "b", {"time": 1}), ("b", "c", {"time": 2})]), buffer := io.BytesIO())
    return buffer.getvalue()


SEEDS = [form if isinstance(form, bytes) else form.encode() for form in SAME.values()]
SEEDS += map(graph_file, [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek])


@settings(max_examples=600)
@given(st.sampled_from([b"", *SEEDS]), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), PIECES), max_size=5))
@pytest.mark.slow
def test_damaged_and_random_bytes_raise_nothing_but_input_errors(data, edits):
    for where, cut, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + cut :]
    with suppress(growctl.InputError):
        run = growctl.track(io.BytesIO(data))
        assert len(run.arrivals()) == run.status().nodes


def test_what_was_assumed_is_told(caplog):
    caplog.set_level("INFO", "growctl")
    growctl.track(io.BytesIO((CLEAN + "#go,C#,2006-01-01\nZoe\u0308,7,2006-01-01").encode()))
    for told in ("separated by commas", 'time is column "time"', "in UTC", "if #go is an id", "written in two ways"):
        assert told in caplog.text
