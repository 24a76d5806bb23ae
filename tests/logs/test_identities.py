"""--alias and --exclude."""

import io

import pandas as pd
import pytest

import growctl
from tests.attributes.values import node_values
from tests.helpers import records, run_cli


def links(log, **options):
    return records(growctl.track(io.StringIO(log), **options).links(), "source", "target")


@pytest.mark.parametrize(
    "table",
    [
        "alias,id\n1,7\n2,1\n7,7\n",
        "\ufeffID;note;Alias\r\n7;;1\r\n1;x; 2 \r\n",
        '[{"alias": 1, "id": 7}, {"alias": 2, "id": 1}]',
        "Exported today\n\nalias,id\n1,7\n,9\n2,1\n",
        {1: 7, "2": "1"},
        [(1, 7), (2, 1)],
        pd.DataFrame({"id": [7.0, 1.0], "alias": [1, 2]}),
    ],
)
def test_an_alias_leads_to_the_end_of_its_chain(tmp_path, table):
    if isinstance(table, str):
        (tmp_path / "aliases").write_text(table)
        table = tmp_path / "aliases"
    assert links("1,3,1\n4,2,2\n1,7,3\n", alias=table) == [("7", "3"), ("4", "7"), ("7", "7")]
    assert links("1,3,1\n1,7,3\n", alias=table, self_loops=False, reverse=True) == [("3", "7")]


@pytest.mark.parametrize(
    ("table", "why"),
    [
        ("alias,id\nx,a\na,b\nb,a\n", 'in a circle, "a" → "b" → "a"'),
        ("alias,id\na,b\na,c\n", '"a" leads to two ids, "b" and "c"'),
        ("alias,id\na,\n", '"a" needs an id'),
        ("symbol,synonym\na,b\n", "needs the columns alias and id"),
    ],
)
def test_an_unclear_table_is_refused_by_name(tmp_path, table, why):
    (tmp_path / "aliases").write_text(table)
    assert why in run_cli("status", "--log", "-", "--alias", tmp_path / "aliases", stdin="a,b\n", code=2).stderr


@pytest.mark.parametrize(
    ("file", "ids"), [("ids.txt", "\ufeffSmith, J\r\n\r\n #tag \r\n"), ("ids.csv", 'id,why\n"Smith, J",x\n"#tag",y\n')]
)
def test_a_line_is_one_id_to_exclude(tmp_path, file, ids):
    (tmp_path / file).write_text(ids)
    assert links('a,"Smith, J",1\na,#tag,2\na,Smith,3\n', exclude=tmp_path / file) == [("a", "Smith")]


@pytest.mark.parametrize("option", ["--alias", "--exclude"])
def test_an_empty_file_is_warned_of(tmp_path, option):
    (tmp_path / "empty").touch()
    assert "holds no" in run_cli("status", "--log", "-", option, tmp_path / "empty", stdin="a,b\n").stderr


def test_an_excluded_id_takes_its_rows_its_aliases_and_its_values_along():
    table = {"bob": {"dept": "old"}, "b": {"dept": "lab"}, "al": {"dept": "it"}, "spam": {"dept": "none"}}
    ids = {"alias": {"bob": "b", "al": "a", "bot": "spam"}, "exclude": ["bot"], "attributes": table}
    run = growctl.track(io.StringIO("al,bob,1\nspam,c,2\nd,bot,3\nbot,,4\n"), **ids)
    assert node_values(run) == {"a": {"dept": "it"}, "b": {"dept": "lab"}}
    assert list(run.nodes()["node"]) == ["a", "b"]


def test_they_apply_to_a_table_of_nodes_and_to_snapshots():
    ids = {"alias": {"bob": "b"}, "exclude": ["bot"], "snapshots": True}
    run = growctl.track(io.StringIO("a,b,1\na,bob,1\na,bob,2\n"), nodes=io.StringIO("id\nbob\nbot\nc\n"), **ids)
    assert (list(run.nodes()["node"]), run.status().steps) == (["a", "b", "c"], 3)
