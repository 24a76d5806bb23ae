"""Without numba's compiler, the answers are the same."""

import os
import subprocess
import sys

from tests.helpers import ROOT

CHECK = """
import growctl, io
from tests import oracle
from tests.helpers import assert_matches_oracle, frame_of
for seed in range(12):
    rows = oracle.random_rows(seed)
    assert_matches_oracle(growctl.track(frame_of(rows)), rows, every_step=False)
run = growctl.track(growctl.generate("er", nodes=30))
print(run.nulls(samples=2).to_csv(), run.nodes(capacity=True, samples=5).to_csv(), run.predict("1", "2"))
"""


def output_of(code, **variables):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_interpreted(capsys):
    exec(CHECK, {})
    expected = capsys.readouterr().out
    assert output_of(CHECK, NUMBA_DISABLE_JIT="1") == expected


SMALL_LOGS = """
import growctl, sys
from growctl.engine.kernels import compiler
from tests import oracle
from tests.helpers import frame_of
compiler._rows_left = 10**9
for seed in range(60):
    size = {"nodes": 150, "count": 900} if seed % 10 == 0 else {}
    rows = oracle.random_rows(seed, departures=seed % 2, **size)
    run = growctl.track(frame_of(rows), window=(None, 5, 40)[seed % 3])
    graph = run._source.engine.matcher.graph
    print(run.history().to_csv(), graph.mate.tolist(), graph.flags.tolist(), graph.tally)
"""


def test_small_logs_get_the_same_history_and_matching_without_numba():
    plain = output_of(SMALL_LOGS + "assert 'numba' not in sys.modules")
    loaded = "import growctl.engine.kernels.machine_code, growctl.engine.kernels.matching as kernels"
    assert output_of(loaded + SMALL_LOGS + "assert kernels.run_steps.compiled.signatures") == plain


def test_a_tracker_and_a_long_row_of_small_logs_are_compiled():
    check = "\nfrom growctl.engine.kernels.matching import run_steps; assert run_steps.compiled.signatures"
    output_of("import growctl; growctl.Tracker().add_node('a')" + check)
    output_of("import growctl\nfor _ in range(12): growctl.track([(i, i + 1) for i in range(100)]).status()" + check)
