import os
import subprocess
import sys

PROGRAM = """
import echosola as es
made = es.simulate(es.Source(), es.Schedule(cadence=4))
print(es.measure_lag(made.continuum, made.line, draws=19).posterior.tolist())
"""


def test_a_first_compilation_says_so_and_gives_the_same_digits_as_the_cache(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert (first.stderr.count("Compiling"), second.stderr.count("Compiling")) == (1, 0)
    assert (second.returncode, second.stdout) == (0, first.stdout)
