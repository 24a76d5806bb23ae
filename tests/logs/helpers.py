"""What the tests of the readers share."""

import io
import json
from pathlib import Path

from hypothesis import strategies as st

import growctl
from growctl.api.arguments import reading_options
from growctl.logs.preview import row_table
from growctl.logs.reading import open_tables, read_log
from growctl.model.clock import Clock
from tests.helpers import cli_json, records


def rows_of(source, /, **options):
    reading = reading_options(**options)
    return records(row_table(read_log(open_tables(source, reading), reading, Clock())))


PIECES = st.binary(max_size=6) | st.sampled_from(
    [b'"', b",", b"\n", b"#", b" ", b"[", b"}", b"9999", b"null", b"\t", b":"]
)
FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())


def is_right(path, *options):
    expected = json.loads(path.with_name("expected.json").read_text())[path.name]
    at = ["--at", expected["at"]] if "at" in expected else []
    status = cli_json("status", "--log", path, *at, *options)
    kind = cli_json("ingest", "-", path, "--dry-run", *options)["time_kind"]
    return status.items() >= expected["status"].items() and kind == expected["time"]


def network_in(text, **options):
    """Return the links as "ab" for a→b, and then the nodes with none."""
    run = growctl.track(io.StringIO(text) if isinstance(text, str) else text, **options)
    links = records(run.links(), "source", "target")
    return " ".join(sorted(map("".join, links)) + sorted(set(run.nodes()["node"]) - set(sum(links, ()))))


MTX = "%%MatrixMarket matrix "
