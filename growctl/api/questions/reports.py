"""What a report reads of a network, and of those that it is compared with."""

from growctl.analysis.snapshot import Snapshot
from growctl.api.attributes import node_attribute
from growctl.api.questions.comparisons import warn_of_strangers
from growctl.api.questions.groups import of_attribute
from growctl.errors import InputError
from growctl.model.record import Part
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import task
from growctl.report.content import gather
from growctl.report.html import write_report
from growctl.report.moves import moves_of


def report(source: Source, by: str | None, others: list[Source], out: Pathlike, figures: Pathlike | None) -> None:
    parts: list[Part] = [] if by is None else ["node attributes"]
    record = source.record("nodes", "links", "states", "contacts", *parts)
    if not record.head.steps:
        raise InputError("the network has no nodes yet, so there is nothing to report. Ingest a log first.")
    attribute = None if by is None else node_attribute(record.attributes, by, record.ids)
    if attribute is not None:
        of_attribute(attribute)  # which refuses measurements
    with task("Writing the report"):
        compared, moves = [other.record("nodes", "links", "states") for other in others], []
        for other in compared:
            before, now = (Snapshot(one, one.head.steps) for one in (other, record))
            warn_of_strangers(before, now)
            moves.append(moves_of(other.head.name, before, now))
        write_report(gather(record, attribute), compared, out, figures, moves)
