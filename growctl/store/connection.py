"""A connection to Neo4j, whose failures become errors that name the fix."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j import exceptions

from growctl.errors import InputError, quoted
from growctl.progress import notices
from growctl.server.address import Address
from growctl.server.local import LocalServer
from growctl.store.failures import Transient, Unreachable, explain, too_old

Result = TypeVar("Result")
Transaction = neo4j.Transaction

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
_RETRY_SECONDS = 0.25
PATIENCE_SECONDS = 30  # for a server that has gone away or a lock that is held, unless the caller says otherwise


class Statement(NamedTuple):
    cypher: str
    parameters: dict[str, Any]
    rows: int | None = None  # the count it must return: a MATCH that finds nothing drops its row in silence
    independent: bool = False  # it only makes new nodes, and so need not wait for the batch before


class Connection:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._driver = self._open()
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()  # in a cluster, reads see this client's writes
        self._is_recent, self._moving = address.local, threading.Lock()

    def close(self) -> None:
        self._driver.close()

    @contextmanager
    def session(self, write: bool = False) -> Iterator[neo4j.Session]:
        mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
        try:
            if write:
                self._check_version()
            with self._driver.session(
                database=self.address.database, default_access_mode=mode, bookmark_manager=self._bookmarks
            ) as session:
                yield session
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            if isinstance(error, exceptions.CypherSyntaxError):
                self._check_version()
            raise explain(error, self.address) from error

    def database_name(self) -> str | None:
        """Return the name of the database, which the server chooses if the address does not."""
        return self._in_session(lambda session: session.run("RETURN 1").consume().database, write=False)

    def _check_version(self) -> None:
        if not self._is_recent:
            with self.session() as session:
                agent = session.run("RETURN 1").consume().server.agent
            if refusal := too_old(self.address, agent):
                raise refusal
            self._is_recent = True

    def rows(self, cypher: str, write: bool = False, **parameters: Any) -> list[neo4j.Record]:
        """Run one statement that commits by itself."""
        return self._in_session(lambda session: list(session.run(cypher, parameters)), write)

    def transact(
        self,
        work: Callable[[Transaction], Result],
        write: bool = True,
        keep_trying: Callable[[float], bool] | None = None,
    ) -> Result:
        """Run `work` in one transaction.

        While the server is away, it is run again as long as `keep_trying(seconds away)` holds. An earlier try may have
        committed unseen, so such work must first check whether it is done. So it is after a transient failure.
        """

        def in_transaction(session: neo4j.Session) -> Result:
            with session.begin_transaction() as transaction:
                return work(transaction)

        lost_at = failed_at = None
        while True:
            try:
                result = self._in_session(in_transaction, write)
                if lost_at is not None:
                    notices.info("Neo4j is back.")
                return result
            except Unreachable:
                if keep_trying is None or not keep_trying(0 if lost_at is None else time.monotonic() - lost_at):
                    raise
                if lost_at is None:
                    lost_at = time.monotonic()
                    notices.warning("Lost the connection to Neo4j. Waiting for it.")
            except Transient:
                failed_at = failed_at or time.monotonic()
                waited = time.monotonic() - failed_at
                if not (keep_trying(waited) if keep_trying else waited < PATIENCE_SECONDS):
                    raise
            time.sleep(_RETRY_SECONDS)

    def revive(self) -> None:
        """Start the local server again if it has died. One that was told to stop stays stopped."""
        if self.address.local:
            LocalServer().revive()

    def _in_session(self, work: Callable[[neo4j.Session], Result], write: bool) -> Result:
        """The local server comes back on another port when its old one has been taken. The work then follows it."""
        tried = self.address
        try:
            with self.session(write) as session:
                return work(session)
        except Unreachable:
            if not tried.local or (moved := LocalServer().address()) is None or moved == tried:
                raise
        with self._moving:
            if moved != self.address:
                old, self.address = self._driver, moved
                self._driver = self._open()
                old.close()
        return self._in_session(work, write)

    def _open(self) -> neo4j.Driver:
        uri, password = self.address.uri, self.address.password
        try:
            if "@" in uri or uri.partition("://")[0] not in _SCHEMES:
                raise ValueError
            return neo4j.GraphDatabase.driver(
                uri,
                auth=None if password is None else (self.address.username, password),
                connection_timeout=10,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (ValueError, exceptions.ConfigurationError):
            raise InputError(
                f"NEO4J_URI looks like bolt://host:7687 or neo4j+s://host, not {quoted(uri.rpartition('@')[2])}. "
                "The user and password go in NEO4J_USERNAME and NEO4J_PASSWORD."
            ) from None
