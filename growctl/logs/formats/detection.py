"""The formats that are read, and which of them a file is in. Its content decides, with its extension as a hint."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from growctl.errors import check_choice
from growctl.logs.cells import unix_line_ends
from growctl.logs.formats import by_cells, delimited, link_lists, matrix_market, networkx_lists, parquet, workbooks
from growctl.logs.formats.arrays import choice, matlab, numpy_files
from growctl.logs.formats.graphs import boolean_rules, dot, gdf, gml, pajek, xml_graphs
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph
from growctl.logs.formats.records import documents
from growctl.logs.formats.unsupported import refuse_unsupported
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, with_retrial
from growctl.logs.rejects import lines_of
from growctl.logs.sources.encodings import Told, to_utf8
from growctl.logs.sources.files import Blob

Reader = Callable[[Blob, ReadOptions], Iterable[RawTable]]
Sign = bytes | Callable[[Blob], object] | None  # a pattern for how such a file begins, or a test

_HEAD = 1 << 16  # bytes, in which a format of text must show
_TRIED_BYTES = 1 << 20  # of delimited text, when advice is tried


class Format(NamedTuple):
    names: str  # for --log-format; the first is its own
    suffixes: str  # that stand for it where the content tells nothing
    sign: Sign
    read: Reader
    is_graph: bool = False

    @property
    def name(self) -> str:
        return self.names.partition(" ")[0]

    def is_shown_by(self, blob: Blob) -> bool:
        if isinstance(self.sign, bytes):
            return bool(re.match(self.sign, blob.data[:_HEAD]))
        return bool(self.sign and self.sign(blob))


def _graph(names: str, suffixes: str, sign: Sign, read: Callable[[str, str], AttributedGraph]) -> Format:
    def tables(blob: Blob, options: ReadOptions) -> list[RawTable]:
        return [read(blob.name, blob.data.decode()).table(options)]

    return Format(names, suffixes, sign, tables, is_graph=True)


# In the order in which they are tried. Text is tried once it has been decoded.
BINARY_FORMATS = (
    Format("npy npz numpy", "", numpy_files.BEGINS, choice.read_arrays),
    Format("mat matlab", "", matlab.is_matlab, choice.read_arrays),
    Format("parquet", ".parquet", parquet.BEGINS, parquet.read_parquet),
    Format("xlsx xls ods", "", workbooks.BEGINS, workbooks.read_workbook),
)
TEXT_FORMATS = (
    Format("mtx matrix-market", "", matrix_market.is_matrix_market, matrix_market.read_matrix_market),
    _graph("graphml", "", xml_graphs.BEGINS, xml_graphs.read_xml),
    _graph("gexf", "", xml_graphs.BEGINS, xml_graphs.read_xml),
    _graph("gml", ".gml", gml.BEGINS, gml.read_gml),
    Format("pajek net paj", "", pajek.BEGINS, pajek.read_pajek, is_graph=True),
    _graph("dot gv", ".dot .gv", dot.is_dot, dot.read_dot),
    _graph("gdf", ".gdf", gdf.BEGINS, gdf.read_gdf),
    _graph("bnet", ".bnet", boolean_rules.BEGINS, boolean_rules.read_rules),
    Format(
        "json jsonl ndjson cyjs cx cx2", ".json .jsonl .ndjson .cyjs .cx .cx2", documents.is_json, documents.read_json
    ),
    Format("edgelist", "", networkx_lists.has_dictionaries, networkx_lists.read_edge_list),
    Format("adjlist", ".adjlist", link_lists.NETWORKX_COMMENTS, link_lists.read_named_adjacency_list),
    Format("csv tsv txt text delimited table snap konect", "", delimited.KONECT, delimited.read_text),
    Format("matrix", "", None, by_cells.read_by_cells),
    Format("sif", "", None, by_cells.read_by_cells),
)
UNMARKED_TEXT = Format("", "", None, by_cells.read_by_cells)


def format_called(name: object) -> str:
    """Return the own name of the format that --log-format gives."""
    own = {other: one.name for one in (*TEXT_FORMATS, *BINARY_FORMATS) for other in one.names.split()}
    name = own.get(str(name).lower().lstrip("."), name)
    check_choice("--log-format", name, dict.fromkeys(own.values()))
    return str(name)


def format_of(blob: Blob, options: ReadOptions, among: Sequence[Format] = TEXT_FORMATS) -> Format:
    """Return the format that is named, or else shown by the content, or else by the extension."""
    shown = blob._replace(name="a table.csv") if options.delimiter else blob  # which then is no JSON by mere chance
    for fits in (
        lambda one: one.name == options.log_format,
        lambda one: one.is_shown_by(shown),
        lambda one: blob.suffix in one.suffixes.split() and not options.log_format,
    ):
        if found := next(filter(fits, among), None):
            return found
    return UNMARKED_TEXT


def read_blob(blob: Blob, options: ReadOptions) -> list[RawTable]:
    if options.log_format is None:
        refuse_unsupported(blob)
    told, again = Told([], []), partial(read_blob, blob)
    if is_text := (found := format_of(blob, options, BINARY_FORMATS)) is UNMARKED_TEXT:
        blob = as_text(blob, options, told)
        found, again = format_of(blob, options), partial(read_start, blob)
    tables = with_retrial(lambda: found.read(blob, options), again)
    for table in tables:
        table.in_doubt = any(other.warnings for other in tables)
        if options.rejects is not None and is_text and table.counts_in == "line":
            table.text_of = lines_of(blob.data)
    for table in tables[:1]:
        table.notes[:0], table.warnings[:0] = told
    return tables


def read_start(text: Blob, options: ReadOptions) -> list[RawTable]:
    """Read a file of text, or only the start of a long table, to try advice on it."""
    if len(text.data) > _TRIED_BYTES and format_of(text, ReadOptions()).name in ("", "csv"):
        text = text._replace(data=delimited.sample_of(text.data, _TRIED_BYTES))
    return list(format_of(text, options).read(text, options))


def as_text(blob: Blob, options: ReadOptions, told: Told) -> Blob:
    """Return a file as UTF-8 with Unix line ends."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']((?i:iso-8859|windows|euc|gb|shift|big)[-\w]*)""", blob.data)
    encoding = options.encoding or (ReadOptions(encoding=declared[1].decode()).encoding if declared else None)
    encoding = encoding or dot.declared_encoding(blob)
    return blob._replace(data=unix_line_ends(to_utf8(blob.name, blob.data, encoding, told)))
