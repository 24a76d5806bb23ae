"""The public surface as data. `python -m tests.released.surface` prints that of the growctl at hand."""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import typer

import growctl
from growctl.cli.app import app
from tests.helpers import STORY, cli_json

# In order. NET is a network, and LOG a log.
COMMANDS = [
    "ingest NET LOG --dry-run",
    "ingest NET LOG",
    *(f"{command} NET" for command in ("status", "history", "arrivals", "nodes", "links", "drivers", "augment")),
    *("history NET --every 2", "nodes NET --capacity --samples 2", "drivers NET --stable 4", "measures NET"),
    *("predict NET --to x", "predict NET --link x d", "predict NET --candidates ASKED", "explain NET s"),
    *("nulls NET --samples 2", "nulls NET --curve --samples 2", "networks", "verify NET", "query --list"),
    *("nodes NET --deletion --centrality", "predict NET --leave x", "departures --log LOG --window 2"),
    *(f"{command} --targets NODES" for command in ("history NET", "history NET --every 2", "drivers NET")),
    *("drivers NET --fewest-actuators", "reach NET --inputs NODES", "reach NET --inputs NODES --every 2"),
    *("robustness NET", "robustness NET --links", "robustness NET --by degree --by random --samples 2"),
    *("annotate NET KINDS", "groups NET --by kind", "groups NET --by kind --test critical", "nodes NET --show kind"),
    *("inputs NET --budget 1", "thresholds --log TALK --by weight", "links --log TALK --show weight"),
    *("reach --log TALK --inputs NODES --temporal", "inputs --log TALK --budget 1 --temporal"),
    *(f"experiment {name} --nodes 40 --draws 1 --samples 2" for name in ("4a", "4b", "rule")),
    *("ingests NET", "rewind NET --at 3 --dry-run", "backup NET --out BACKUP"),
    *("generate pa --nodes 5", "db status", "db env", "drop NET --yes", "demo NET"),
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else repr(one.default)] for one in parameters]


def api():
    run = growctl.track(growctl.generate("pa", nodes=3))
    found = {name: signature(value) for name in growctl.__all__ if inspect.isfunction(value := getattr(growctl, name))}
    for kind in (growctl.Network, growctl.Database, growctl.Tracker):
        for name, member in inspect.getmembers(kind):
            if not name.startswith("_") or name in ("__enter__", "__exit__"):
                found[f"{kind.__name__}.{name}"] = signature(member) if callable(member) else []
    return found | {"Snapshot.to_networkx": signature(type(run.snapshot()).to_networkx)}


def options(group=None, prefix=""):
    """Return how each command's options are spelt, and the places of its arguments."""
    found = {}
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            found |= options(command, f"{name} ")
            continue
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        found[prefix + name] = [f"argument {place}: {one.metavar}" for place, one in enumerate(arguments, 1)] + [
            spelt + ("" if one.is_flag else " VALUE" * one.nargs)
            for one in command.params
            if one not in arguments
            for spelt in one.opts + one.secondary_opts
        ]
    return found


def fields():
    """Return the fields that commands print and that records have."""
    from growctl.logs.options import ReadOptions

    with tempfile.TemporaryDirectory() as folder, growctl.connect() as db:
        words = {"NET": Path(folder).name, "LOG": Path(folder, "log.csv"), "ASKED": Path(folder, "asked.csv")}
        words["LOG"].write_text(STORY)
        words["ASKED"].write_text("to,from\nx,y\n")
        words.setdefault("NODES", Path(folder, "nodes.txt")).write_text("x\ny\n")
        words.setdefault("KINDS", Path(folder, "kinds.csv")).write_text("id,kind\nx,old\ny,old\ns,new\n")
        words.setdefault("TALK", Path(folder, "talk.csv")).write_text("source,target,time,weight\nx,y,1,2\ny,z,2,3\n")
        words["BACKUP"] = Path(folder, "backup")
        printed = {line: cli_json(*(words.get(word, word) for word in line.split())) for line in COMMANDS}
        found = {line: list(rows if isinstance(rows, dict) else rows[0]) for line, rows in printed.items()}
        run, given = (
            db.network(words["NET"]),
            {"network": words["NET"], "at": "2030", "since": "2020", "limit": 1, "by": "kind"},
        )
        for query in printed["query --list"]:
            values = {name: given.get(name, "hub1") for name in query["parameters"]}
            found[f"query {query['name']}"] = [*(f"${name}" for name in values), *db.query(query["name"], values)]
        records = [run.status(), run.predict(), run.explain("hub1"), run.measures(), run.augment(), ReadOptions()]
        records += [run.reach("hub1"), db.verify(words["NET"], samples=0)]
        records.append(db.ingest(words["NET"] + "2", words["LOG"]))
    return found | {type(record).__name__: [field.name for field in dataclasses.fields(record)] for record in records}


if __name__ == "__main__":
    surface = {"names": {"growctl": growctl.__all__}, "api": api(), "options": options(), "fields": fields()}
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        + "\n}"
        for part, items in surface.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
