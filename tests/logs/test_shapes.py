"""Small files in shapes that were once misread, with invented ids. shapes/expected.json has their answers.

Each is read rightly, or a warning or an error has the words that lead on: `settled_by`, `or_told` or `must_name`.
"""

import json
import shlex
from pathlib import Path

import pytest

from tests.helpers import cli_json, run_cli

SHAPES = Path(__file__).with_name("shapes")
EXPECTED = json.loads((SHAPES / "expected.json").read_text())


def is_right(file, case, *more):
    options = [*case.get("options", []), *more]
    at = ["--at", case["at"]] if "at" in case else []
    if run_cli("status", "--log", file, *at, *options, code=None).returncode:
        return False
    kind = cli_json("ingest", "-", file, "--dry-run", *options)["time_kind"]
    groups = cli_json("groups", "--log", file, "--by", case["by"], *options) if "by" in case else []
    by_name = {row["group"]: row for row in groups}
    return (
        cli_json("status", "--log", file, *at, *options).items() >= case["status"].items()
        and kind == case["time"]
        and all(by_name.get(name, {}).items() >= row.items() for name, row in case.get("groups", {}).items())
    )


@pytest.mark.parametrize("file", EXPECTED)
def test_it_is_read_rightly_or_the_way_on_is_named(file, monkeypatch):
    monkeypatch.chdir(SHAPES)
    case = EXPECTED[file]
    done = run_cli(case.get("command", "status"), "--log", file, *case.get("options", []), code=None, cwd=SHAPES)
    told = done.stderr if case.get("notice_will_do") or done.returncode else done.stderr.partition("warning")[2]
    if "lacks" in case:
        assert done.returncode == 0 and case["lacks"] not in done.stdout + done.stderr
    elif "must_name" in case:
        assert case["must_name"] in told
    elif "settled_by" in case:
        assert is_right(file, case, *case["settled_by"])
        assert is_right(file, case) or shlex.join(case["settled_by"]) in told
    else:
        assert is_right(file, case) or case.get("or_told", "nothing will do") in told
