"""What a short run loads and compiles, which is nearly all of its time."""

import json
import os
import subprocess
import sys
from enum import EnumType

import pandas as pd
import pytest
import typer

from growctl.cli.app import GROUPS, app, app_for
from tests.helpers import ROOT, run_cli, run_process

MESSAGES = ROOT / "examples" / "messages.csv"
# Runs a command, and then tells what it has loaded, and which kernels it has compiled.
COMMAND = """
import atexit, json, sys, growctl.cli

def tell():
    ours = [module for name, module in sys.modules.items() if name.startswith("growctl.engine.kernels.")]
    kernels = [value for module in ours for value in vars(module).values() if type(value).__name__ == "Kernel"]
    used = [kernel for kernel in kernels if "compiled" in vars(kernel)]
    compiled = {kernel.__name__ for kernel in used if kernel.compiled.stats.cache_misses}
    print(json.dumps([list(sys.modules), sorted(compiled)]))

atexit.register(tell)
growctl.cli.main()
"""


def python(code, *arguments, **variables):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def watched(*arguments, **variables):
    done = python(COMMAND, *arguments, **variables)
    modules, compiled = json.loads(done.stdout.splitlines()[-1])
    return set(modules), compiled, done.stderr.count("Compiling")


@pytest.mark.parametrize(
    "options", [[], ["--format", "json"], ["--window", "7d", "--source", "from", "--target", "to"]]
)
def test_the_status_of_a_small_log_loads_no_large_library_but_arrow(options):
    modules, *_ = watched("status", "--log", MESSAGES, *options)
    assert "growctl.engine.kernels.matching" in modules
    assert not modules & {"numba", "llvmlite", "pandas", "pydantic", "scipy", "networkx", "rich", "neo4j", "altair"}


@pytest.mark.slow
def test_a_first_run_compiles_only_its_own_kernels_and_says_so_once(tmp_path):
    log = tmp_path / "chain.csv"
    log.write_text("source,target,time\n" + "".join(f"n{i},n{i + 1},{i}\n" for i in range(1500)))
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    core = ["group_by_step", "lay_out", "number_by_mention", "number_rows", "run_steps"]
    _, compiled, notices = watched("status", "--log", log, **cache)
    assert (compiled, notices) == (core, 1)
    assert watched("status", "--log", log, **cache)[1:] == ([], 0)
    assert watched("status", "--log", log, "--window", 9, **cache)[1:] == (
        ["index_queue", "merge_expiries"],
        1,
    )


def test_arrow_knows_pandas_again_once_that_is_imported():
    code = """
import sys, pyarrow as pa
from growctl.model.lazy_pandas import keep_from_arrow
keep_from_arrow()
pa.array([1]).to_numpy()
assert "pandas" not in sys.modules
{}
import pandas
assert pa.array(pandas.Series([1.0, float("nan")])).null_count == 1
assert pa.scalar(1, pa.timestamp("ns")).as_py().nanosecond == 1
"""
    for first in ("", "pa.array([1]).to_pandas()", "pa.table({'a': [1]}).to_pandas()"):
        python(code.format(first))


def test_a_fresh_process_reads_nanoseconds_as_one_that_has_pandas_does(tmp_path):
    times = pd.to_datetime([1_700_000_000_000_000_001, 1_700_000_001_000_000_002])
    pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": times}).to_parquet(log := tmp_path / "l.parquet")
    assert run_process("status", "--log", log).stdout == run_cli("status", "--log", log).stdout


def test_only_the_named_command_is_built():
    assert set(typer.main.get_command(app_for(["status", "--log", "x"])).commands) == {"status"}
    for arguments in ([], ["--help"], ["stats"]):
        assert len(typer.main.get_command(app_for(arguments)).commands) == 1 + sum(map(len, GROUPS.values()))


def test_plain_values_come_out_as_typer_would_give_them():
    def outcome(process, *arguments):
        try:
            return repr(process(*arguments))
        except Exception as error:
            return type(error), str(error)

    for command in typer.main.get_command(app).commands.values():
        context = command.context_class(command)
        for parameter in (parameter for parameter in command.params if "process_value" in vars(parameter)):
            kind = parameter.type_descriptor.validation_annotation
            choices = [member.value for member in kind] if isinstance(kind, EnumType) else []
            for value in [None, parameter.default, "", " é 1", "7", "\udcff", [], ["a", " b"], ("a",), *choices]:
                own = outcome(parameter.process_value, context, value)
                assert own == outcome(type(parameter).process_value, parameter, context, value), parameter.name
