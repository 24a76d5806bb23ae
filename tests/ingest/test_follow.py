import json
import random
import signal

import pytest

import growctl
from tests import oracle
from tests.helpers import (
    STORY,
    assert_matches_oracle,
    cli_json,
    csv_of,
    following,
    records,
    run_cli,
    started,
    steps_stored,
    wait_for,
)
from tests.ingest.helpers import feed, lines


@pytest.mark.parametrize("seed", range(12))
def test_bytes_cut_anywhere_and_fed_twice_give_the_whole_history(db, name, seed):
    rows, rng = oracle.random_rows(seed, timed=seed % 4 > 0, count=40), random.Random(seed)
    objects = (json.dumps({"from": row[0], "to": row[1], "time": row[2], "op": row[3]}) for row in rows)
    text = "\n".join(objects) if seed % 3 == 0 else csv_of(rows, header=seed % 2 > 0).replace("\n", "\r\n")
    data = text.encode("utf-16" if seed % 5 == 0 else "utf-8")
    for _ in range(2):
        cuts = sorted(rng.sample(range(len(data)), 25))
        summary = feed(db, name, [data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)])
    assert (summary.rows, summary.repeats, summary.steps) == (40, 40, 0)
    assert_matches_oracle(db.network(name), rows, every_step=False)
    assert db.verify(name).problems == ()


def test_lateness_holds_a_stream_back_and_sorts_it(db, name):
    rows = [(f"n{time}", f"n{time // 2}", time, "add") for time in (3, 1, 2, 6, 4, 5, 9, 7)]
    feed(db, name, lines(rows), lateness=2)
    assert_matches_oracle(db.network(name), rows)


def test_a_quiet_stream_is_let_through_after_its_lateness(db, cypher, name, tmp_path):
    (tmp_path / "log").write_text("a,b,2020-01-01T00:00:00Z\n")
    with following(db, name, tmp_path / "log", lateness="200ms"):
        assert wait_for(lambda: steps_stored(cypher, name)) == 2


@pytest.mark.parametrize("removal", [[], [("a", "b", 2, "remove")]])
def test_late_now_does_not_depend_on_what_was_read_together(db, name, removal):
    rows = [("a", "b", 1, "add"), ("b", "c", 5, "add"), ("c", "d", 3, "add"), *removal, ("d", "e", 6, "add")]
    filed = [(*row[:2], max(row[2], 5 * (place > 0)), row[3]) for place, row in enumerate(rows)]
    for suffix, items in (("1", lines(rows)), ("2", [b"".join(lines(rows))])):
        assert feed(db, name + suffix, items, late="now").late == 1 + len(removal)
        assert_matches_oracle(db.network(name + suffix), filed)


@pytest.mark.parametrize(("row", "cause"), [("x,y,1", "is late"), ("x,y,soon", "cannot read")])
def test_a_bad_or_late_row_ends_a_stream_after_the_rows_before_it(db, name, row, cause):
    with pytest.raises(growctl.InputError, match=f"(?s)pipe, line 3: .*{cause}.*The rows before it are stored"):
        feed(db, name, [b"a,b,5\n", f"b,c,6\n{row}\nc,d,7\n".encode()])
    assert list(db.network(name).arrivals()["node"]) == ["a", "b", "c"]


def test_a_growing_file_through_half_lines_rotation_and_truncation(db, cypher, name, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("source,target,time\na,b,1\nb,c,1")
    with following(db, name, log):
        wait_for(lambda: steps_stored(cypher, name) == 2)
        with log.open("a") as file:
            file.write("0\n")
        wait_for(lambda: steps_stored(cypher, name) == 3)
        with log.open("a") as file:
            log.rename(tmp_path / "log.1")
            file.write("c,d,11\n")
        log.write_text("time,source,target\n12,d,e\n")
        wait_for(lambda: steps_stored(cypher, name) == 5)
        log.write_text("source,target,time\ne,a name that makes the file longer than it was,13\n")
        wait_for(lambda: steps_stored(cypher, name) == 6)
    assert list(db.network(name).arrivals()["time"]) == [1, 1, 10, 11, 12, 13]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_pipe_shows_rows_at_once_and_prints_arrivals_when_their_moment_is_over(db, cypher, name, ending):
    with started("ingest", name, "-", "--follow", "--format", "jsonl") as process:
        process.stdin.write("x,y,1\nx,s,2\n")
        wait_for(lambda: steps_stored(cypher, name) == 3)
        assert [json.loads(process.stdout.readline())["node"] for _ in range(2)] == ["x", "y"]
        assert db.network(name).arrivals()["reason"].iloc[-1] == "neither"
        process.stdin.write("s,y,2\nd,,4\nhalf,writ")
        process.stdin.flush()
        assert json.loads(process.stdout.readline()) == {
            **{"node": "s", "step": 3, "time": 2, "out_links": 1, "in_links": 1},
            **{"predicted_delta_nd": 1, "delta_nd": 0, "n_d": 1, "reason": "joined"},
        }
        process.send_signal(ending)
        assert process.wait(60) == 0
        assert json.loads(process.stdout.read())["node"] == "d"
    assert records(db.network(name).arrivals(), "node") == [("x",), ("y",), ("s",), ("d",)]


def test_stdin_without_follow_is_a_file_and_a_dry_run_stores_nothing(db, name, story):
    preview = run_cli("ingest", name, story, "--dry-run")
    assert "remove" in preview.stdout
    assert "time is column 3" in preview.stderr
    assert name not in set(db.networks()["name"])
    unsorted = "\n".join(sorted(STORY.splitlines(), key=lambda line: -int(line.split(",")[2])))
    assert cli_json("ingest", name, "-", stdin=unsorted)["steps"] == 8


def test_a_removal_counts_although_the_first_rows_had_no_op(db, name):
    assert feed(db, name, [b"source,target,time,event\na,b,1,\n", b"a,b,2,remove\n"]).links == 0
