import numpy as np
import pytest
from helpers import campaign, save
from hypothesis import given
from hypothesis import strategies as st

import echosola as es
from echosola.analysis.lag import detection_alone
from echosola.survey import discoveries, runner
from echosola.survey.work import Outcome, work


@given(st.lists(st.floats(1e-6, 1) | st.just(np.nan), max_size=30))
def test_a_q_value_is_the_least_rate_at_which_an_object_is_kept(chances):
    known = [p for p in chances if p == p]
    rates = {p: p * len(known) / sum(other <= p for other in known) for p in known}
    expected = [min((r for cut, r in rates.items() if cut >= p), default=np.nan) for p in chances]
    assert discoveries.q_values(np.array(chances)) == pytest.approx(expected, nan_ok=True)


@given(st.integers(1, 20_000), st.floats(0, 1))
def test_more_draws_are_asked_only_if_the_floor_holds_q_up_and_they_cost_little(total, share):
    count = int(share**4 * total)
    chances = np.append(np.full(count, 1 / 1001), np.full(total - count, 0.5))
    held, draws = discoveries.held_by_floor(chances, 1000)
    assert held.size == (count if 5 * count < total else 0)
    assert held.size * draws <= 500 * total
    if count and draws < discoveries.MOST_DRAWS:
        assert total / count / draws <= discoveries.FLOOR_RATE * (1 + 1e-5)


def test_one_clear_echo_among_many_without_is_kept_and_resumed(tmp_path, monkeypatch, run):
    made = campaign(schedule={"noise": 0.005, "season_length": 300})
    save(made.continuum, tmp_path / "c.txt")
    save(made.line, tmp_path / "l.txt")
    rows = [f"{name},c.txt,l.txt" for name in ("echo", *range(99))]
    (tmp_path / "all.csv").write_text("\n".join(["name,continuum,line", *rows]))
    done = []

    def only_the_first(job):
        done.append((job.name, job.draws))
        return work(job) if job.name == "echo" else Outcome({"false_alarm": 0.6})

    monkeypatch.setattr(runner, "work", only_the_first)
    table = es.batch("all.csv", out="o", jobs=1).catalogue
    assert done[100:] == [("echo", 20_000)]
    assert (table["false_alarm"][0], table["q_value"][0]) == pytest.approx(
        (1 / 20_001, 100 / 20_001)
    )
    assert (
        "1 at a false-discovery rate of 5%" in run("batch", "all.csv", "--out", "o", "--jobs", 1)[1]
    )
    assert len(done) == 101


def test_only_objects_near_the_cut_get_more_draws():
    false_alarms = np.array([1 / 1001] * 5 + [0.012, 0.03, 0.04, 0.3, np.nan] + [0.7] * 3)
    assert discoveries.near_cut(false_alarms).tolist() == [5, 6, 7]
    assert not discoveries.near_cut(np.array([np.nan, 1 / 1001])).size


def test_the_detection_alone_is_that_of_the_lag(pair):
    noise = {"trend": 1, "season_offsets": False, "reject_outliers": False}
    lag = es.measure_lag(*pair, max_lag=60, seed=3, draws=2000, **noise)
    alone = detection_alone(*pair, None, 60, 3, 2000, **noise)
    assert alone == (lag.false_alarm, lag.log_bayes_factor, lag.false_alarm_draws)
