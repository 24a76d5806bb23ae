"""A follower that is started again goes on from its place in the file."""

import json
from contextlib import suppress

import pytest

import growctl
from growctl.logs.sources import tail
from tests import oracle
from tests.helpers import Crash, assert_same_history, csv_of, following, frame_of, records, steps_stored, wait_for
from tests.ingest.machine import follow_to_the_end


@pytest.fixture
def follow(db, cypher, name):
    return lambda log, **options: follow_to_the_end(db, cypher, name, log, **options)


def append(log, text, encoding="utf-8"):
    with log.open("ab") as file:
        file.write(text.encode(encoding))


@pytest.mark.parametrize(
    ("start", "row", "encoding"),
    [
        ("time,target,source\n", "{2},{1},{0}\n", "utf-8"),
        ("\ufefftime;target;source\r\n", "{2};{1};{0}\r\n", "utf-16-le"),
        ("\ufefftime\ttarget\tsource\n", "{2}\t{1}\t{0}\n", "utf-16-be"),
        ("time,target,source,note\n", '{2},{1},{0},"two\nlines"\n', "utf-8"),
        ("", '{{"from": "{0}", "to": "{1}", "time": {2}}}\n', "utf-8"),
    ],
)
def test_it_reads_only_what_is_new_and_as_it_read_the_rest(db, name, tmp_path, follow, start, row, encoding):
    log, rows = tmp_path / "log", [(f"é{at}", "hub", at) for at in range(6)]
    text = start + "".join(row.format(*cells) for cells in rows)
    half = len(text) - len(row.format(*rows[-1])) * 2 - 3
    for part, count in ((text[:half], 3), (text[half:], 3), ("", 0)):
        append(log, part, encoding)
        assert follow(log) == count
    assert records(db.network(name).links(), "source", "target", "time") == rows
    assert len(db.ingests(name)) == 2


def test_a_bad_row_is_named_by_its_line_and_a_mended_file_is_read_again(db, name, tmp_path, follow):
    (log := tmp_path / "log").write_text("a,b,1\nb,c,2\n")
    follow(log)
    append(log, "c,d,3\nd,e,soon\ne,f,5\n")
    for _ in range(2):
        with pytest.raises(growctl.InputError, match="line 4: cannot read"):
            follow(log)
    log.write_text(log.read_text().replace("soon", "4.00"))
    assert (follow(log), db.network(name).status().links) == (5, 5)


@pytest.mark.parametrize(("seed", "lateness"), [(1, None), (2, 3), (3, 3), (4, None)])
def test_killed_at_every_commit_it_stores_each_row_once(
    db, name, tmp_path, follow, crash_after, monkeypatch, seed, lateness
):
    monkeypatch.setattr(tail, "_READ", 90)
    monkeypatch.setattr(tail, "_BLOCK", 90)
    rows = oracle.random_rows(seed, nodes=5, count=50, timed=seed < 4)
    (log := tmp_path / "log").write_text(csv_of(rows))
    for _ in range(200):
        crash_after(2)
        with suppress(Crash):
            follow(log, lateness=lateness)
            break
    assert_same_history(db.network(name), growctl.track(frame_of(rows)))
    assert db.ingests(name)["rows"].sum() == len(rows)


def test_rows_that_were_rewound_do_not_come_back(db, name, tmp_path, follow, caplog):
    caplog.set_level("INFO", "growctl")
    (log := tmp_path / "log").write_text("a,b,1\nbad,b,900\n")
    follow(log)
    db.rewind(name, at=1)
    assert "moves no offset" in caplog.text
    append(log, "b,c,2\n")
    follow(log)
    assert list(db.network(name).nodes()["node"]) == ["a", "b", "c"]


def test_after_a_rotation_the_place_is_the_new_files(db, cypher, name, tmp_path, follow):
    (log := tmp_path / "log").write_text("a,b,1\nb,c,5\n")
    with following(db, name, log, lateness=2):
        wait_for(lambda: steps_stored(cypher, name) == 2)
        log.rename(tmp_path / "log.1")
        log.write_text("c,d,4\nd,e,9\n")
        wait_for(lambda: steps_stored(cypher, name) == 5)
    [[files]] = cypher("MATCH (f:GrowFeed {network: $name}) RETURN f.files", name=name)
    assert json.loads(files)[str(log)]["from"] == [12, 2]
    assert (follow(log), db.network(name).status().links) == (0, 4)
