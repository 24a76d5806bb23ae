"""Feeding a network from a pipe or a file that may never end."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from growctl.errors import InputError
from growctl.ingest.classifying.late_rows import LateRow
from growctl.ingest.session import Session
from growctl.ingest.streams.file_place import FilePlace
from growctl.ingest.streams.gatherer import Gatherer
from growctl.ingest.streams.lateness import LatenessBuffer
from growctl.logs import advice, reading
from growctl.logs.faults import Unclear
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.tail import Break
from growctl.logs.stream import Stream
from growctl.model.log import Log


class Follower:
    def __init__(
        self,
        session: Session,
        options: ReadOptions,
        lateness: str | float | None,
        on_commit: Callable[[], None],
        place: FilePlace | None = None,
    ) -> None:
        self._session, self._options, self._on_commit, self._place = session, options, on_commit, place
        self._waiting = None if lateness is None else LatenessBuffer(lateness)
        self._gatherer = Gatherer(session, self._store)
        self._reporter = session.stream_reporter(options)

    def run(self, stream: Stream, items: Iterable[bytes | Break]) -> None:
        try:
            for item in items:
                for table in self._place.tables(stream, item) if self._place else stream.tables(item):
                    self._take(table)
                if self._waiting is not None:
                    if item:
                        self._waiting.hear()
                    self._gatherer.add(self._waiting.take_ripe())
                self._gatherer.tick(heard=bool(item))
        except Unclear as error:
            self._gatherer.flush()
            raise advice.explained(error, self._options) from None
        except InputError as error:
            if not isinstance(error, LateRow) and self._session.clock.kind is not None:  # else there has been no row
                self._finish()
            raise
        except OSError:  # the input broke, and what a pipe gave does not come again
            self._gatherer.flush()
            raise
        self._finish()
        if self._was_all_bad():
            raise InputError("every row of the stream was bad, so none is stored. Check with --dry-run how it is read.")

    def _was_all_bad(self) -> bool:
        run = self._session.run
        return bool(run.skipped and not run.rows and not (self._place and self._place.has_resumed))

    def _take(self, table: RawTable) -> None:
        assembled = self._reporter.assembled([table], self._session.clock)
        if assembled.has_ends:
            raise InputError(
                f"{table.name} says when links end, which takes the whole log to put in order. Ingest it "
                "without --follow, give each end a row whose op is remove, or pass --until-column none."
            )
        log = assembled.log
        self._session.annotate(self._reporter.node_values(log, more_to_come=True))
        if assembled.first_fault and not self._options.skip_bad:
            self._hold(replace(log.take(log.rows.place < assembled.first_fault.place), skipped=0))
            raise advice.bad_rows(assembled, self._options, "The rows before it are stored.", in_stream=True)
        reading.tell_skipped(assembled, self._options)
        self._hold(log)

    def _hold(self, log: Log) -> None:
        self._session.run.skipped += log.skipped
        if not len(log):
            return
        self._session.clock = log.clock
        if self._place:
            self._place.hold(log)
        if self._waiting is None:
            self._gatherer.add(log)
        else:
            self._waiting.hold(log)

    def _finish(self) -> None:
        if self._waiting is not None:
            self._gatherer.add(self._waiting.take_all())
        self._gatherer.flush()
        if self._place and not self._was_all_bad():
            self._session.stored.stage(self._place.advanced)
        try:
            self._session.finish()
        except LateRow as late:
            raise late.in_stream() from None
        self._on_commit()

    def _store(self, log: Log) -> None:
        if not len(log):
            return
        try:
            for piece in self._pieces(log):
                self._session.feed(piece.sorted(), final=False)
        except LateRow as late:
            self._store(log.take(log.rows.place < late.place))
            raise late.in_stream() from None
        self._on_commit()

    def _pieces(self, log: Log) -> list[Log]:
        """Cut rows wherever time goes back, for `--late now`.

        The time at which a late row is filed then does not depend on which rows were read together with it.
        """
        if self._session.policy != "now":
            return [log]
        time, horizon = log.rows.time, self._session.stored.ledger.seen
        has_contacts = log.keeps_contacts or self._session.pipeline.contacts.are_kept(log)
        repeats_matter = log.rows.remove.any() or self._session.order_matters or has_contacts
        if not repeats_matter and (horizon is None or time.min() >= horizon):
            return [log.filed_at(np.maximum.accumulate(time))]
        starts = [0, *(np.flatnonzero(time[1:] < time[:-1]) + 1).tolist(), len(log)]
        return [log.take(slice(start, end)) for start, end in pairwise(starts)]
