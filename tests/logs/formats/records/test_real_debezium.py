"""Debezium's events for PostgreSQL tables. The links at the end are the table's, or a setting is named."""

import gzip
import io
import json

import pytest

import growctl
from tests.helpers import DATA, records

FORMS = ("bare", "schema", "flat", "flatdefault")
BOSS, SOFT = {"source": "manager_id", "target": "id"}, {"where": "deleted_at ="}
UUID = "33333333-3333-3333-3333-333333333333>22222222-2222-2222-2222-222222222222"
# By table: the links at the end, the options, and whether whole events are enough to know them.
TABLES = {
    "pk": ("a>d", {}, True),
    "surr": ("a>d", {}, False),
    "surrdef": ("1>2", {}, False),
    "boss": ("1>2", BOSS, False),
    "bossnn": ("1>1 1>2", BOSS, False),
    "bossfull": ("1>2", BOSS, True),
    "uu": (UUID, {}, False),
    "uuboss": ("", {}, False),
    "dec": ("2>300 7>-2659848", {}, False),
    "vdec": ("2>300", {}, False),
    "dt": ("a>b b>c", {}, True),
    "ts": ("a>b b>c", {}, True),
    "inf": ("a>b b>c", {}, True),
    "dup": ("a>b b>c", {}, True),
    "soft": ("b>c", SOFT, True),
    "wt": ("a>b b>c", {}, True),
    "toast": ("a>c", {"link_attributes": "body"}, True),
    "fl": ("a>d b>c", {}, True),
    "inc": ("b>c", {}, True),
    "swap": ("a>c a>d", {}, True),
    "jb": ("a>d b>c", {"source": "doc.from", "target": "doc.to"}, True),
}
SETTINGS = ("REPLICA IDENTITY", "decimal.handling.mode", "delete.tombstone.handling.mode", "__op")


def lines_of(form):
    if not (path := DATA / "debezium" / f"{form}.jsonl.gz").exists():
        pytest.skip("the public data sets are absent")
    lines = [(line, json.loads(line)) for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    opened = [(line, row["payload"] if row and "schema" in row else row) for line, row in lines]
    return [(line, row) for line, row in opened if row is None or is_of_a_table(row)]


def is_of_a_table(row):
    """Leave out marks, heartbeats, messages and the signal table."""
    is_signal = "data" in (row.get("after") or row)
    return not (is_signal or row.get("op") == "m" or row.keys() & {"status", "prefix"} or len(row) == 1)


def topic_of(table, form):
    """Flattened events do not name their table, but come in the order of the whole ones."""
    tables = [row["source"]["table"] for _, row in lines_of("bare") if row]
    lines = lines_of(form) if form == "flatdefault" else [(line, row) for line, row in lines_of(form) if row]
    assert len(lines) == len(tables)
    return "".join(f"{line}\n" for (line, _), owner in zip(lines, tables, strict=True) if owner == table)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", TABLES)
def test_the_links_are_the_tables_or_a_setting_is_named(table, form, caplog):
    expected, options, is_known = TABLES[table]
    try:
        links = growctl.track(io.StringIO(topic_of(table, form)), **options).links(show="all")
        told, found = caplog.text, " ".join(sorted(map(">".join, records(links, "source", "target"))))
        assert "unavailable" not in links.to_csv()
    except growctl.InputError as error:
        told, found = str(error), None
    if (form == "schema" and (is_known or "dec" in table)) or (form == "bare" and is_known):
        assert found == expected
    else:
        assert found == expected or any(setting in told for setting in SETTINGS), (found, told)
