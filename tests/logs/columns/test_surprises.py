"""Layouts that could pass for something else: each is read rightly, refused, or told of."""

import io
import json
import logging

import openpyxl
import pandas as pd
import pytest

import growctl
from tests.helpers import records


def links_of(source, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    return records(growctl.track(source, **options).links(), "source", "target")


@pytest.mark.parametrize(
    "text",
    [
        "TF,Gene\na,b\nb,c\n",
        "Gene\tTF\tEffect\nb\ta\tup\nc\tb\tdown\n",
        "protein1 protein2 combined_score\na b 900\nb c 400\n",
        ",0,1,2\n0,a,b,5\n1,b,c,6\n",
        ",0,1\n0,a,b\n1,b,c\n",
        "from,to,updated_at,created_at\nb,c,1,4\na,b,2,3\n",
        'a,b,"Mon, 14 May 2001 16:39:00 -0700 (PDT)"\nb,c,"Mon, 14 May 2001 23:40:00 +0000 (UTC)"\n',
        "from,to,event\na,b,created\nb,c,created\nc,a,created\nc,a,deleted\n",
        "from,to,action\na,b,follow\nb,c,follow\nc,a,follow\nc,a,unfollow\n",
        "from,to,action\na,b,follow\nb,c,like\n",
        "from,to,event\n" + "a,b,\n" * 300 + "b,c,\nc,a,\nc,a,remove\n",
        json.dumps({"nodes": [{"id": v} for v in "abc"], "links": [{"source": i, "target": i + 1} for i in (0, 1)]}),
    ],
    ids=lambda text: text[:24],
)
def test_it_is_read_rightly(text):
    assert links_of(text) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("employee,manager\na,b\nb,c\n", "pass --header"),
        ("from,to,status\na,b,add\na,b,remove\n", 'column "status" is not read (if it removes links'),
        ("from,to,end\na,b,2\n", 'column "end" is not read'),
        ("a,b,20240131\nb,c,20240201\n", "--time-format %Y%m%d."),
        ("a,b,202401311200\n", "--time-format %Y%m%d%H%M."),
    ],
)
def test_the_other_reading_is_told(text, told, caplog):
    with caplog.at_level(logging.INFO, "growctl"):
        links_of(text)
    assert told in caplog.text


def test_a_failed_formula_is_a_bad_row_only_in_a_column_that_is_read():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["source", "target", "note"], ["a", "b", "#DIV/0!"], ["x", "#N/A"], ["#REF!", "#REF!"]]:
        book.active.append(row)
    book.save(file)
    with pytest.raises(growctl.InputError, match=r'row 3: a formula has failed with #N/A \(column "target"\).*: 1\.'):
        links_of(io.BytesIO(file.getvalue()))
    assert list(growctl.track(io.BytesIO(file.getvalue()), skip_bad=True).nodes()["node"]) == ["a", "b"]


def test_a_frames_periods_durations_index_and_lists():
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    months = pd.period_range("2020-01", periods=2, freq="M")
    for dated in (frame.assign(time=months), frame.set_index(months.to_timestamp())):
        assert list(growctl.track(dated).links()["time"]) == list(months.to_timestamp().tz_localize("UTC"))
    assert list(growctl.track(frame.assign(time=pd.to_timedelta([200, 300], "s"))).links()["time"]) == [200, 300]
    with pytest.raises(growctl.InputError, match='row 2: column "target" holds a list'):
        growctl.track(frame.assign(target=["b", [["c"], "d"]]))
