import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from echosola.posterior.noise_moves import draw_outliers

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


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer's signal")
def test_ctrl_c_in_a_compiled_loop_is_still_a_keyboard_interrupt():
    loop = partial(draw_outliers, np.ones(5000), np.ones(3), np.ones(3), np.zeros(5000))
    loop()
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)

    def until_interrupted():
        signal.setitimer(signal.ITIMER_VIRTUAL, 1e-3)
        while True:
            loop()

    try:
        for _ in range(10):
            with pytest.raises(KeyboardInterrupt):
                until_interrupted()
    finally:
        signal.signal(signal.SIGVTALRM, before)
