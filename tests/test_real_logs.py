"""Public data sets against values found by solving each snapshot from scratch with SciPy."""

from collections import Counter

import pandas as pd
import pytest

import growctl
from tests.helpers import DATA, needs_data, records

pytestmark = needs_data

COLLEGE = (1899, 20296, 614, 37, 1518, 344, 1187)
DATED = {"nodes": DATA / "cit-HepPh-dates.txt.gz", "skip_bad": True}
LOGS = [
    ("CollegeMsg.txt.gz", {}, (20368, *COLLEGE), {(0, 0): 416, (1, 1): 1483}),
    ("out.opsahl-ucsocial", {}, (20368, *COLLEGE), None),
    ("collegemsg-us-dates.csv.gz", {}, (20336, *COLLEGE), {(0, 0): 420, (1, 1): 1479}),
    ("soc-sign-bitcoinotc.csv.gz", {}, (35673, 5881, 35592, 3087, 23, 4086, 1772, 2008), {(0, 0): 910, (1, 1): 4971}),
    (
        "out.chess",
        {},
        (49683, 7301, 60046, 914, 719, 495, 6087, 1828),
        {(-1, -1): 647, (0, 0): 3970, (1, 0): 165, (1, 1): 2519},
    ),
    ("sx-mathoverflow.txt.gz", {}, (240247, 24818, 239978, 9630, 2838, 10633, 11347, 12821), None),
    ("lotr-with-header.csv", {}, (592, 139, 701, 43, 29, 53, 57, 79), {(-1, -1): 2, (0, 0): 62, (1, 0): 3, (1, 1): 72}),
    ("letter_data.csv", {}, (952, 834, 803, 625, 422, 243, 169, 130), {(0, 0): 195, (1, 1): 639}),
    ("wiki-Vote.txt", {}, (103714, 7115, 103689, 4736, 4734, 4, 2377, 91), None),
    ("cit-HepPh.txt.gz", {}, (422237, 34546, 421578, 8030, 6316, 5548, 22682, 9206), None),
    ("cit-HepPh.txt.gz", DATED, (37621, 37621, 201300, 22016, 20621, 4195, 12805, 6316), None),
]
GRAPHS = {
    "celegansneural.gml": (297, 2345, 49, 27, 212, 58),
    "polblogs.gml": (1490, 19025, 702, 500, 387, 603),
    "LittleRock.net": (183, 2494, 99, 1, 102, 80),
    "Ythan.net": (135, 601, 69, 1, 120, 14),
    "s838st.net": (512, 819, 119, 34, 133, 345),
}


def counts(s):
    return s.steps, s.nodes, s.links, s.n_d, s.critical, s.intermittent, s.redundant, s.redundant_t


@pytest.mark.parametrize(("file", "options", "expected", "arrivals"), LOGS, ids=[log[0] for log in LOGS])
def test_log(file, options, expected, arrivals, caplog):
    run = growctl.track(DATA / file, **options)
    assert counts(run.status()) == expected
    if arrivals:
        assert Counter(records(run.arrivals(), "predicted_delta_nd", "delta_nd")) == arrivals
    assert "recorded only" not in caplog.text
    assert ("220,278 bad rows" in caplog.text and "leading zeros" in caplog.text) == bool(options)


@pytest.mark.parametrize("file", GRAPHS)
def test_graph_file(file):
    assert counts(growctl.track(DATA / file).status())[1:-1] == GRAPHS[file]


def test_college_stored_and_in_memory_at_past_moments(db, name):
    db.ingest(name, DATA / "CollegeMsg.txt.gz")
    assert db.verify(name).problems == ()
    for network in (db.network(name), growctl.track(DATA / "CollegeMsg.txt.gz")):
        assert counts(network.status()) == (20368, *COLLEGE)
        assert counts(network.status(at="2004-06-01")) == (14750, 1524, 14687, 488, 40, 1069, 415, 911)
        assert counts(network.status(step=10000)) == (10000, 1209, 9942, 435, 37, 853, 319, 656)


@pytest.mark.parametrize(
    ("file", "senders", "by_second", "by_day"),
    [
        ("CollegeMsg.txt.gz", 1, 530, 94),
        ("CollegeMsg.txt.gz", 10, 1666, 643),
        ("sx-mathoverflow.txt.gz", 10, 16739, 11054),
    ],
)
def test_what_the_busiest_senders_control_in_time(file, senders, by_second, by_day):
    busiest = pd.read_csv(DATA / file, sep=" ", header=None)[0].value_counts().index[:senders].tolist()
    runs = [growctl.track(DATA / file, resolution=resolution) for resolution in (None, "1d")]
    assert [run.reach(busiest, temporal=True).controllable for run in runs] == [by_second, by_day]


def test_the_neurons_that_control_the_worms_muscles():
    """As Yan et al. (2017), and Towlson and Barabási (2020), found them."""
    folder, touch = DATA / "celegans-muscles", ["AVM", "ALML", "ALMR"]
    worm, asked = growctl.track(folder / "network_adult.txt"), {"targets": folder / "muscles_adult.txt"}
    assert worm.reach(touch, **asked).targets_controllable == 89
    singles = worm.knockouts(touch, **asked).query("lost > 0")
    assert list(singles["lost"]) == [1] * 20
    assert sorted(name for name in singles["knockout"] if name.startswith("DD")) == ["DD04", "DD05", "DD06"]
    classes = worm.knockouts(touch, sets=folder / "neuron_group_adult.txt", **asked).query("lost > 0")
    lost = {name.split()[0][:3].rstrip("0123456789"): lost for name, lost in records(classes, "knockout", "lost")}
    assert lost == {"AS": 6, "DA": 5, "VD": 4, "DB": 3, "DD": 3, "VA": 3, "VB": 3, "AVA": 2, "PDB": 1}
    assert len(worm.knockouts(touch, pairs=True, **asked)) == 57


@pytest.mark.parametrize(
    ("file", "points"),
    [("CollegeMsg.txt.gz", [(614, 0), (514, 100), (406, 295)]), ("soc-sign-bitcoinotc.csv.gz", [(2840, 271)])],
)
def test_the_replies_worth_adding(file, points):
    curve = records(growctl.track(DATA / file).improve(replies=True, curve=True), "n_d", "links")
    assert set(points) <= set(curve)
    assert curve[-1] == points[-1]
