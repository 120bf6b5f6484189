"""Time PyCCF or PyROA on two light curves, in an environment that has them and not echosola.

    python rivals.py pyccf|pyroa CONTINUUM LINE

The last line printed is the time in seconds. Neither program is a dependency of echosola.
"""

import importlib.util
import os
import shutil
import sys
import tempfile
import time
import types
from contextlib import chdir
from pathlib import Path

import numpy as np


def pyccf(continuum: str, line: str) -> float:
    # pyPETaL's __init__ files import every program that it wraps; PyCCF needs none of them.
    root = Path(importlib.util.find_spec("pypetal").origin).parent
    for name, folder in (("", root), (".pyccf", root / "pyccf"), (".utils", root / "utils")):
        package = sys.modules[f"pypetal{name}"] = types.ModuleType(f"pypetal{name}")
        package.__path__ = [str(folder)]
    from pypetal.pyccf.utils import xcor_mc

    start = time.perf_counter()
    xcor_mc(*np.loadtxt(continuum).T, *np.loadtxt(line).T, -50, 100, 0.5, nsim=2000, verbose=False)
    return time.perf_counter() - start


def pyroa(continuum: str, line: str) -> float:
    import PyROA

    priors = [[0.5, 2.0], [0.5, 2.0], [-50.0, 100.0], [0.01, 20.0], [0.0, 10.0]]
    with tempfile.TemporaryDirectory() as folder:
        for name, path in (("continuum", continuum), ("line", line)):
            shutil.copy(path, Path(folder) / f"agn_{name}.dat")
        with chdir(folder):
            start = time.perf_counter()
            # Its default chain: 10,000 steps, of which 5,000 are burn-in.
            PyROA.Fit("./", "agn", ["continuum", "line"], priors, init_tau=[20.0], init_delta=5.0)
            return time.perf_counter() - start


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "Agg"
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print({"pyccf": pyccf, "pyroa": pyroa}[sys.argv[1]](*sys.argv[2:]))
