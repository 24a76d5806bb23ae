"""The manual's examples run, and print just what it shows."""

import dataclasses
import doctest
import importlib
import inspect
import io
import re
import runpy

import pytest

import growctl
from growctl.logs.options import ReadOptions
from growctl.store.named_queries import named_queries
from scripts import write_reference
from scripts.write_examples import PAGES, networks_of, rewritten
from tests.helpers import ROOT


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_and_links(page, server):
    text = page.read_text()
    assert rewritten(page) == text, "run python -m scripts.write_examples"
    assert not re.search(r"(?m)^(error:|Usage:|Traceback)|^\$ .*\n…", text)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", text):
        linked = page.parent / target if target else page
        headings = re.findall(r"(?m)^#+ (.*)", linked.read_text()) if anchor else []
        assert linked.exists()
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_no_two_pages_store_the_same_network_and_the_readme_lists_every_page():
    names = [name for page in PAGES for name in networks_of(page)]
    assert len(names) == len(set(names))
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_column_of_ends_has_one_name_in_the_reference():
    assert re.findall(r"`(--until[^`]*)`", write_reference.reference()) == ["--until TIME", "--until-column COLUMN"]


def test_the_reference_is_fresh_and_every_command_has_help_and_an_example():
    assert write_reference.REFERENCE.read_text() == write_reference.reference(), "run scripts/write_reference.py"
    for name, command in write_reference.commands():
        assert command.help
        assert re.match(f"Example: .*growctl {name}", command.epilog)
        assert all(parameter.help for parameter in command.params)


def test_every_public_name_and_named_query_is_in_the_manual():
    classes = (growctl.Network, growctl.Database, growctl.Tracker)
    public = [*growctl.__all__, *(name for kind in classes for name in vars(kind) if not name.startswith("_"))]
    assert [name for name in public if not re.search(rf"\b{name}\b", (ROOT / "docs/python.md").read_text())] == []
    assert [name for name in named_queries() if f"`{name}`" not in (ROOT / "docs/cypher.md").read_text()] == []


def test_the_manuals_signatures_are_those_of_the_code():
    """A name with = is a keyword. The page tells once of those that many methods share."""
    shared = {"self", "at", "step", "skip_unknown", "workers", "sort", "desc", "limit"}
    reading = {field.name for field in dataclasses.fields(ReadOptions)}
    tables = re.findall(r"(?ms)^\| `(Network|Database)` method.*?\n(.*?)\n\n", (ROOT / "docs/python.md").read_text())
    assert len(tables) == 2
    for owner, rows in tables:
        methods = {name: one for name, one in vars(getattr(growctl, owner)).items() if not name.startswith("_")}
        written = dict(re.findall(r"`(\w+)\((.*?)\)`", " ".join(row.split("|")[1] for row in rows.split("\n"))))
        assert written.keys() == methods.keys()
        for name, text in written.items():
            given, signature = re.findall(r"[\w*=]+", text), inspect.signature(methods[name])
            positional = [one for one in given if one.isidentifier()]
            keywords = {one[:-1] for one in given if one.endswith("=")}
            assert positional == list(signature.parameters)[1 : len(positional) + 1], name
            assert keywords <= signature.parameters.keys() | (reading if "**options" in given else set()), name
            assert signature.parameters.keys() - shared <= {one.strip("*=") for one in given}, name


@pytest.mark.parametrize(
    "module", ["api.entry_points", "api.network", "api.database", "api.tracker", "api.synthetic", "analysis.snapshot"]
)
def test_docstring_examples(module, server):
    run = growctl.track(io.StringIO("a,b,1\na,c,2\nb,c,3"))  # as Network's own docstring makes it
    result = doctest.testmod(importlib.import_module(f"growctl.{module}"), extraglobs={"run": run})
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_example_scripts(script, server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert "N_D" in capsys.readouterr().out


def test_each_formats_example_is_read_with_and_without_its_name():
    rows = re.findall(r"(?m)^\| [^|]+ \| `(\w+)` \| `([^`]+)` \|", (ROOT / "docs/formats.md").read_text())
    assert len(rows) > 20
    for log_format, example in rows:
        one, other = (
            growctl.track(io.StringIO(example.replace("⏎", "\n")), log_format=name) for name in (None, log_format)
        )
        assert one.status().nodes > 0
        assert one.links().equals(other.links())
