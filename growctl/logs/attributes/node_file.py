"""--nodes: a table that dates a log's nodes or only lists them, and whose other columns are their attributes."""

from dataclasses import replace

import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.attributes.node_values import for_tables, id_place, ids_in
from growctl.logs.attributes.tables import node_tables
from growctl.logs.columns import evidence
from growctl.logs.columns.dialects import with_id_spaces
from growctl.logs.columns.names import time_columns, title
from growctl.logs.formats.dataframes import sampled
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, NodeTable, RawTable, as_text, is_among, is_blank, is_text
from growctl.logs.times.date_formats import looks_like_date
from growctl.model.arrays import Array


def node_file(options: ReadOptions, links: list[RawTable]) -> list[RawTable]:
    """Return a log's tables together with those of its nodes."""
    spaced = map(with_id_spaces, links)
    ends = [table.columns[end] for table in spaced for end in ("source", "target") if end in table.columns]
    known = pa.concat_arrays([pa.array([], TEXT), *(as_text(end.unique()) for end in ends)]).drop_null().unique()
    timed, dated, listed = next((table for table in links if "time" in table.columns), None), [], []
    for nodes in node_tables(options.nodes, for_tables(options), known):
        place = id_place(nodes, for_tables(options), known, more_to_come=True)
        nodes = replace(nodes, ids=ids_in(nodes.columns[place]), id_place=place, must_meet=known)
        if not (when := _time_places(nodes, links_are_timed=timed is not None)):
            listed.append(replace(RawTable.of_nodes(nodes.name, ids_in(nodes.ids).drop_null()), node_table=nodes))
            listed[-1].notes.append(f"it lists nodes in {title(nodes.names, place)}, and does not date them")
        elif timed:
            raise InputError(
                f"--nodes dates a log with no times, and {timed.name} has them in {timed.titles['time']}. "
                "Pass --time none to ignore those, or give the table as --attributes."
            )
        else:
            dated.append(_dated(nodes, when))
    for table in links:
        table.needs_dating = bool(dated)
    return dated + links + listed


def _time_places(nodes: NodeTable, links_are_timed: bool) -> dict[str, int]:
    """Return the column that dates the nodes, if one does, and that of a time of day apart from it.

    It has a time's name, or holds dates that the links need, or is the last where no column has a name. It must date
    most rows, since one dated row does not make a dated table.
    """
    filled = {place: cells.filter(~_is_gap(cells)) for place, cells in enumerate(nodes.columns)}
    del filled[nodes.id_place]
    heads = {place: sampled(cells) for place, cells in filled.items() if 2 * len(cells) >= len(nodes.line)}
    named = time_columns(nodes.names) if any(nodes.names) else list(heads)[::-1]
    dates = [place for place in heads if evidence.every(looks_like_date, heads[place])]
    places = [place for place in named if any(map(evidence.has_digit, heads.get(place, ())))]
    places = places + dates * (not links_are_timed) if any(nodes.names) else dates + places
    clocks = [place for place in places if evidence.every(evidence.is_clock, heads[place])]
    time = next((place for place in places if place not in clocks), None)
    has_clock = time is not None and clocks and ":" not in heads[time][0]
    return {} if time is None else {"time": time} | ({"clock": clocks[0]} if has_clock else {})


def _is_gap(cells: pa.Array) -> Array:
    return is_among(cells, evidence.NO_VALUE) if is_text(cells) else is_blank(cells)


def _dated(nodes: NodeTable, when: dict[str, int]) -> RawTable:
    """A fault in the other columns does not stop the log."""
    places, ids = {"source": nodes.id_place} | when, ids_in(nodes.ids)
    columns = {role: nodes.columns[place] for role, place in when.items()} | {"source": ids}
    titles = {role: title(nodes.names, place) for role, place in places.items()}
    others = {name: nodes.columns[at] for at, name in enumerate(nodes.names) if name and at not in places.values()}
    table = RawTable(nodes.name, nodes.line, columns, titles, nodes.counts_in, nodes.faults, warnings=[*nodes.warnings])
    table.notes = [*nodes.notes, f"the node is {titles['source']} and its date {titles['time']}"]
    table.node_table = NodeTable.beside_a_log(nodes.name, ids, others, nodes.line)
    table.decimal_comma = table.node_table.decimal_comma = nodes.decimal_comma
    return table
