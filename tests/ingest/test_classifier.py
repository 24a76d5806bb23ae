"""The classifier alone, with no server: what is stored is given to it by hand."""

import io

import numpy as np
import pyarrow.compute as pc
import pytest

import growctl
from growctl.ingest.classifying import repeats
from growctl.ingest.classifying.classifier import InputState, Kind, MomentRows, OldRows, classify_rows, horizon_of
from growctl.ingest.classifying.late_rows import StoredPast
from growctl.logs.options import ReadOptions
from growctl.logs.reading import open_tables, read_log
from growctl.model.clock import Clock
from growctl.model.history import stays
from growctl.store.ledger import Ledger

HEADER = "source,target,time,op\n"


def text_of(rows):
    """A row is ab5 for a link at a time, a5 for a node, and ends in - to remove it."""
    cells = ((row[0], row[1:2].strip("0123456789"), row.strip("-abcdefxy"), row[-1] == "-") for row in rows.split())
    return HEADER + "".join(f"{u},{v},{time},{'remove' if removes else 'add'}\n" for u, v, time, removes in cells)


def log_of(rows):
    return read_log(open_tables(io.StringIO(text_of(rows)), ReadOptions()), ReadOptions(), Clock("number"))


def kinds(inputs, rows, noted="", filed_at=None, own=False, final=True, files=0, ledger=None, steps=""):
    """Return a letter for each row. `inputs` are stored already, and the k-th has the files k."""
    record, log = growctl.track(io.StringIO(text_of(" ".join(inputs))))._source.record("nodes", "links"), log_of(rows)
    if ledger is None:
        ledger = Ledger()
        for number, earlier in enumerate(inputs, 1):
            ledger = repeats.advanced(ledger, log_of(earlier), number, number)
    notes, old = log_of(noted).compact(), None
    notes = notes if filed_at is None else notes.filed_at(np.full(len(notes), float(filed_at)))
    if len(before := log.take(log.rows.time < horizon_of(log, record.head, ledger)).compact()):
        past = StoredPast(
            stays(record.arrivals, record.departures), record.links, None, notes, np.full(len(notes), own)
        )
        old = OldRows(
            before, pc.index_in(before.ids, record.ids).fill_null(-1).to_numpy(), past, np.zeros(len(before), bool)
        )
    moment = MomentRows(done := log_of(steps), np.ones(len(done), bool))
    found = classify_rows(log, ledger, old, lambda: moment, InputState(files=files), final)
    return "".join(Kind(kind).name[0] for kind in found.kind)


@pytest.mark.parametrize(
    ("inputs", "rows", "expected"),
    [
        (["ab1 xy9"], "ab3 cd5 a6 c7 ef10", "RLRLN"),
        (["ab1 ab4- xy9"], "ab3 ab4- ab5 ab6-", "RRLL"),
        (["ab1 ab1- ab1 xy9"], "ab1 ab1-", "RR"),
        (["ab1 xy9"], "cd3- ab3-", "RL"),
        (["ab1 xy9"], "a3- ab4", "LL"),
        (["ab5 ab5-"], "ab5 ab5- bc5", "RRN"),
        (["ab5 ab5-"], "ab5", "N"),
        (["ab5", "cd5 cd5-", "ef5"], "cd5 cd5- ef5 ba5", "RRRN"),
    ],
)
def test_by_the_history_and_the_fingerprints(inputs, rows, expected):
    assert kinds(inputs, rows) == expected


def test_a_part_of_a_file_may_end_within_the_last_moment():
    assert kinds(["xy1 ab5 ab5-"], "xy1 ab5", steps="ab5 ab5-") == "RR"


def test_rows_that_others_have_followed_are_repeats_only_from_the_same_files():
    inputs = ["xy5", "ab5", "ab5-"]
    assert [kinds(inputs, "ab5", files=files) for files in (0, 2, 3)] == ["N", "R", "N"]


@pytest.mark.parametrize(("rows", "expected"), [("ab5", "H"), ("ab5 ab5-", "RR"), ("ab5 xy6", "NN"), ("cd5", "N")])
def test_a_stream_is_held_while_it_may_be_the_last_moment_again(rows, expected):
    assert kinds(["ab5 ab5-"], rows, final=False) == expected


def test_an_old_removal_is_held_until_its_moment_ends_unless_it_is_noted():
    assert kinds(["ab1 xy9"], "ab1-", final=False) == "H"
    assert kinds(["ab1 xy9"], "ab1- ab1", final=False) == "RR"
    assert kinds(["ab1 xy9"], "ab1-", noted="ab1-", final=False) == "R"


def test_a_filed_row_is_a_repeat_and_makes_a_removal_before_its_filing_late():
    stored = {"inputs": ["ab1 xy9 cd9 ef20"], "noted": "cd5", "filed_at": 9}
    assert [kinds(rows=rows, **stored) for rows in ("cd5", "cd6", "cd4-", "cd7-", "d7-", "dc7-")] == list("RLRLLR")


def test_an_addition_after_a_filed_removal_is_late_only_in_the_run_that_filed_it():
    stored = {"inputs": ["ab1 xy9 ab9-"], "noted": "ab5-", "filed_at": 9}
    assert [kinds(rows="ab7", own=own, **stored) for own in (False, True)] == ["R", "L"]


@pytest.mark.parametrize(("rows", "expected"), [("xy1 ab5 cd5 ab5- ab5", "RRNRN"), ("ab5", "N"), ("xy1 ab5", "RR")])
def test_a_moment_that_was_rewound_to_is_known_by_its_steps(rows, expected):
    ledger = repeats.recalled(Ledger(removals=True), 5.0)
    assert kinds(["xy1 ab5 ab5-"], rows, ledger=ledger, steps="ab5 ab5-") == expected
