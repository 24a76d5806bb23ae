"""Every question about one state, however it is read, stored and with --log, against that state as a plain file."""

import json
import random

import pandas as pd
import pytest

from tests.helpers import cli_json, run_cli

NODES, AT = "abcdefgh", 3
_rng = random.Random(5)
ROWS = pd.DataFrame(
    [
        (*pair, time, _rng.randint(1, 4), "kept" if sum(map(ord, "".join(pair))) % 4 else "other")
        for time in (1, 2, 3, 4)
        for pair in _rng.sample([(u, v) for u in NODES for v in NODES if u < v], 12)
    ],
    columns=["source", "target", "time", "weight", "kind"],
)


def grown(rows, time):
    return rows[rows["time"] <= time].drop_duplicates(["source", "target"])


def in_window(rows, time):
    """A link that was there a step before is renewed in time, and so keeps the values with which it began."""
    rows = rows[rows["time"] <= time]
    begins = rows.groupby(["source", "target"])["time"].diff().fillna(9) > 1
    first = rows[begins].drop_duplicates(["source", "target"], keep="last")
    return first.merge(rows.loc[rows["time"] >= time - 1, ["source", "target"]].drop_duplicates())


def both_ways(rows):
    return pd.concat([rows, rows.rename(columns={"source": "target", "target": "source"})])


READINGS = {
    "snapshots": (["--snapshots"], lambda time: ROWS[ROWS["time"] == time]),
    "window": (["--window", 1.5], lambda time: in_window(ROWS, time)),
    "undirected": (["--undirected"], lambda time: both_ways(grown(ROWS, time))),
    "where": (["--where", "kind = kept"], lambda time: grown(ROWS[ROWS["kind"] == "kept"], time)),
    "all": (
        ["--snapshots", "--undirected", "--where", "weight < 4"],
        lambda time: both_ways(ROWS[(ROWS["time"] == time) & (ROWS["weight"] < 4)]),
    ),
}
# Each question, with the fields that one state settles.
QUESTIONS = {
    "status": "nodes links n_d critical intermittent redundant redundant_t",
    "nodes --deletion --centrality --show team": "node role label_t deletion_class centrality attr_team",
    "nodes --hubs": "node hub sensitive",
    "links --show weight": "source target class attr_weight",
    "drivers --cost cost": "driver",
    "groups --by team --test redundant --match-degree": "group nodes min_drivers max_drivers count expected p",
    "thresholds --by weight": "threshold links n_d",
    "measures": "sources external_dilations critical_links actuators edge_drivers r_in_out",
    "reach --inputs inputs.txt": "reached controllable",
    "reach --inputs inputs.txt --targets targets.txt --each": "node state",
    "knockouts --inputs inputs.txt --targets targets.txt": "knockout controllable lost",
    "knockouts --inputs inputs.txt --by team": "knockout nodes lost",
    "inputs --targets targets.txt --allowed inputs.txt --budget 1": "gain",
    "improve --curve --replies": "n_d links cost",
    "sensors --cost cost": "driver",
    "inputs --budget 1": "gain",
    "robustness --order inputs.txt": "nodes links n_d",
    "predict --to d --from e": "predicted_delta_nd delta_nd n_d",
    "explain d": "role",
    "augment": "n_d upper_bound best_n_a",
    "nulls --model er --samples 2": "n_d observed",
    "stability --drop 0 --deletion --samples 2": "node role same_role deletion_class",
    "diff --summary --compare first.csv": "nodes links n_d",
}


def answer(question, fields, *arguments, cwd):
    found = cli_json(question.split()[0], *arguments, *question.split()[1:], cwd=cwd)
    rows = [row for row in found if row.get("kind") != "cycle"] if isinstance(found, list) else [found]
    return sorted(
        json.dumps([round(row[field], 9) if isinstance(row[field], float) else row[field] for field in fields.split()])
        for row in rows
    )


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("is_stored", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_state_answers_as_its_plain_file_does(reading, is_stored, request, tmp_path):
    options, state_at = READINGS[reading]
    ROWS.to_csv(tmp_path / "log.csv", index=False)
    ROWS[ROWS["time"] == 1].to_csv(tmp_path / "first.csv", index=False)
    for file, time in (("state.csv", AT), ("before.csv", AT - 1)):
        state_at(time).drop(columns="time").to_csv(tmp_path / file, index=False)
    (tmp_path / "inputs.txt").write_text("d\ne\n")
    (tmp_path / "targets.txt").write_text("f\ng\nh\n")
    (tmp_path / "nodes.csv").write_text(
        "id,team,cost\n" + "".join(f"{id},t{at % 2},{at}\n" for at, id in enumerate(NODES))
    )
    attributes = ["--attributes", "nodes.csv", "--link-attribute", "weight"]
    network, plain = ["--log", "log.csv", *options, *attributes], ["--log", "state.csv", *attributes]
    if is_stored:
        request.getfixturevalue("db")
        run_cli("ingest", name := request.getfixturevalue("name"), *network[1:], cwd=tmp_path)
        network = [name]
    for question, fields in QUESTIONS.items():
        assert answer(question, fields, *network, "--at", AT, cwd=tmp_path) == answer(
            question, fields, *plain, cwd=tmp_path
        ), question
    for more, fields in (
        ("--deletion", "node role_before role label_t deletion_class"),
        ("--links", "source target change"),
    ):
        ours = answer(f"diff {more}", fields, *network, "--since", AT - 1, "--at", AT, cwd=tmp_path)
        assert ours == answer(f"diff {more} --compare before.csv", fields, *plain, cwd=tmp_path)


@pytest.mark.parametrize("options", [["--where", "kind = kept"], ["--reverse"], ["--no-self-loops"], ["--window", 2]])
def test_a_log_that_is_not_read_as_the_stored_network_was_is_warned_of(options, db, name, tmp_path):
    ROWS.to_csv(log := tmp_path / "log.csv", index=False)
    run_cli("ingest", name, log, *options, "--link-attribute", "weight")
    told = f"was ingested with {options[0]}, and log.csv is read without"
    for sides in ([name, "--compare", log], ["--log", log, "--compare", name]):
        assert told in run_cli("diff", *sides).stderr
        alike = run_cli("diff", *sides, *options, "--format", "json")
        assert (json.loads(alike.stdout), "warning" in alike.stderr) == ([], False)
    if "--reverse" in options:
        assert told in run_cli("report", name, "--compare", log, cwd=tmp_path).stderr
        assert 'finds no file "lgo.csv"' in run_cli("diff", name, "--compare", "lgo.csv", code=2).stderr


@pytest.mark.parametrize(
    ("question", "told"),
    [
        ("diff --since 1 --samples 5", "--samples goes with --drop"),
        ("stability --summary --deletion", "does not go with --deletion"),
        ("diff --since 1 --drop 0.1 --samples 2 --undirected", "each direction by itself"),
        ("stability --samples 2 --undirected", "each direction by itself"),
    ],
)
def test_no_option_of_the_noise_is_passed_over_in_silence(question, told, tmp_path):
    ROWS.to_csv(log := tmp_path / "log.csv", index=False)
    assert told in run_cli(*question.split(), "--log", log, code=0 if "--undirected" in question else 2).stderr
