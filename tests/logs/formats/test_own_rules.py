"""Where a format's rules for comments, quotes, numbers and names differ from a table's."""

import io
import json
import random
import re
from pathlib import Path

import pytest

import growctl
from tests.helpers import cli_json, records, run_cli
from tests.logs.helpers import MTX, network_in

FILES = Path(__file__).with_name("files")
EXPECTED = json.loads((FILES / "expected.json").read_text())


def links_in(text, **options):
    return set(records(growctl.track(io.StringIO(text), **options).links(), "source", "target"))


@pytest.mark.parametrize("file", EXPECTED)
def test_it_is_read_rightly_and_a_warning_names_what_settles_it(file):
    expected, settled_by = EXPECTED[file], EXPECTED[file].get("settled_by", [])
    assert cli_json("status", "--log", FILES / file, *settled_by).items() >= expected["status"].items()
    assert "warning" not in run_cli("status", "--log", FILES / file, *settled_by).stderr
    assert " ".join(settled_by) in run_cli("status", "--log", FILES / file).stderr.partition("warning")[2]


@pytest.mark.parametrize(
    ("log_format", "text", "expected"),
    [
        ("sif", '# made by "a tool\n#Version 2 of it\na pd b\n', "ab"),
        ("sif", "#source\tinteraction\ttarget\na\tpd\tb\n", "ab"),
        ("sif", "#a likes #b\n#c\n%d pd e\n", "#a#b %de #c"),
        ("sif", '# from R\n"a b" "pd" "c"\n', "a bc"),
        ("gdf", "# a tool\nnodedef>name\n#a\n#the links follow\nedgedef>node1,node2\n# none, yet\n", "#a"),
        ("gdf", "edgedef>node1,node2\n'it's, so','O''B'\n'x\\', y',z\n'tis,z", "'tisz it's, soO'B x', yz"),
        (None, MTX + "coordinate integer general\n% 3 3 3\n1 2 2\n2 3 1\n3 1 1\n", "12 23 31"),
        (None, MTX + "coordinate integer general\n% 9 9 2\n2 2 1\n1 2 0.5\n", "12"),
        (None, 'digraph { "" -> a; "" [shape=none] }', '""a'),
        (None, "Targets, Functions, Probabilities\na, maj(b, c[-2], 1), 0.5 # x\na, !d, 0.5\ne, 0\n", "ba ca da e"),
        (None, '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}', "ba"),
        (None, '{"nodes": [{"name": "a"}, {"name": "a"}], "links": [{"source": 1, "target": 0}]}', "10"),
        (None, '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "b", "target": "a"}]}', "ba"),
        (None, '{"nodes": [{"id": "a"}], "links": [{"source": {"id": "a"}, "target": {"id": "a"}}]}', "aa"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_it_holds(log_format, text, expected):
    assert network_in(text, log_format=log_format) == expected


@pytest.mark.parametrize("seed", range(8))
def test_odd_ids_in_sif_and_gdf(seed):
    rng = random.Random(seed)
    ids = ["#go", "%d", '"x', "5'", "it's", "a,b", "C#", "plain"]
    links = {('"x', "plain"), *((rng.choice(ids), rng.choice(ids)) for _ in range(12))}
    gap = rng.choice(" \t")
    assert links_in("".join(f"{u}{gap}pd{gap}{v}\n" for u, v in sorted(links)), log_format="sif") == links
    cell = {name: f"'{name}'" if name in ('"x', "a,b", "it's") else name for name in ids}
    assert links_in("edgedef>node1,node2\n" + "".join(f"{cell[u]},{cell[v]}\n" for u, v in sorted(links))) == links


@pytest.mark.parametrize("seed", range(10))
def test_each_name_in_a_rule_links_to_its_target(seed):
    rng, names, links = random.Random(seed), ["p53", "NF-kB", "Ca2+", "4EBP1", "notch", "ORC", "any"], set()

    def rule(target, depth):
        if not depth or rng.random() < 0.2:
            links.add((source := rng.choice(names), target))
            return source
        form = rng.choice(["{} & {}", "({}|!{})", "!({} | 0) & {}", "sumgt({}, {}, 1)"])
        return form.format(rule(target, depth - 1), rule(target, depth - 1))

    assert links_in("targets, factors\n" + "".join(f"{name}, {rule(name, 3)}\n" for name in names)) == links


@pytest.mark.parametrize("rule", ["a, b c", "a, (b", "a, b &", "a, b, c", "a, b+c", "a = b", "a, print('b')"])
def test_a_broken_rule_is_refused(rule):
    with pytest.raises(growctl.InputError, match=r"line 2: cannot read .* as a Boolean rule"):
        links_in(f"targets, factors\n{rule}\n")


def test_fortrans_numbers_in_matrix_market():
    text = MTX + "coordinate real general\n3 3 3\n1 2 +1.0\n2 3 5.0D-01\n3 1 -2.0-100\n"
    links = growctl.track(io.StringIO(text), link_attributes="weight").links(show="weight")
    assert sorted(links["attr_weight"]) == [-2e-100, 0.5, 1.0]
    with pytest.raises(growctl.InputError, match="not a matrix of numbers"):
        links_in(text.replace("+1.0", "0x1"))


@pytest.mark.parametrize(
    ("charset", "page", "name"), [("latin1", "latin-1", "ÐÀÞ"), ("Big-5", "big5", "功"), ("latin1", "utf-8", "é")]
)
def test_dots_charset(charset, page, name):
    assert network_in(io.BytesIO(f'digraph {{ charset="{charset}"; "{name}" -> b }}'.encode(page))) == f"{name}b"


def test_sheet_chooses_among_a_pajek_projects_networks():
    text = "*Network one\n*Vertices 2\n*Arcs\n1 2\n*Network two\n*Vertices 2\n*Arcs\n2 1\n"
    with pytest.raises(growctl.InputError, match=re.escape('you mean "two", pass --sheet 2')):
        links_in(text)
    assert (network_in(text, sheet="one"), network_in(text, sheet="2")) == ("12", "21")


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("曹操 刘备 关羽", "gbk"),
        ("蛋白 基因 激酶", "gbk"),
        ("合肥 南昌 福建 海口", "gbk"),
        ("宝钗 黛玉 贾母 凤姐", "gbk"),
        ("단백질 유전자 효소", "cp949"),
        ("삼성 엘지 롯데 한화", "cp949"),
        ("춘향 몽룡 방자 향단", "cp949"),
    ],
)
def test_chinese_and_korean_are_told_apart_or_both_are_shown(names, page, caplog):
    first, *others = names.split()
    text = "from,to\n" + "".join(f"{first},{other}\n" for other in others)
    is_right = network_in(io.BytesIO(text.encode(page))) == " ".join(sorted(first + other for other in others))
    assert is_right or f'gb18030, as in "{first}"' in caplog.text
