"""Of a table's readings, the one that fits is taken, and warnings and refusals name the others."""

import io
import json
import logging
import random
import re
import shlex
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import growctl
from tests.helpers import records, run_cli
from tests.logs.helpers import is_right, rows_of

FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())
SEEDS = range(12)


def text_of(rows, gap=","):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def read(text, **options):
    return [row[:3] for row in rows_of(io.StringIO(text), **options)]


def pairs_of(rng, count=30):
    return [(f"n{rng.randrange(12)}", f"n{rng.randrange(12)}") for _ in range(count)]


def advice_in(said):
    return re.findall(r"(?:pass|,) (--[^;\n]*?)(?: silences this)?(?:\.\s|;)", said)


@pytest.mark.parametrize("file", EXPECTED)
def test_it_is_read_rightly_or_what_settles_it_is_named(file):
    path, settled_by = FILES / file, EXPECTED[file].get("settled_by", [])
    if EXPECTED[file].get("may_refuse"):
        assert "transposed" in run_cli("status", "--log", path, code=2).stderr
        return
    assert is_right(path, *settled_by)
    assert "warning" not in run_cli("status", "--log", path, *settled_by).stderr
    said = run_cli("status", "--log", path, code=None).stderr
    if "error" in said or not is_right(path):
        assert shlex.join(settled_by) in advice_in(said)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rising_time_is_found_before_a_weight(seed, caplog):
    rng = random.Random(seed)
    pairs, times = pairs_of(rng), list(accumulate(rng.randrange(9) for _ in range(30)))
    weigh = rng.choice([rng.random, lambda: rng.randint(1, 5), lambda: rng.choice([-1, 2])])
    rows = [(*pair, time, weigh()) for pair, time in zip(pairs, times, strict=True)]
    text = text_of(rows, rng.choice(",\t "))
    assert read(text) == read(text, link_attributes="weight") == [row[:3] for row in rows]
    assert [row[:3] for row in rows_of(pd.DataFrame(rows))] == [row[:3] for row in rows]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("comment", "settles"),
    [("directed, weighted", True), ("unweighted", False), ("not weighted", False), ("weighted, temporal", False)],
)
def test_a_comment_may_say_that_it_is_weighted(comment, settles, caplog):
    times = {time for _, _, time in read(f"# {comment}\na b 0.7\nb c 0.1\nc d 0.4\n")}
    assert (times == {None}) == (caplog.text == "") == settles


@pytest.mark.parametrize("options", [{}, {"link_attributes": "weight"}])
def test_the_comment_speaks_of_one_column_only(options):
    assert [row[2] for row in read("# weighted\na b 0.7 9\nb c NA 4\nc d 0.4 6\n", **options)] == [4, 6, 9]


def test_a_sure_time_goes_before_one_that_may_be_a_length(caplog):
    assert read("from,to,wait_time,start_of_trip_time\na,b,9,1\nb,c,4,5\nc,a,6,7\n")[0] == ("a", "b", 1)
    assert caplog.text == ""


def test_a_reading_that_the_sample_rules_out_is_not_advised(caplog):
    read("a,b,2020-03-01,2020-01-01\nb,c,2020-04-01,2020-02-01\n")
    assert advice_in(caplog.text) == ["--time 3", "--time 4"]


@pytest.mark.parametrize("seed", range(40))
def test_every_option_advised_reads_the_table(seed):
    rng = random.Random(seed)
    kinds = [
        lambda row: 3 * row,
        lambda row: 100 + rng.randrange(99),
        lambda row: round(rng.random(), 3),
        lambda row: 1_400_000_000 + rng.randrange(10**6),
        lambda row: rng.choice(["add", "remove", "like"]),
        lambda row: rng.choice([1, -1]),
    ]
    columns = [*rng.sample(kinds, rng.randint(0, 2)), kinds[rng.choice([1, 2])]]
    text = text_of((*pair, *(cell(row) for cell in columns)) for row, pair in enumerate(pairs_of(rng)))
    warnings = run_cli("status", "--log", "-", stdin=text).stderr.split("warning: ")[1:]
    assert all(map(advice_in, warnings))
    for warning in warnings:
        for options in advice_in(warning):
            assert warning not in run_cli("status", "--log", "-", *shlex.split(options), stdin=text).stderr


