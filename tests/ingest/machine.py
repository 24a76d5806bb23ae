"""A network is fed, fed again, killed, rewound and restored at random, and must always equal one run in memory.

The model is the list of rows that should count. It knows nothing of what growctl remembers.
"""

import io
import json
import random
import re
import threading
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from typing import NamedTuple

import pandas as pd
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import growctl
from growctl.api.arguments import reading_options
from growctl.api.watching import feed
from growctl.engine import resumable
from growctl.ingest import pipeline
from growctl.ingest.rewriting import reopening
from growctl.ingest.single_writer import writing
from growctl.ingest.streams.follow import Follower
from growctl.logs.sources.tail import Break
from growctl.logs.stream import Stream
from growctl.store.checkpoints import checkpoint
from tests.change_events import event
from tests.consumer import Consumer
from tests.helpers import Crash, assert_same_history, contacts_of, dump

NEVER = float("inf")
START = datetime(2024, 1, 1, tzinfo=UTC)  # a Monday
chances = st.integers(0, 2**32).map(random.Random)


class Row(NamedTuple):
    source: str
    target: str
    stamp: int  # the time that it is given with
    op: str
    weight: str
    time: int  # at which it takes effect, before any rounding
    number: int = 0
    is_filed: bool = False


class AfterAFewReads(threading.Event):
    def __init__(self):
        super().__init__()
        self.reads = 0

    def is_set(self):
        self.reads += 1
        return self.reads > 2


def follow_to_the_end(db, cypher, name, path, **options):
    """Start a follower and stop it, until it has come to the file's end. Returns how many rows that took."""
    rows = 0
    for _ in range(100):
        rows += db.follow(name, path, stop=AfterAFewReads(), **options).rows
        [[files]] = cypher("MATCH (f:GrowFeed {network: $name}) RETURN f.files", name=name)
        if json.loads(files or "{}").get(str(path), {}).get("size") == path.stat().st_size:
            return rows
    raise AssertionError("the follower never came to the file's end")


