"""Formats of this field that growctl does not read. They are refused by name, so that none passes for a table."""

import re

from growctl.errors import InputError
from growctl.logs.sources.files import Blob

_AS_GRAPH, _AS_TABLE = "Export it as GraphML, or as a table of links.", "Save its links as CSV or Parquet."
_IN_PYTHON = "Load it in Python and pass the result to growctl.track, or save its links as CSV."
# The name, how such a file begins, its extensions, and the way on.
_FORMATS = (
    ("a pointer to a file in Git LFS", rb"version https://git-lfs", "", "Fetch the file itself with: git lfs pull"),
    ("a web page", rb"(?i)\s*<(!doctype html|html)", "", "Download the file that it links to."),
    ("a PDF", rb"%PDF-\d", "", _AS_TABLE),
    ("a picture", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "", _AS_TABLE),
    ("an HDF5 file", rb"\x89HDF", "", _IN_PYTHON),
    ("an Arrow or Feather file", rb"ARROW1\0|FEA1\0", "", _IN_PYTHON),
    ("an Avro file", rb"Obj\x01", ".avro", "Turn it into JSON Lines, as `avro-tools tojson` does."),
    ("a Protobuf file", None, ".pb .binpb .protobuf", "Write its messages as JSON Lines."),
    ("a Python pickle", rb"(?s)\x80[\x04\x05]\x95|\x80[\x02\x03][c}\]]", ".pkl .pickle .gpickle", _IN_PYTHON),
    ("an R data file", rb"RD[AXB][23]\n|X\n\0\0\0[\x02\x03]", "", "Write its links with write.csv."),
    ("an SQLite database", rb"SQLite format 3\0", "", _AS_TABLE),
    ("a Stata or SPSS file", rb"<stata_dta>|\$FL[23]@", "", _AS_TABLE),
    ("a graph-tool file", rb"\xe2\x9b\xbe gt", "", _AS_GRAPH),
    ("a Cytoscape session", rb"(?s)PK\x03\x04.{26}CytoscapeSession", ".cys", _AS_GRAPH),
    ("a Gephi project", None, ".gephi", _AS_GRAPH),
    ("UCINET's DL", rb"(?i)\s*dl[\s,]+n[rcm]?\s*=", "", _AS_GRAPH),
    ("NetDraw's VNA", rb"(?i)\s*\*(node|tie) (data|properties)", "", _AS_GRAPH),
    ("Tulip's TLP", rb'\s*\(tlp "', "", _AS_GRAPH),
    ("LEDA's graph format", rb"(#[^\n]*\n)*LEDA\.GRAPH", "", _AS_GRAPH),
    ("DIMACS", rb"(c( [^\n]*)?\n)*p (sp|edge|col|max|min) +\d+ +\d+\s", "", _AS_TABLE),
    ("graph6 or sparse6", rb">>(di)?(graph|sparse)6<<", ".g6 .s6 .d6", _IN_PYTHON),
    ("an LGL file", None, ".lgl", _IN_PYTHON),
    ("Trivial Graph Format", rb"(\d++ [^\d\s][^\n]*+\n)++#\n\d+ \d+", ".tgf", _AS_GRAPH),
    ("a METIS graph", None, ".metis", _AS_TABLE),
    ("a Harwell-Boeing matrix", rb"[^\n]*\n[ \d]+\n(?i:[rpci][surhz][ae]) +\d+ +\d+ +\d+", "", _IN_PYTHON),
    ("RDF", rb"(#[^\n]*\n|\s)*(@prefix |@base |<\w+:[^>\s]+> +<\w+:[^>\s]+> [^\n]* \.\s)", "", _AS_TABLE),
    ("an OBO ontology", rb"format-version: ", "", _AS_TABLE),
    ("a list of gene sets (GMT)", None, ".gmt", _AS_TABLE),
    (
        "a Cypher script",
        rb"(?i)\s*(:begin\s|create (\(|constraint |index ))",
        ".cypher .cql",
        "Run it in Neo4j, and use growctl attach.",
    ),
)
_XML = {
    "sbml": "SBML",
    "RDF": "BioPAX or RDF",
    "pathway": "KEGG's KGML",
    "Pathway": "GPML",
    "graph": "XGMML",
    "entrySet": "PSI-MI XML",
}


def refuse_unsupported(blob: Blob) -> None:
    head = blob.data[:4000]
    for name, beginning, suffixes, way_on in _FORMATS:
        if blob.suffix in suffixes.split() or (beginning and re.match(beginning, head)):
            raise InputError(f"{blob.name} is {name}, which growctl does not read. {way_on}")


def unsupported_xml(name: str, root: str) -> InputError:
    what = f"{_XML[root]}, which growctl does not read" if root in _XML else "XML, but no GraphML or GEXF graph"
    return InputError(f"{name} is {what}. {_AS_GRAPH}")
