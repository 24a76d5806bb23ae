"""Nothing that was released goes missing. Each JSON file here is the surface at the commit in its name."""

import inspect
import json
import typing
from contextlib import suppress
from pathlib import Path

import pytest

import growctl
from tests.released import surface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def missing(then, now):
    lost = {key: [item for item in items if item not in now.get(key, [])] for key, items in then.items()}
    return {key: items for key, items in lost.items() if items or key not in now}


def test_names_and_signatures(released):
    assert missing(released["names"], {"growctl": [name for name in dir(growctl) if getattr(growctl, name)]}) == {}
    now = surface.api()
    # A parameter that was required may gain a default.
    or_required = {name: [*found, *([*one[:2], None] for one in found)] for name, found in now.items()}
    assert missing(released["api"], or_required) == {}
    for name, then in released["api"].items():
        positional = [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert [one for one in now[name] if one not in then and one[2] is None and "VAR" not in one[1]] == [], name


def test_commands_and_options(released):
    assert missing(released["options"], surface.options()) == {}


@pytest.fixture(scope="module")
def fields(server):
    return surface.fields()


def test_output_fields(released, fields):
    assert missing(released["fields"], fields) == {}


@pytest.mark.parametrize("name", surface.api())
def test_what_the_api_returns_is_exported(name):
    *owner, last = name.split(".")
    function = inspect.getattr_static(getattr(growctl, owner[0]), last) if owner else getattr(growctl, name)
    function = getattr(function, "fget", function)
    returned = function.__annotations__["return"]
    with suppress(NameError):  # a name that is imported only for type checkers stays text
        returned = typing.get_type_hints(function)["return"]
    if isinstance(returned, str) or getattr(returned, "__module__", "").startswith("growctl"):
        assert getattr(returned, "__name__", returned) in [*growctl.__all__, "nx.DiGraph"]
