"""What a report reads of a network, and of those that it is compared with."""

import numpy as np
import pandas as pd

from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.api.attributes import node_attribute
from growctl.api.questions.comparisons import warn_if_read_unlike, warn_of_strangers
from growctl.api.questions.experiments import Experiment, Named
from growctl.api.questions.groups import of_attribute
from growctl.errors import InputError
from growctl.model.record import Part
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import task
from growctl.report.content import gather
from growctl.report.experiment import Control
from growctl.report.html import Report, report_of
from growctl.report.moves import moves_of
from growctl.report.series import axis_of

_POINTS = 40  # in time, each of which is solved by itself


def report(
    source: Source, by: str | None, others: list[Source], named: Named | None, figures: Pathlike | None
) -> Report:
    parts: list[Part] = [] if by is None else ["node attributes"]
    record = source.record("nodes", "links", "states", "contacts", *parts)
    if not record.head.steps:
        raise InputError("the network has no nodes yet, so there is nothing to report. Ingest a log first.")
    attribute = None if by is None else node_attribute(record.attributes, by, record.ids)
    if attribute is not None:
        of_attribute(attribute)  # which refuses measurements
    control = None if named is None else _control(Experiment(record, named, seed=0))
    with task("Writing the report"):
        compared, moves = [other.record("nodes", "links", "states") for other in others], []
        for other in compared:
            before, now = (Snapshot(one, one.head.steps) for one in (other, record))
            warn_if_read_unlike(other, record)
            warn_of_strangers(before, now)
            moves.append(moves_of(other.head.name, before, now))
        return report_of(gather(record, attribute), compared, figures, moves, control)


def _control(experiment: Experiment) -> Control:
    record = experiment.record
    now, (axis, follows_time) = experiment.state(record.head.steps), axis_of(record)
    times = np.linspace(axis[0], axis[-1], _POINTS) if follows_time else axis[-1:]
    steps = np.unique(np.searchsorted(axis, times, "right"))
    series = pd.DataFrame({"t": axis[steps - 1]} | experiment.at_steps(steps))
    knockouts: pd.DataFrame | str
    try:
        knockouts = experiment.knockouts(now, None, False, Workers()).query("lost > 0")
    except InputError as beyond_the_limit:
        knockouts = str(beyond_the_limit)
    return Control(experiment.reach(now), series, knockouts)
