"""Filters, order and limits are the API's, and no keyword is swallowed."""

import inspect
import io

import pytest

import growctl
from tests import oracle
from tests.helpers import STORY, cli_json, frame_of, records, run_cli

ROWS = oracle.random_rows(3, nodes=30, count=120, departures=True)
ASKED = [
    ("nodes", {"role": "critical"}, lambda table: table[table["role"] == "critical"]),
    ("nodes", {"drivers": True, "limit": 3}, lambda table: table[table["driver"]][:3]),
    ("nodes", {"role": "redundant", "desc": True, "limit": 2}, lambda table: table[table["label"] == "R"][::-1][:2]),
    ("nodes", {"sort": "node"}, lambda table: table.sort_values("node")),
    ("arrivals", {"delta": 0, "limit": 4}, lambda table: table[table["delta_nd"] == 0][:4]),
    ("arrivals", {"missed": True}, lambda table: table[table["reason"] == "joined"]),
    ("arrivals", {"sort": "-out", "limit": 5}, lambda table: table.nlargest(5, "out_links")),
    ("departures", {"delta": -1, "desc": True}, lambda table: table[table["delta_nd"] == -1][::-1]),
    ("links", {"sort": "target", "limit": 6}, lambda table: table.sort_values("target", kind="stable")[:6]),
]


@pytest.fixture(scope="module", params=["log", pytest.param("stored", marks=pytest.mark.slow)])
def network(request, tmp_path_factory):
    """A network, and the arguments that name it on the command line."""
    frame_of(ROWS).to_csv(log := tmp_path_factory.mktemp("listings") / "log.csv", index=False)
    if request.param == "log":
        return growctl.track(log), ["--log", log]
    db = request.getfixturevalue("db")
    db.ingest(log.parent.name, log)
    return db.network(log.parent.name), [log.parent.name]


@pytest.mark.parametrize(("method", "options", "choose"), ASKED)
def test_a_listing_has_the_rows_that_were_asked_for(network, method, options, choose):
    run, named = network
    found, expected = getattr(run, method)(**options), choose(getattr(run, method)())
    assert records(found) == records(expected) != []
    assert found.index.tolist() == list(range(len(found)))
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    assert [row["step"] for row in cli_json(method, *named, *flags)] == found["step"].tolist()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("nodes", {"role": "crit"}, "--role is one of critical"),
        ("nodes", {"limit": -1}, "--limit is a whole number"),
        ("links", {"limit": 1.5}, "--limit is a whole number"),
        ("links", {"sort": ["step"]}, "one field"),
        ("links", {"sort": "age"}, "The fields are: source"),
        ("arrivals", {"delta": 2}, "-1, 0 or 1"),
        ("n_d_at", {"steps": [1, 0]}, "no step 0"),
    ],
)
def test_a_wrong_value_is_refused(network, method, options, message):
    with pytest.raises(growctl.InputError, match=message):
        getattr(network[0], method)(**options)


def test_n_d_at_any_steps(network):
    states = oracle.states_of(ROWS)[:0:-1]
    assert network[0].n_d_at(state.step for state in states) == [state.n_d for state in states]


def public_functions():
    owners = (growctl, growctl.track(io.StringIO(STORY)), growctl.Tracker(), growctl.connect("bolt://127.0.0.1:1"))
    for owner in owners:
        members = (getattr(owner, name) for name in dir(owner) if not name.startswith("_"))
        yield from filter(inspect.isroutine, members)


def test_every_function_refuses_an_unknown_keyword_before_it_does_anything():
    for function in public_functions():
        parameters = inspect.signature(function).parameters.values()
        needed = {one.name: "a" for one in parameters if one.default is one.empty and one.kind != one.VAR_KEYWORD}
        with pytest.raises(TypeError, match="nonsense"):
            function(**needed, nonsense=1)


def test_an_option_that_is_given_twice_keeps_the_last_and_warns(story):
    last = run_cli("predict", "--log", story, "--quiet", "--leave", "d")
    twice = run_cli("predict", "--log", story, "--quiet", "--leave", "s", "--leave=d", "--quiet")
    assert (twice.stdout, last.stderr) == (last.stdout, "")
    assert twice.stderr == "warning: --leave is given 2 times, and only the last counts.\n"
    assert run_cli("predict", "--log", story, "--quiet", "--to", "s", "--to", "d").stderr == ""


@pytest.mark.parametrize(
    "line", ["nodes a --role x", "status a --format x", "ingest a b --late x", "generate er --format x"]
)
def test_a_wrong_choice_is_told_in_plain_words(line):
    told = run_cli(*line.split(), code=2).stderr
    assert told.startswith(f"error: {line.split()[-2]} is one of ")
