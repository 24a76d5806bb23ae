"""The networks in one Neo4j."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import pandas as pd

from growctl.api.arguments import Ids, Instant, listed, reading_options
from growctl.api.attributes import Names, known_name
from growctl.api.network import Network
from growctl.api.status import Status
from growctl.errors import GrowctlError, InputError, ServerError, quoted
from growctl.kafka.settings import topic_among
from growctl.logs.options import ReadOptions
from growctl.model.attributes import Held
from growctl.model.clock import Clock
from growctl.model.history import Counts
from growctl.output_files import Pathlike
from growctl.progress import notices, task
from growctl.server import importing
from growctl.server.address import Address
from growctl.server.local import LocalServer
from growctl.store import read
from growctl.store.connection import Connection
from growctl.store.named_queries import find_query
from growctl.store.queries.running import run_query, table_of
from growctl.store.schema import check_name, ensure_schema
from growctl.store.writing import dropping
from growctl.store.writing.lease import Lease

if TYPE_CHECKING:
    from growctl.api.keeping import Rewind
    from growctl.ingest.summary import IngestSummary
    from growctl.model.log import Log
    from growctl.verify.checks import Verdict

_NETWORK_FIELDS = ("format", "time_kind", "steps", "time", *Counts._fields, "window", "resolution")


class Database:
    """What `growctl.connect` returns. Use it in a `with` block, or close it."""

    def __init__(self, address: Address | None) -> None:
        self._address = address  # None is the local server

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, and return nothing. A local server keeps running."""
        if connection := vars(self).pop("_connection", None):
            connection.close()

    @cached_property
    def _connection(self) -> Connection:
        connection = Connection(self._address or LocalServer().start())
        if connection.address.local:
            with importing.indexing(LocalServer().neo4j_home) as needed:
                if needed:
                    with task("Indexing"):
                        ensure_schema(connection)
        return connection

    def environment(self) -> dict[str, str]:
        """Return the NEO4J_* variables with which other programs reach this server. They include its password."""
        address = self._connection.address
        if address.database is None:
            with suppress(GrowctlError):  # then it stays empty, which also means the server's default
                address = replace(address, database=self._connection.database_name())
        return address.variables()

    def ingest(
        self,
        network: str,
        log: Any,
        *,
        late: str = "refuse",
        bulk: bool = False,
        as_before: bool = False,
        **options: Any,
    ) -> "IngestSummary":
        """Add a log to a network, which is made if it is new, and return an `IngestSummary`.

        `log` and the options are as for `growctl.track`. Running the same ingest again changes nothing, and so it is
        also how one resumes. `bulk` fills an empty local server through Neo4j's offline importer, which is quicker.
        `as_before` adds the options that the network remembers from earlier ingests. With `contacts=True` the network
        keeps every addition, repeats included, for the questions with `temporal=True`, and remembers to.

        >>> import growctl, io
        >>> with growctl.connect() as db:
        ...     db.ingest("pair", io.StringIO("a,b,1")).n_d
        1
        """
        from growctl.api import feeding
        from growctl.ingest.single_writer import check_request

        check_request(network, late)
        reading = self._reading(network, as_before and not bulk, options)
        if bulk:
            return self._bulk_load(network, log, reading)
        if topic_among(log):
            return feeding.stream(lambda: self._connection, network, log, reading, late)
        return feeding.whole_log(lambda: self._connection, network, log, reading, late)

    def preview(self, network: str, log: Any, *, as_before: bool = False, **options: Any) -> pd.DataFrame:
        """Return a log's first rows as `ingest` would read them, and store nothing. `attrs` has counts of all rows.

        Only `as_before` needs the server.

        >>> import growctl, io
        >>> growctl.connect().preview("pair", io.StringIO("a,b,1")).attrs["ids"]
        2
        """
        from growctl.logs.preview import preview

        return preview(log, self._reading(network, as_before, options))

    def _reading(self, network: str, as_before: bool, options: Mapping[str, Any]) -> ReadOptions:
        from growctl.ingest import remembered

        reading = reading_options(**options)
        now = as_before and self._connection.transact(partial(read.standing, name=network), write=False)
        return remembered.as_before(now.ledger, reading) if now else reading

    def _bulk_load(self, network: str, log: Any, reading: ReadOptions) -> "IngestSummary":
        from growctl.api.feeding import input_of
        from growctl.ingest import bulk
        from growctl.logs.reading import open_tables, read_log

        if self._address is not None:
            raise InputError(f"--bulk fills only growctl's own server, and NEO4J_URI names another. {bulk.WAYS_ROUND}")
        if topic_among(log):
            raise InputError("--bulk stores no offsets, so it does not read Kafka. Ingest the topic without it.")
        self.close()

        def read_rows() -> tuple[str, "Log"]:
            tables = open_tables(log, reading)
            return input_of(tables), read_log(tables, reading, Clock(), Held())

        summary = bulk.load(LocalServer(), network, read_rows, reading)
        self._connection.database_name()  # which starts the server, and makes the indexes
        return summary

    def follow(
        self,
        network: str,
        log: Pathlike,
        *,
        late: str = "refuse",
        lateness: str | float | None = None,
        on_arrival: Callable[[dict[str, Any]], None] | None = None,
        on_commit: Callable[[Status], None] | None = None,
        stop: threading.Event | None = None,
        as_before: bool = False,
        **options: Any,
    ) -> "IngestSummary":
        """Keep ingesting a growing file, a pipe ("-" is stdin) or a Kafka topic, until a pipe closes or `stop` is set.

        `on_arrival` gets each arrival's fields once its moment is over, and `on_commit` the status after new rows.
        If one of them raises, the follower stores and tells what it has read, and then raises that error. `events`
        loses nothing. The options are as for `ingest`, `contacts=True` among them. Returns an `IngestSummary`.
        """
        from growctl.api.feeding import stream
        from growctl.ingest.streams.listeners import Listeners

        reading, listeners = self._reading(network, as_before, options), Listeners(stop or threading.Event())
        told = listeners.guarded(on_arrival), listeners.guarded(on_commit)
        summary = stream(lambda: self._connection, network, log, reading, late, lateness, listeners, *told)
        listeners.raise_failure()
        return summary

    def attach(
        self,
        network: str,
        *,
        label: str | None = None,
        type: str | None = None,
        id: str | None = None,
        time: str | None = None,
        node_time: str | None = None,
        attributes: Names = (),
        write: bool = False,
        removals: bool = False,
        as_before: bool = False,
        late: str = "refuse",
        poll: float | None = None,
        on_commit: Callable[[Status], None] | None = None,
        stop: threading.Event | None = None,
        **options: Any,
    ) -> "IngestSummary":
        """Track a graph that lives in the same database: the `type` links among the `label` nodes.

        `id`, `time` and `node_time` name properties, and `attributes` and `link_attributes` those to copy. With `poll`,
        it looks again every so many seconds until `stop` is set. With `write`, the nodes get four growctl_* properties;
        nothing else of theirs ever changes. With `removals`, what has been deleted leaves the network at the time of
        the look. `as_before` adds all that the last attach was given. Returns an `IngestSummary`.
        """
        from growctl.api.attaching import Polling, Request, attach

        skip_bad, names = bool(options.get("skip_bad")), tuple(listed(attributes))
        request = Request(label, type, id, time, node_time, names, write, removals, late, skip_bad)
        reading = self._reading(network, as_before, options)
        return attach(self._connection, network, request, reading, as_before, Polling(poll, stop, on_commit))

    def events(
        self,
        network: str,
        *,
        follow: bool = False,
        cursor: Pathlike | None = None,
        since: Instant | None = None,
        kind: Names = (),
        node: Ids = (),
        out: str | None = None,
        kafka_config: Pathlike | None = None,
        stop: threading.Event | None = None,
    ) -> Iterator[dict[str, Any]]:
        """Return an iterator of a network's events, as dicts. One who applies them ends with what the store holds.

        `follow` waits for more until `stop` is set. The file `cursor` keeps the place, and passes an event only after
        the next has been asked for. `since`, `kind` and `node` choose; the event "rewound" always passes. With `out`, a
        Kafka topic, they are all sent there before this returns, and the iterator is empty.

        >>> import growctl, io
        >>> with growctl.connect() as db:
        ...     _ = db.ingest("watched", io.StringIO("a,b,1"))
        ...     [(event["node"], event["role"]) for event in db.events("watched", kind="role")]
        [('a', 'critical'), ('b', 'redundant')]
        """
        from growctl.api.watching import events

        if kafka_config is not None and out is None:
            raise InputError("--kafka-config goes with --out kafka://HOST:9092/TOPIC.")
        wanted, until = events.Wanted(since, listed(kind), listed(node)), stop or threading.Event() if follow else None
        batches = partial(events.batches, lambda: self._connection, network, wanted, cursor, until)
        if out is None:
            return chain.from_iterable(batches())
        events.send(batches, network, out, kafka_config)
        return iter(())

    def health(
        self, network: str | None = None, *, following: bool = False, max_lag: str | float | None = None
    ) -> pd.DataFrame:
        """Return a DataFrame that tells of one network, or of each, who writes it and how far behind that is.

        `ok` is false if its last run was cut short, if none is `following` that should be, or beyond `max_lag`. This
        starts no server.
        """
        from growctl.api.watching.health import health, in_seconds

        seconds, address = in_seconds(max_lag), self._address or LocalServer().address()
        if address is None:
            raise ServerError("the local Neo4j is not running, so nothing writes. Start it with: growctl db start")
        with closing(Connection(address)) as connection:
            return health(connection, network, following, seconds)

    def annotate(self, network: str, table: Any = None, *, drop: Names = (), **options: Any) -> pd.DataFrame:
        """Give a stored network's nodes the attributes in a table, and return a DataFrame of all that it then has.

        `table` is a path, a DataFrame or a mapping by id. It replaces the values that it gives, and keeps the rest.
        `drop` names attributes to remove first. The options are for reading the table, such as `id="gene"`.

        >>> import growctl, io
        >>> with growctl.connect() as db:
        ...     _ = db.ingest("pair", io.StringIO("a,b,1"))
        ...     db.annotate("pair", {"a": {"dept": "lab"}})["attribute"].tolist()
        ['dept']
        """
        from growctl.api.annotating import annotate

        return annotate(self._connection, network, table, listed(drop), reading_options(**options))

    def network(self, name: str) -> Network:
        """Return a stored `Network`. Each answer comes from one committed state, the latest."""
        source = read.StoredSource(self._connection, name)
        if source.record().standing.is_replaying:
            notices.warning(
                f"{quoted(name)} stands at an earlier step, since a replay or a rewind is under way or was cut "
                "short. The next ingest or rewind finishes it."
            )
        return Network(source)

    def networks(self) -> pd.DataFrame:
        """Return a DataFrame with a row for each stored network."""
        stored = read.network_properties(self._connection)
        rows = [[network["name"], *map(network.get, _NETWORK_FIELDS)] for network in stored]
        return table_of(["name", *_NETWORK_FIELDS], rows)

    def query(
        self, cypher: str, parameters: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> pd.DataFrame:
        """Return the result of Cypher, or of the named query, as a DataFrame.

        It runs read-only, for at most `timeout` seconds: by default a minute, or an hour for a named query, since those
        cannot run away.

        >>> import growctl
        >>> with growctl.connect() as db:
        ...     db.query("RETURN $n + 1 AS more", {"n": 2})["more"].tolist()
        [3]
        """
        named = find_query(cypher)
        if timeout is None:
            timeout = 3600 if named else 60
        if named:
            cypher, parameters = named.cypher, named.complete(parameters or {})
            if "network" in parameters:
                source = read.StoredSource(self._connection, parameters["network"])
                head, catalogue = (record := source.record()).head, record.catalogue
                if catalogue.unsettled:
                    notices.warning(
                        "A change of attributes is under way or was cut short. The next annotate finishes it."
                    )
                if "by" in parameters:
                    parameters["by"] = known_name(parameters["by"], catalogue, "node")
                if "node" in parameters and not read.known_nodes(self._connection, head.name, [parameters["node"]]):
                    notices.warning(f"There is no node {quoted(parameters['node'])}. List them with: growctl nodes")
                for name in parameters.keys() & {"at", "since"}:
                    from growctl.logs.times.time_column import read_instant

                    if not head.clock.timed:
                        raise InputError(
                            f"the query {named.name} needs times, and {quoted(head.name)} has none. "
                            "Commands such as nodes, links and diff can choose a state by its step."
                        )
                    instant = read_instant(parameters[name], head.clock, f"the parameter {name}")
                    parameters[name] = head.clock.value(instant)
        return run_query(self._connection, cypher, parameters or {}, timeout)

    def verify(self, network: str, *, samples: int = 8, seed: int = 0) -> "Verdict":
        """Return a `Verdict` on a stored network, from code that shares nothing with the engine.

        `samples` past steps, drawn with `seed`, are also solved from scratch.
        """
        from growctl.store.dump import read_everything
        from growctl.store.schema import Damaged
        from growctl.verify.checks import Verdict, verify

        check_name(network)
        try:
            return verify(read.read_whole(self._connection, network, read_everything), samples, seed)
        except Damaged as damage:
            return Verdict(network, False, 0, (damage.how,))

    def ingests(self, network: str) -> pd.DataFrame:
        """Return a DataFrame with a row for each run of `ingest` or `attach` that changed a network.

        >>> import growctl, io
        >>> with growctl.connect() as db:
        ...     _ = db.ingest("listed", io.StringIO("a,b,1"))
        ...     db.ingests("listed")[["ingest", "state", "rows"]].to_numpy().tolist()
        [[1, 'finished', 1]]
        """
        from growctl.api.keeping import listed_ingests

        check_name(network)
        return listed_ingests(self._connection, network)

    def rewind(
        self,
        network: str,
        *,
        at: Instant | None = None,
        step: int | None = None,
        ingest: int | None = None,
        dry_run: bool = False,
        out: Pathlike | None = None,
    ) -> "Rewind":
        """Go back to a time, to a step that ends a moment, or to just before an ingest, and return a `Rewind`.

        The network is then one that was only ever fed the rows up to there. `out` keeps the rows that go, as a log.
        A `dry_run` leaves the network as it is. A rewind that is cut short is finished by the next one.

        >>> import growctl, io
        >>> with growctl.connect() as db:
        ...     _ = db.ingest("undone", io.StringIO("a,b,1\\na,c,2"))
        ...     db.rewind("undone", at=1).n_d
        1
        """
        from growctl.api.keeping import rewind

        return rewind(self._connection, network, {"at": at, "step": step, "ingest": ingest}, dry_run, out)

    def backup(self, network: str, out: Pathlike) -> Status:
        """Write all of a network to one file, and return the `Status` of what it holds. A follower may be running."""
        from growctl.ingest.backups.backup_file import write_backup
        from growctl.ingest.backups.contents import read_contents

        check_name(network)
        with task("Backing up"):
            contents, now = read.read_whole(self._connection, network, lambda *state: (read_contents(*state), state[1]))
            write_backup(contents, out)
        return Status._of(now.head)

    def restore(self, file: Pathlike, *, as_: str | None = None) -> Status:
        """Make a network from a backup, under its old name or `as_`, and return its `Status`. None is overwritten."""
        from growctl.ingest.backups.backup_file import read_backup
        from growctl.ingest.backups.restoring import restore

        contents = read_backup(file)
        return Status._of(restore(self._connection, contents.name if as_ is None else as_, contents))

    def copy(
        self, network: str, new: str, *, at: Instant | None = None, alias: Any = None, exclude: Any = None
    ) -> Status:
        """Back a network up and restore it as `new`, and return the copy's `Status`.

        `at` ends the copy at a time. `alias` and `exclude` are as for reading, and apply to the stored rows.
        """
        from growctl.ingest.backups.copying import copy

        check_name(network)
        options = reading_options(alias=alias, exclude=exclude)
        return Status._of(copy(self._connection, network, new, at, options))

    def drop(self, network: str, *, dry_run: bool = False) -> None:
        """Delete one network and no other. A `dry_run` only refuses a name of which nothing is stored."""
        check_name(network)
        if not dropping.has_traces(self._connection, network):
            raise read.unknown_network(self._connection, network)
        if not dry_run:
            with Lease(self._connection, network) as lease:
                dropping.drop(self._connection, lease, network)
