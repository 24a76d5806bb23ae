"""Groups of nodes as users give them, by an attribute or as sets, and the tables that they get."""

from collections.abc import Mapping
from typing import Any, TypeAlias, Union

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis import periods
from growctl.analysis.groups import Extras, Groups, arrived_by, group_table, over_steps
from growctl.analysis.snapshot import Snapshot
from growctl.api.arguments import Instant, chosen_step
from growctl.api.attributes import Attribute, node_attribute
from growctl.api.node_lists import mask_of, some
from growctl.api.questions.histories import period_starts
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import distinct, pair_keys
from growctl.model.attributes import kind_of
from growctl.model.lookup import WholeRecord
from growctl.model.record import Record
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import notices

Sets: TypeAlias = Union[Pathlike, Mapping[Any, Any], "pd.DataFrame"]

_MOST_NUMBERS = 1000
_MOST_ROWS = 20_000_000


def groups(
    source: Source,
    by: str | None,
    sets: Sets | None,
    every: str | int | None,
    at: Instant | None,
    step: int | None,
    extras: Extras,
) -> pd.DataFrame:
    record = source.record("nodes", "links") if by is None else source.record("nodes", "links", "node attributes")
    step = chosen_step(record, at, step)
    if sets is not None:
        found = of_sets(sets, record.ids)
    else:
        found = of_attribute(node_attribute(record.attributes, str(by), record.ids[: arrived_by(record, step)]))
    if every is not None:
        return _by_period(record, found, every, step, extras)
    snapshot = Snapshot(record, step)
    if sets is not None and (
        absent := int((mask_of(found.node, len(record.ids)) & (snapshot.renumbering()[:-1] < 0)).sum())
    ):
        notices.info(f"Absent at step {step:,}: {counted(absent, 'node')} of the sets.")
    return group_table(record, snapshot, found, extras)


def of_attribute(attribute: Attribute) -> Groups:
    """Return a group for each value, unless the values are measurements."""
    found, kind = Groups.by_value(attribute.cells), kind_of(attribute.cells.type)
    if kind != "text" and (count := len(found.names) - found.names.null_count) > _MOST_NUMBERS:
        raise InputError(
            f"{quoted(attribute.name)} has {count:,} different {'times' if kind == 'time' else 'numbers'}, and --by "
            f"makes groups of at most {_MOST_NUMBERS:,}. Add a column of ranges, such as low, middle and high, to the "
            "node table, and group by that. To see the values beside the roles, use nodes --show. If they are "
            "the codes of groups, give groups --sets a table of set and id."
        )
    return _told_of_twins(found)


def _told_of_twins(found: Groups) -> Groups:
    from growctl.logs.ids.spellings import lookalikes

    if warning := lookalikes(found.names.drop_null(), "groups"):
        notices.warning(warning)
    return found


def of_sets(sets: Sets, known: pa.Array) -> Groups:
    from growctl.logs.attributes.sets import read_sets
    from growctl.logs.ids.spellings import near_misses

    names, group, ids = read_sets(sets, known)
    node, given = pc.index_in(ids, known).fill_null(-1).to_numpy(), len(ids.unique())
    unknown = ids.filter(node < 0).unique()
    if len(unknown):
        hint = near_misses(unknown, known)
        named = some(unknown[:10].to_pylist())
        if len(unknown) == given:
            raise InputError(
                f"the sets have no id in common with the network. They have {named}, and the network has "
                f"{some(known[:10].to_pylist()) or 'no node'}.{hint or ' Give the sets the same kind of id.'}"
            )
        notices.warning(
            f"Left out {len(unknown):,} of the sets' {given:,} ids, which the network lacks: {named}.{hint}"
        )
    members = distinct(pair_keys(group[node >= 0], node[node >= 0]))
    return _told_of_twins(Groups(names, members >> 32, members & 0xFFFFFFFF))


def _by_period(record: Record, found: Groups, every: str | int, last: int, extras: Extras) -> pd.DataFrame:
    cut = periods.cut(every, history := WholeRecord(record), 1, last)
    if (rows := len(cut.last) * len(found.names)) > _MOST_ROWS:
        raise InputError(f"--every would make {rows:,} rows, one for each period and group. Choose a longer period.")
    table = over_steps(record, cut.last.tolist(), found, extras)
    table.insert(1, "time", record.head.clock.column(history.times(table["step"].to_numpy())))
    return table.assign(
        period=period_starts(record.head, cut._replace(start=cut.start.repeat(len(found.names))), every)
    )
