"""How many of a survey's kept lags are false, and whether the others' intervals are right.

    python benchmarks/discoveries.py [QUASARS] [JOBS]

The quasars are those of `rough.py`'s `survey`. Half have the line of another quasar.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import print_table, save
from rough import TROUBLES, lag_range, troubled

import echosola as es


def survey(count: int, jobs: int | None = None) -> dict[str, str]:
    made = list(troubled(TROUBLES["survey"], count * 3 // 2))
    real, others = made[: count // 2], made[count // 2 :]
    pairs = [(own.continuum, own.line) for own in real]
    pairs += [(a.continuum, b.line) for a, b in zip(others[::2], others[1::2], strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        for index, pair in enumerate(pairs):
            for curve, role in zip(pair, "cl", strict=True):
                save(curve, Path(folder, f"{index:05}_{role}.txt"))
        patterns = f"{folder}/*_c.txt", f"{folder}/*_l.txt"
        done = es.batch(*patterns, out=f"{folder}/out", jobs=jobs, **lag_range(made[0]))
    table, truth = done.catalogue, [own.lag @ own.response / own.response.sum() for own in real]
    kept, true = np.array(table["q_value"] < 0.05), table[: len(real)]
    held = np.array((true["lag_low"] < truth) & (truth < true["lag_high"]))
    false = kept[len(real) :].sum()
    return {
        "Quasars": f"{count}",
        "Failed": f"{done.failed}",
        "Kept at q < 0.05": f"{kept.sum()}",
        "Of those, false": f"{false} ({false / kept.sum():.1%})",
        "False `detected`": f"{table['detected'][len(real) :].sum()}",
        "68% intervals hold": f"{held[kept[: len(real)]].mean():.0%}",
    }


if __name__ == "__main__":
    found = survey(*(map(int, sys.argv[1:]) if sys.argv[1:] else [400]))
    print_table("|".join(found), [found.values()])
