"""The move to format 2 can be cut short after any batch."""

import io
import json
from itertools import count

import pytest

import growctl
from growctl.ingest import pipeline
from growctl.store.named_queries import named_queries
from growctl.store.schema import ensure_schema
from tests import oracle
from tests.helpers import ROOT, Crash, assert_same_history, dump, frame_of, records
from tests.store.released_networks import LOGS, decoded, put_back

NO_MORE = float("inf")


@pytest.fixture
def cut_short(db, crash_after):
    def ingest(name, log, commits):
        """Return whether it was killed."""
        crash_after(commits)
        try:
            db.ingest(name, log)
        except Crash:
            return True
        finally:
            crash_after(NO_MORE)
        return False

    return ingest


def in_one_batch(db, name, *logs, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "BATCH_SIZE", 1000)
        for rows in logs:
            db.ingest(name, frame_of(rows), **options)


def answers(db, name, node, at):
    """Return what the named queries say, but for those that name the network or depend on its matching."""
    given, found = {"network": name, "node": node, "at": at}, {}
    for query in named_queries().values():
        needed = {parameter.name for parameter in query.parameters if not parameter.default}
        if needed <= given.keys() and query.name not in ("drivers", "stem", "side_by_side"):
            found[query.name] = sorted(map(str, records(db.query(query.name, {key: given[key] for key in needed}))))
    return found


def test_every_state_is_whole_and_the_same_ingest_goes_on(db, cypher, name, cut_short):
    rows = oracle.random_rows(7, nodes=14, count=40)
    node, time = rows[0][0] or rows[0][1], rows[-1][2]
    leaving, expected, formats = [(node, None, time + 1, "remove")], {}, []
    for format, logs in ((1, [rows]), (2, [rows, leaving])):
        in_one_batch(db, f"{name}-{format}", *logs)
        expected[format] = answers(db, f"{name}-{format}", node, time + 1)
    in_one_batch(db, name, rows)
    while cut_short(name, frame_of(leaving), 1):
        formats.append(format := dump(cypher, name)[0]["format"])
        assert db.verify(name).problems == ()
        assert answers(db, name, node, time + 1) == expected[format]
        assert_same_history(db.network(name), growctl.track(frame_of(rows + leaving * (format - 1))))
    assert min(formats.count(1), formats.count(2)) >= 3
    assert dump(cypher, name) == dump(cypher, f"{name}-2")


@pytest.mark.parametrize("more", ["reopening", "a removal", "another departure", "a replay"])
def test_other_rows_can_follow_a_kill_at_any_point(db, cypher, name, cut_short, more):
    rows = [(f"n{at}", f"n{at // 2}", min(at, 4), "add") for at in range(1, 13)]
    leaving = [("n2", None, 4, "remove")]
    later = {
        "reopening": [("n5", "n1", 4, "add")],
        "a removal": [("n1", "n0", 5, "remove")],
        "another departure": [("n1", "n0", 5, "remove"), ("n3", None, 6, "remove")],
        "a replay": [("n0", "n1", 2, "add")],
    }[more]
    for commits in count(1):
        in_one_batch(db, killed := f"{name}-{commits}", rows)
        if not cut_short(killed, frame_of(leaving), commits):
            break
        has_left = dump(cypher, killed)[0]["format"] == 2
        late = "now" if more != "a replay" or has_left else "replay"
        db.ingest(killed, frame_of(later), late=late)
        in_one_batch(db, f"{killed}-whole", rows, *[leaving] * has_left, later, late=late)
        assert dump(cypher, killed) == dump(cypher, f"{killed}-whole")
        assert db.verify(killed).problems == ()
    assert commits > 3


def test_a_released_store_moves_a_step_at_a_time(db, cypher, name, cut_short, monkeypatch):
    stored = "format 1: numbers"
    text = (ROOT / "tests/store/format_1.json").read_text(encoding="utf-8").replace('"format 1: ', f'"{name}')
    ensure_schema(db._connection)
    put_back(json.loads(text, object_hook=decoded), cypher)
    log, _, more = LOGS[stored]
    db.ingest(name, io.StringIO(log + more))
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 1)
    while cut_short(name + "numbers", io.StringIO(more), 1):
        assert db.verify(name + "numbers").problems == ()
    assert dump(cypher, name + "numbers") == dump(cypher, name)
