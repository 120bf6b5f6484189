import os
import subprocess
import sys


def test_a_first_compilation_says_so_and_a_later_run_does_not(tmp_path):
    program = "from echosola.posterior import bumps; bumps._level(1.0)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert (first.stdout, first.stderr.count("Compiling")) == ("", 1)
    assert (second.returncode, second.stderr) == (0, "")
