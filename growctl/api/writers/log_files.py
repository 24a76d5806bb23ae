"""Logs to files that read back as the same rows."""

import json
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError
from growctl.escaping import as_json, is_formula, visible
from growctl.logs.attributes import backups
from growctl.logs.attributes.kinds import may_pass_for_more
from growctl.logs.columns.evidence import MISSING, are_numbers
from growctl.logs.columns.names import MARKS_COLUMN
from growctl.logs.raw_table import TEXT, is_text, mask
from growctl.logs.sources.files import MAX_LINE
from growctl.logs.times.time_column import looks_like_unix
from growctl.model.attributes import PREFIX, as_kind
from growctl.model.clock import Clock
from growctl.model.log import EMPTY, Log, Rows
from growctl.output_files import Pathlike, atomically

LOG_SUFFIXES = (".csv", ".jsonl", ".parquet")
_ROWS_AT_ONCE = 500_000


def log_suffix(path: Pathlike) -> str:
    """Return which kind of log a path asks for. Plain text is CSV."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*LOG_SUFFIXES, ".txt", ""):
        raise InputError(f"a log is written as {', '.join(LOG_SUFFIXES)}, not {suffix}. Change the file's extension.")
    return suffix if suffix in LOG_SUFFIXES else ".csv"


def write_log(log: Log, path: Pathlike, raw: bool = False) -> None:
    suffix = log_suffix(path)
    table = _with_attributes(log, guard=suffix == ".csv" and not raw, escape=suffix == ".csv")
    with atomically(path) as file:
        if suffix == ".parquet":
            import pyarrow.parquet as pq

            pq.write_table(table, file)
            return
        if suffix == ".csv":
            file.write(",".join(map(_csv_cell, table.column_names)).encode() + b"\n")
        for batch in table.to_batches(_ROWS_AT_ONCE):
            cells = [_spelt(name, batch[name], suffix) for name in batch.column_names]
            if suffix == ".jsonl":
                cells = [
                    _joined("", f"{as_json(name)}: ", cell)
                    for name, cell in zip(batch.column_names, cells, strict=True)
                ]
            lines = _joined(",", *cells) if suffix == ".csv" else _joined("", "{", _joined(", ", *cells), "}")
            if (pc.max(pc.binary_length(lines)).as_py() or 0) > MAX_LINE:
                raise InputError("a row's attributes take over 1 MB, which is too long for a line. Export as .parquet.")
            file.write("".join(f"{line}\n" for line in lines.to_pylist()).encode())


def _needs_guard(name: str, against_formulas: bool) -> bool:
    # A link from "source" to "target" would pass for a second header.
    return (against_formulas and is_formula(name)) or visible(name) != name or name == "source"


def _with_attributes(log: Log, guard: bool, escape: bool) -> pa.Table:
    """Return a log's columns and its links' attributes, and below them a row for each node that has some."""
    table = _table(log, guard, escape)
    if not (log.link_cells or log.node_values):
        return table
    ids = pa.concat_arrays([pa.array([], TEXT), *(values.keys for values in log.node_values.values())]).unique()
    lone = Rows.of(np.arange(len(ids)), np.full(len(ids), EMPTY), np.zeros(len(ids), np.int64))
    table = pa.concat_tables(
        [table, _table(Log(ids, lone, Clock("none")), guard, escape, backups.NODE_MARK)], promote_options="default"
    )
    marks, table = table[MARKS_COLUMN].combine_chunks(), table.drop_columns(MARKS_COLUMN)
    for name in dict.fromkeys([*log.link_cells, *log.node_values]):
        of_links, of_nodes = log.link_cells.get(name), name in log.node_values and log.node_values[name].of(ids)
        parts = [_guarded(cells, guard) for cells in (of_links, of_nodes) if isinstance(cells, pa.Array)]
        if parts[0].type != parts[-1].type:  # each is read back by itself, and so finds its own kind again
            parts = [as_kind(part, "text") for part in parts]
        parts = (
            [pa.nulls(len(log), parts[0].type)] * (of_links is None)
            + parts
            + [pa.nulls(len(ids), parts[0].type)] * (of_nodes is False)
        )
        table = table.append_column(PREFIX + name, pa.concat_arrays(parts))
    return table.append_column(MARKS_COLUMN, marks.fill_null("")).combine_chunks()


def _table(log: Log, guard: bool, escape: bool, mark: str | None = None) -> pa.Table:
    """Return the columns. A last one, there only when needed, tells the reader what the others cannot."""
    rows, ids = log.rows, log.ids.cast(TEXT)
    marks = {"joined": rows.joined if not log.clock.timed else np.zeros(len(log), bool)}
    marks["number"] = np.full(len(log), log.clock.kind == "number" and looks_like_unix(rows.time))
    marks["contacts"] = np.full(len(log), log.keeps_contacts)
    marks |= {mark: np.ones(len(log), bool)} if mark else {}
    columns = {"source": rows.source, "target": rows.target}
    columns = {name: ids.take(pa.array(codes, mask=codes == EMPTY)) for name, codes in columns.items()}
    if escape:
        names: list[str] = ids.to_pylist()
        # Among numbers, NA would be read back as no node, and 7.0 might be as 7.
        gaps = (
            {*MISSING, *(f"{name}.0" for name in names)}
            if not all(map(str.isdecimal, names)) and are_numbers(names)
            else ()
        )
        risky = np.array([*(_needs_guard(name, guard) or name in gaps for name in names), False])
        marks["guarded"] = risky[rows.source] | risky[rows.target]
        if marks["guarded"].any():
            shielded = [
                f"'{as_json(name)[1:-1]}" if risk or name[0] == "'" else name
                for name, risk in zip(names, risky, strict=False)
            ]
            for name, codes in (("source", rows.source), ("target", rows.target)):
                safe = pa.array(shielded, TEXT).take(pa.array(codes, mask=codes == EMPTY))
                columns[name] = pc.if_else(marks["guarded"], safe, columns[name])
    if log.clock.timed:
        columns["time"] = pa.array(log.clock.column(rows.time))
    if rows.remove.any():
        columns["op"] = pa.array(["add", "remove"], TEXT).take(rows.remove.view(np.int8))
    if used := [
        pc.if_else(flags, pa.scalar(f"{word} ", TEXT), pa.scalar("", TEXT))
        for word, flags in marks.items()
        if flags.any() or word == mark
    ]:
        columns[MARKS_COLUMN] = pc.utf8_rtrim_whitespace(_joined("", *used))
    return pa.table(columns)


def _joined(between: str, *parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*(pa.scalar(p, TEXT) if isinstance(p, str) else p for p in (*parts, between)))


def _spelt(name: str, column: pa.Array, suffix: str) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        stamps = np.datetime_as_string(column.cast(pa.int64()).fill_null(0).to_numpy().view("datetime64[us]"))
        texts = pa.array(stamps, mask=mask(column.is_null())).cast(TEXT)
        texts = _joined("", pc.replace_substring(texts, ".000000", ""), "Z")
        texts = texts if suffix == ".csv" else _joined("", '"', texts, '"')
    elif pa.types.is_floating(column.type) and name.startswith(PREFIX):
        # JSON's readers take 7.0 for 7, and have no word for infinity.
        texts = pc.replace_substring_regex(column.cast(TEXT), r"^(-?\d+)$", r"\1.0" if suffix == ".csv" else r"\1.0e0")
        texts = texts if suffix == ".csv" else pc.replace_substring_regex(texts, "^(-?inf)$", r'"\1"')
    elif column.type != TEXT:
        texts = column.cast(TEXT)
    else:
        encoded, spell = column.dictionary_encode(), _csv_cell if suffix == ".csv" else as_json
        texts = pa.array(map(spell, encoded.dictionary.to_pylist()), TEXT).take(encoded.indices)
    return texts.fill_null("" if suffix == ".csv" else json.dumps(None))


def _csv_cell(text: str) -> str:
    """Besides the usual, quote what would start a comment or pass for a byte-order mark."""
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\n]|^[#%\ufeff]', text) else text


def _guarded(cells: pa.Array, against_formulas: bool) -> pa.Array:
    """Guard each text that the reader would take for something else. `backups.unguarded` undoes it."""
    if not is_text(cells):
        return cells
    encoded = cells.dictionary_encode()
    texts = [
        f"'{as_json(text)[1:-1]}"
        if misread or text[0] == "'" or visible(text) != text or (against_formulas and is_formula(text))
        else text
        for text, misread in zip(encoded.dictionary.to_pylist(), may_pass_for_more(encoded.dictionary), strict=True)
    ]
    return pa.array(texts, TEXT).take(encoded.indices)
