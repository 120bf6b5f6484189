import os
from functools import partial

import pytest

from echosola.numerics.processes import WorkerDied, on_all_cores, run


def test_results_keep_their_order_and_an_error_is_raised():
    assert on_all_cores([partial(pow, n, 2) for n in range(7)], 2) == [n**2 for n in range(7)]
    with pytest.raises(ZeroDivisionError):
        on_all_cores([partial(divmod, 1, n) for n in range(3)], 2)


def test_a_task_that_kills_its_worker_costs_no_other():
    found = dict(run(lambda n: os._exit(1) if n == 2 else -n, iter(range(8)), 2))
    assert isinstance(found.pop(2), WorkerDied)
    assert found == {n: -n for n in range(8) if n != 2}
