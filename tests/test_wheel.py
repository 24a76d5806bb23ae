"""The built wheel, installed apart from the source and run from another folder."""

import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT], check=True)
    [wheel] = folder.glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", wheel], check=True
    )

    def run(*command):
        variables = os.environ | {"PYTHONPATH": str(folder / "site")}
        return subprocess.run(
            [sys.executable, *command], cwd=folder, env=variables, capture_output=True, text=True, check=True
        )

    assert run("-c", "import growctl; print(growctl.__file__)").stdout.startswith(str(folder))
    return lambda *arguments: run(folder / "site" / "bin" / "growctl", *arguments), folder / "site" / "growctl"


def test_the_demo_runs_and_compiles_only_the_first_time(installed, server, name):
    run, package = installed
    assert (package / "py.typed").exists()
    assert (package / "server" / "jars.lock").exists()
    assert len(list(package.glob("cypher/*.cypher"))) == len(list(ROOT.glob("cypher/*.cypher")))
    first, second = run("demo", name), run("demo", name + "2")
    assert "N_D over time" in first.stdout
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert "n298" in run("query", "rule_misses", "--param", f"network={name}").stdout
    for later in (["nulls", "--samples", "2"], ["augment", "--samples", "2"], ["predict", "--to", "n1"]):
        assert "Compiling" not in run(*later, name).stderr
    assert "Wrote report.html" in run("report", name).stderr