@pytest.mark.parametrize("seed", SEEDS)
def test_a_ragged_tail_is_not_read(seed):
    rng = random.Random(seed)
    rows = [(rng.randrange(50), rng.randrange(50), "reply", 1_300_000_000 + at) for at in range(rng.choice([12, 400]))]
    tagged = [(*row, *(f"#tag{rng.randrange(9)}" for _ in range(rng.randrange(4)))) for row in rows]
    header, gap = [("from", "to", "kind", "time", "tags")] * (seed % 2), rng.choice(",\t ")
    assert read(text_of(header + tagged, gap)) == read(text_of(rows, gap))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b 1\nNew York b 2\nc d 3\nNew York d 4\n", "line 2"),
        ("a,b,1,5\nb,c,2\nc,d,3,5\nd,e,4\ne,f,5\n", "line 1"),
        ("1 2 1400000000 3 4 1400000001\n" * 2 + "5 6 1400000002\n" * 3, "line 1"),
        ("a b 1 #x\nb c 2 #x #y\n" * 150 + "New York b 3 #x\n", "line 301: column 3 has no number"),
    ],
    ids=lambda value: value[:20],
)
def test_cells_that_may_have_shifted_are_no_tail(text, message):
    with pytest.raises(growctl.InputError, match=message):
        read(text)


def test_a_tail_of_words_is_passed_over_once_the_ends_are_named():
    text = "a b x y\nb c x\nc d\nd e z z z\ne f\n"
    assert "--source 1 --target 2" in advice_in(run_cli("status", "--log", "-", stdin=text, code=2).stderr)
    assert [row[1] for row in read(text, source=1, target=2)] == list("bcdef")


@pytest.mark.parametrize("seed", SEEDS)
def test_an_edge_index_is_never_read_as_two_links(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(0, 40, (2, rng.integers(8, 300))))
    np.savetxt(saved := io.StringIO(), frame)
    for text in (frame.to_csv(), frame.to_csv(index=False), frame.to_csv(index=False, header=False), saved.getvalue()):
        with pytest.raises(growctl.InputError, match="edge_index"):
            read(text)


@pytest.mark.parametrize("index", [True, False])
def test_pandas_numbers_above_names_are_a_header(index):
    rows = [("a", "b", 1), ("b", "c", 2)]
    assert read(pd.DataFrame(rows).to_csv(index=index)) == rows
    assert read("0,1\n1,2\n")[0] == read("0,1\na,b\n", header=False)[0] == ("0", "1", None)


@pytest.mark.parametrize("gap", ["NA", "NULL", "\\N"])
def test_na_among_numbers_is_an_empty_end(gap, caplog):
    chain = [(node, node + 1, None) for node in range(300)]
    text = text_of(row[:2] for row in chain) + f"900,{gap}\n"
    with caplog.at_level(logging.INFO, "growctl"):
        assert read(text)[-1] == ("900", None, None)
    assert "makes 1 empty end" in caplog.text
    assert read(text + "ann,bo\n")[-2] == ("900", gap, None)


def test_pandas_writes_ids_with_gaps_as_floats():
    text = pd.DataFrame({"from": [1, 2, 3], "to": [None, 1, 1]}).to_csv(index=False)
    assert [row[:2] for row in read(text)] == [("1", None), ("2", "1"), ("3", "1")]


@pytest.mark.parametrize("rows", [[("1", "NA"), ("2", "1")], [("1", None), ("2", "1.0")]])
def test_such_ids_outlast_an_export(rows, tmp_path):
    run = growctl.track(rows)
    run.export(tmp_path / "log.csv")
    assert records(growctl.track(tmp_path / "log.csv").nodes(), "node") == records(run.nodes(), "node")


@pytest.mark.parametrize(
    "text",
    [
        text_of((5.1 + row, 0.25 + row / 7, 1.4, "setosa") for row in range(9)),
        text_of((row, f"name{row}", 20 + row * 7 % 9, "Paris", "F", row * 37 % 11) for row in range(9)),
        "id,name,created\n1,a,2020-01-01\n2,b,2020-01-02\n3,c,2020-01-03\n",
        "x,y,time\n" + text_of((0.15 + row, 7.25 + row, row) for row in range(9)),
    ],
    ids=lambda text: text[:20],
)
def test_a_table_of_something_else_is_refused_unless_its_ends_are_named(text):
    with pytest.raises(growctl.InputError, match="does not look like a table of links"):
        read(text)
    assert read(text, source=1, target=2, time="none")


def test_a_row_of_totals_below_apocs_export_is_a_bad_row():
    path = FILES.parents[1] / "files" / "apoc_all.csv"
    text = path.read_text() + "Total,,,17,31,,14028\n"
    with pytest.raises(growctl.InputError, match='line 16: "Total" looks like a row of totals'):
        read(text)
    assert read(text, skip_bad=True) == read(path.read_text())
    assert read("Shell,1\nTotal,2\n")[-1] == ("Total", "2", None)