class Network(RuleBasedStateMachine):
    db = cypher = crash_after = patch = folder = None  # set by `run`

    @initialize(rng=chances)
    def choose_options(self, rng):
        self.form = rng.choice(["rows"] * 5 + ["snapshots", "events"])
        self.has_dates = self.form == "events" or rng.random() < 0.3
        self.window = rng.choice([None, None, 3, 6]) if self.form != "snapshots" else None
        self.resolution = rng.choice([None, None, 2]) if self.form != "snapshots" else None
        self.removals = self.form == "events" or (self.form == "rows" and rng.random() < 0.6)
        self.departures = self.removals and self.form == "rows" and rng.random() < 0.6
        is_plain = self.form == "rows" and not (self.window or self.removals)
        self.late = rng.choice(["refuse", "now", "now", *["replay"] * 2 * is_plain])
        self.options = {
            "snapshots": self.form == "snapshots",
            "contacts": is_plain and rng.random() < 0.6,
            "quiet": True,
        }
        for name, length in (("window", self.window), ("resolution", self.resolution)):
            self.options[name] = f"{length}s" if length and self.has_dates else length
        if rng.random() < 0.5:
            self.options |= {"link_attributes": "weight", "attributes": {"n1": {"dept": "lab"}, "n2": {"dept": "it"}}}
        self.patch.setattr(pipeline, "BATCH_SIZE", rng.choice([4, 12, 1000]))
        self.patch.setattr(reopening, "MOST_REOPENED", rng.choice([1, 1000]))
        self.patch.setattr(checkpoint, "SMALLEST", rng.choice([0, 0, 1000]))
        self.patch.setattr(resumable, "_COST_OF_A_ROW", 0)
        self.name, self.rows, self.before, self.now, self.count, self.may_fall = self.new_name(), [], {}, 1, 0, False
        self.consumers, self.consuming = {}, random.Random(rng.random())
        self.followed = self.folder / f"{self.name}.followed"
        self.feed_new(rng, [self.newcomer(), *self.drawn(rng)])

    def teardown(self):
        self.crash_after(NEVER)

    # What is fed

    def new_name(self):
        return f"machine-{uuid.uuid4().hex[:8]}"

    def row(self, source, target, op="add", weight="1"):
        self.count += 1
        return Row(source, target, self.now, op, weight, self.now, self.count)

    def newcomer(self):
        return self.row(f"new{self.count}", "n1")

    def rounded(self, time):
        return time - time % (self.resolution or 1)

    def next_moment(self):
        self.now = self.rounded(self.now) + (self.resolution or 1)

    def drawn(self, rng):
        rows, ties = [], rng.choice([0.3, 0.8])
        for _ in range(rng.randint(1, 12)):
            self.now += rng.choice([1, 1, 4]) * (rng.random() > ties)
            source, target = (f"n{rng.randrange(3 + self.count // 12)}" for _ in range(2))
            op = "remove" if self.removals and rng.random() < 0.35 else "add"
            if rng.random() < 0.15 and self.form != "events" and (op == "add" or self.departures):
                target = ""
            row = self.row(source, target, op, rng.choices(["1", "2.50", "", "NA", "x"], [12, 6, 2, 1, 0.4])[0])
            earlier = (self.rows + rows)[-1:]
            if (
                self.form == "events"
                and self.may_fall
                and earlier
                and earlier[0].time == self.now
                and rng.random() < 0.5
            ):
                row = row._replace(stamp=self.now - 1)  # a database's own stamps can fall
            rows.append(row)
            self.may_fall = True
        return rows

    def instant(self, time):
        return START + timedelta(seconds=time) if self.has_dates else time

    def text(self, rows, header=True):
        if self.form != "events":
            lines = (f"{row.source},{row.target},{self.instant(row.stamp)},{row.op},{row.weight}\n" for row in rows)
            return "source,target,time,op,weight\n" * header + "".join(lines)
        lines, start = [], int(START.timestamp()) * 1000
        for row in rows:
            cells = {"source": row.source, "target": row.target, "weight": row.weight}
            sides = ("c", None, cells) if row.op == "add" else ("d", cells, None)
            lines.append(json.dumps(event(*sides, start + 1000 * row.stamp, start + 10**7 + row.number)) + "\n")
        return "".join(lines)

    def whole(self):
        return io.StringIO(self.text([row._replace(stamp=row.time) if row.is_filed else row for row in self.rows]))

    # How it is fed

    def as_file(self, rows):
        return lambda: self.db.ingest(self.name, io.StringIO(self.text(rows)), late=self.late, **self.options)

    def as_stream(self, rows, rng):
        lines, reading = self.text(rows).encode().splitlines(keepends=True), reading_options(**self.options)

        def follow():
            cuts = sorted({0, len(lines), *rng.choices(range(len(lines)), k=rng.randrange(4))})
            with writing(self.db._connection, self.name, self.late) as session:
                session.read_with(reading)
                reads = [b"".join(lines[start:end]) for start, end in pairwise(cuts)]
                Follower(session, reading, None, lambda: None).run(Stream("pipe", reading), [*reads, Break.END])

        return follow

    def as_followed_file(self, rows):
        with self.followed.open("a") as file:
            file.write(self.text(rows, header=not file.tell()))
        return lambda: follow_to_the_end(self.db, self.cypher, self.name, self.followed, late=self.late, **self.options)

    def any_way(self, rows, rng):
        return self.as_file(rows) if self.form == "snapshots" or rng.random() < 0.5 else self.as_stream(rows, rng)

    def is_killed(self, work, rng):
        self.crash_after(rng.randrange(8))
        try:
            work()
        except Crash:
            if self.exists():
                assert self.db.verify(self.name, samples=1).problems == ()
                self.consume(self.consuming)
            return True
        finally:
            self.crash_after(NEVER)
        return False

    def to_its_end(self, work, rng):
        """Kill it up to twice, and run it again."""
        if all(self.is_killed(work, rng) for _ in range(rng.choice([0, 0, 1, 2]))):
            work()

    def exists(self):
        return bool(self.cypher("MATCH (n:GrowNetwork {name: $name}) RETURN 1", name=self.name))

    def feed_new(self, rng, rows, work=None):
        number = len(self.db.ingests(self.name)) + 1 if self.exists() else 1
        self.to_its_end(work or self.any_way(rows, rng), rng)
        if len(self.db.ingests(self.name)) >= number:
            self.before[number] = self.rows
        self.rows = self.rows + rows

    def more(self, rng):
        """A continued moment begins with a row of its own, or it might be the same rows again."""
        if self.form == "snapshots" or rng.random() < 0.5:
            self.next_moment()
            return self.drawn(rng)
        return [self.newcomer(), *self.drawn(rng)]

    def start_of_a_repeat(self, rng):
        """Return a place in the rows before the last moment, or the very first. A snapshot is whole."""
        last = self.rounded(max(row.time for row in self.rows))
        places = [at for at, row in enumerate(self.rows) if self.rounded(row.time) < last and row.stamp == row.time]
        if self.form == "snapshots":
            places = [at for at in places if self.rows[at - 1].time != self.rows[at].time]
        return rng.choice([0, *places]), bool(places)

    # The rules

    @rule(rng=chances)
    def ingest(self, rng):
        self.feed_new(rng, self.more(rng))

    @precondition(lambda self: self.form != "snapshots")
    @rule(rng=chances)
    def append_to_the_followed_file(self, rng):
        self.feed_new(rng, rows := self.more(rng), self.as_followed_file(rows))

    @precondition(lambda self: self.rows)
    @rule(rng=chances)
    def overlap(self, rng):
        again = self.rows[self.start_of_a_repeat(rng)[0] :]
        self.feed_new(rng, rows := self.more(rng), self.any_way(again + rows, rng))

    @precondition(lambda self: self.rows)
    @rule(rng=chances)
    def repeat_a_part(self, rng):
        start, may_cut = self.start_of_a_repeat(rng)
        end = rng.randint(start + 1, len(self.rows)) if may_cut and self.form != "snapshots" else None
        self.feed_new(rng, [], self.any_way(self.rows[start:end], rng))

    @precondition(lambda self: self.form == "rows" and self.now > 4)
    @rule(rng=chances)
    def come_late(self, rng):
        self.next_moment()
        self.feed_new(rng, [self.newcomer()])
        stamp = rng.randrange(1, self.rounded(self.now))
        late = [self.newcomer()._replace(stamp=stamp)]
        if self.removals and rng.random() < 0.6:
            late.append(late[0]._replace(op="remove", stamp=rng.randrange(stamp, self.rounded(self.now))))
        if self.late == "refuse":
            with suppress(growctl.InputError):
                self.as_file(late)()
                raise AssertionError("a late row was taken")
            return
        late = [row._replace(is_filed=True) if self.late == "now" else row._replace(time=row.stamp) for row in late]
        for part in [late] if rng.random() < 0.5 else [[row] for row in late]:
            self.feed_new(rng, part)

    @precondition(lambda self: self.rows)
    @rule(rng=chances)
    def rewind_to_a_time(self, rng):
        time, out = rng.randint(max(self.now - 8, 0), self.now), self.folder / "gone.parquet"
        steps = self.db.rewind(self.name, at=self.instant(time), dry_run=True).steps
        where = {"at": self.instant(time)} if self.window or rng.random() < 0.7 else {"step": steps}
        if "step" in where:
            time = self.number_of(self.db.network(self.name).status(step=steps).time) if steps else -1
        self.to_its_end(lambda: self.db.rewind(self.name, **where, out=out), rng)
        assert self.db.network(self.name).status().steps == steps
        self.keep_until(time)

    @precondition(lambda self: self.before)
    @rule(rng=chances)
    def undo_an_ingest(self, rng):
        self.undo(rng.choice(sorted(self.before)[-2:]), rng)

    @precondition(lambda self: self.rows)
    @rule(rng=chances)
    def kill_an_ingest_and_undo_it(self, rng):
        number, rows = len(self.db.ingests(self.name)) + 1, self.more(rng)
        was_killed = self.is_killed(self.any_way(rows, rng), rng)
        if states := self.db.ingests(self.name)["state"].tolist()[number - 1 :]:
            assert states == ["cut_short" if was_killed else "finished"]
            self.before[number] = self.rows
            self.undo(number, rng)
        self.keep_until(self.now)

    @rule(rng=chances)
    def back_up_and_restore(self, rng):
        self.db.backup(self.name, file := self.folder / "backup")
        listed, self.name = self.db.ingests(self.name), self.new_name()
        self.to_its_end(lambda: self.db.restore(file, as_=self.name), rng)
        pd.testing.assert_frame_equal(self.db.ingests(self.name), listed)

    @precondition(lambda self: self.rows)
    @rule(rng=chances)
    def copy_up_to_a_time(self, rng):
        time, original, self.name = rng.randint(max(self.now - 5, 0), self.now), self.name, self.new_name()
        self.to_its_end(lambda: self.db.copy(original, self.name, at=self.instant(time)), rng)
        self.keep_until(time)

    def undo(self, number, rng):
        try:
            self.to_its_end(lambda: self.db.rewind(self.name, ingest=number), rng)
        except growctl.InputError as error:
            at = re.search(r"Rewind with --(?:at (\S+),|step 0)", str(error))[1]
            self.db.rewind(self.name, **({"at": at} if at else {"step": 0}))
            self.keep_until(-1 if not at else self.number_of(datetime.fromisoformat(at) if self.has_dates else int(at)))
            return
        assert set(self.db.ingests(self.name)["state"][number - 1 :]) == {"undone"}
        self.rows = self.before[number]
        self.keep_until(self.now)

    def number_of(self, instant):
        return (instant - START).total_seconds() if self.has_dates else instant

    def keep_until(self, time):
        def kept(rows):
            return [row for row in rows if self.rounded(row.time) <= time]

        states = self.db.ingests(self.name)["state"].tolist()
        self.before = {number: kept(rows) for number, rows in self.before.items() if states[number - 1] != "undone"}
        self.rows, self.may_fall = kept(self.rows), False
        self.now = max((row.time for row in self.rows), default=1)

    @invariant()
    def equals_one_run_in_memory(self):
        stored = self.db.network(self.name)
        assert self.db.verify(self.name, samples=1).problems == ()
        if not any(row.op == "add" for row in self.rows):
            assert stored.status().steps == 0
            return
        expected = growctl.track(self.whole(), **self.options | {"attributes": None})
        assert_same_history(stored, expected)
        links = [self.links_of(network) for network in (stored, expected)]
        pd.testing.assert_frame_equal(*links)
        if self.options["contacts"] and not self.has_dates:
            assert contacts_of(stored) == contacts_of(expected)

    def consume(self, rng):
        """A consumer is killed at any event, or comes to the end. It is another one for a copy of the network."""
        consumer, cursor = self.consumers.setdefault(self.name, Consumer()), self.folder / f"{self.name}.cursor"
        self.patch.setattr(feed, "PAGE", rng.choice([1, 5, 1000]))
        most = rng.choice([None, rng.randrange(12)])
        consumer.apply(islice(self.db.events(self.name, cursor=cursor), most))
        if most is None:
            assert consumer.events() == list(self.db.events(self.name))
            consumer.assert_has(self.db.network(self.name))

    @invariant()
    def a_consumer_of_events_ends_with_what_is_stored(self):
        if self.consuming.random() < 0.8:
            self.consume(self.consuming)

    def links_of(self, network):
        """A rewind within an ingest may leave an attribute of a wider kind, so those are compared as numbers."""
        links = network.links(show="all" if "link_attributes" in self.options else ()).drop(columns="matched")
        weights = pd.to_numeric(links.pop("attr_weight"), errors="coerce") if "attr_weight" in links else float("nan")
        return links.assign(weight=weights).astype({"weight": float})

    @precondition(lambda self: any(row.op == "add" for row in self.rows) and "link_attributes" not in self.options)
    @rule()
    def compare_the_graph_model(self):
        self.db.ingest(whole := self.new_name(), self.whole(), **self.options)
        assert dump(self.cypher, self.name) == dump(self.cypher, whole)


def run(db, cypher, crash_after, monkeypatch, folder, first_seed, networks, steps):
    given = {"db": db, "cypher": staticmethod(cypher), "crash_after": staticmethod(crash_after), "patch": monkeypatch}
    machine = seed(first_seed)(type("Network", (Network,), given | {"folder": folder}))
    chosen = settings(
        max_examples=networks,
        stateful_step_count=steps,
        derandomize=False,
        phases=[Phase.generate],  # a real server makes shrinking take hours
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine, settings=chosen)
