"""Ordinary data that breaks survival software."""

import numpy as np
import pandas as pd
import pytest

from jssl.datasets import simulate_prostate
from jssl.learners import PRESETS, Cox, NelsonAalen
from jssl.outcome import aalen_johansen, parse_outcome
from tests.library.fitting import fit

COHORT = simulate_prostate(300, competing=True)
EVERY_PRESET_LEARNER = PRESETS["paper"] | PRESETS["default"]


def warns_of(model, *words):
    return any(all(word in warning for word in words) for warning in model.warnings_)


def fit_all(X, y, horizon=36, **options):
    """Every preset learner must cope, and the winner must give probabilities."""
    model = fit(X, y, EVERY_PRESET_LEARNER, horizon, **options)
    assert model.leaderboard_.attrs["failed"] == []
    assert np.isfinite(model.leaderboard_.loss).all()
    assert model.predict_states(X).sum(axis=1) == pytest.approx(1)
    return model


class Spy:
    def __init__(self):
        self.seen = []

    def fit(self, data):
        self.seen.append((data.patient, data.values[:, 0]))
        return Cox().fit(data)


def test_gaps_are_imputed_from_each_folds_own_rows():
    X, spy = COHORT.X.copy(), Spy()
    X.loc[:39, "logPSA"], X.loc[:4, "stage"] = np.nan, None
    model = fit(X, COHORT.y, [spy], cv=3)
    assert sorted({len(rows) for rows, _ in spy.seen}) == [200, 300]
    for rows, values in spy.seen:
        assert set(values[rows < 40]) == {X.logPSA[rows].median()}
    assert model.model_.summary()["covariate_sets"][0]["imputation"] == {
        "logPSA": {"rule": "median", "value": X.logPSA.median(), "missing": 40},
        "stage": {"rule": "commonest level", "value": X.stage.mode()[0], "missing": 5},
    }
    assert warns_of(model, "'logPSA'", "40 of 300")
    assert (model.predict(X[10:11]) == model.predict(X[10:11].fillna(X.logPSA.median()))).all()


def test_redundant_columns_are_named_and_change_nothing():
    X = COHORT.X.assign(same=1.0, copy=2 * COHORT.X.logPSA + 1, stage_again=COHORT.X.stage + "!")
    model = fit_all(X, COHORT.y, covariates=list(X))
    assert warns_of(model, "'same' is constant")
    assert warns_of(model, "'copy' repeats")
    assert warns_of(model, "'stage_again' repeats")
    expected = fit(COHORT.X, COHORT.y, [Cox()]).predict(COHORT.X)
    assert fit(X, COHORT.y, [Cox()]).predict(X) == pytest.approx(expected)


def test_a_level_or_flag_seen_in_one_row():
    X = COHORT.X.assign(flag=np.arange(300) == 5)
    X.loc[9, "stage"] = "T4"
    model = fit_all(X, COHORT.y)
    assert warns_of(model, "'stage'", "one row")
    assert not warns_of(model, "T4")
    assert warns_of(model, "'flag'", "one row")


@pytest.mark.parametrize("marker", ["flag", "number"])
def test_separation_gives_finite_risks_and_names_covariate_and_transition(marker):
    separating = (COHORT.y.status == 1) * 1 if marker == "flag" else -COHORT.y.time
    X = COHORT.X.assign(leak=separating)
    assert warns_of(fit_all(X, COHORT.y, covariates=list(X)), "'leak'", "'cause_1'", "separates")
    ratios = fit(X, COHORT.y, [Cox()], covariates=list(X)).hazard_ratios_.query(
        "covariate == 'leak'"
    )
    assert 1 < ratios.hazard_ratio.iloc[0] < 1e4


def test_more_columns_than_rows():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 60))).add_prefix("gene")
    assert warns_of(fit_all(X, COHORT.y[:30], 20), "'gene0'", "'cause_1'", "60 coefficients")


def test_the_unit_of_a_column_does_not_matter():
    X = COHORT.X.assign(logPSA=1e9 + 1e7 * COHORT.X.logPSA, sDose=1e-9 * COHORT.X.sDose)
    fit_all(X.assign(ggtot=1e-200 * X.ggtot), COHORT.y)
    expected = fit_all(COHORT.X, COHORT.y).leaderboard_.loss
    assert fit_all(X, COHORT.y).leaderboard_.loss.values == pytest.approx(expected, rel=1e-4)


def test_one_event_of_a_cause_in_five_folds():
    y = COHORT.y[:50].assign(status=COHORT.y.status[:50].replace(2, 0))
    y.loc[y.time.idxmin(), "status"] = 2
    assert warns_of(fit_all(COHORT.X[:50], y, 20, cv=5), "'cause_2' has only 1 event")


def test_no_censoring_at_all():
    cohort = simulate_prostate(200, censoring="none")
    model = fit_all(cohort.X, cohort.y, outcome={"censored": 0})
    assert (model.predict_censoring_survival(cohort.X) == 1).all()


@pytest.mark.parametrize("kind", ["events at 0", "whole years", "one closing day"])
def test_ties_stay_close_to_aalen_johansen_and_to_what_was_seen(kind):
    cohort = simulate_prostate(1500, competing=True)
    time, status = cohort.y.time, cohort.y.status
    y = {
        "events at 0": cohort.y.assign(time=time.where(cohort.y.index % 20 > 0, 0.0)),
        "whole years": cohort.y.assign(time=12 * np.ceil(time / 12)),
        "one closing day": cohort.y.assign(time=time.clip(upper=36), status=status * (time < 36)),
    }[kind]
    fit_all(cohort.X[:300], y[:300])
    model, times = fit(cohort.X, y, [NelsonAalen()]), [0, 12, 24, 36]
    risks = model.predict_cumulative_incidence(cohort.X[:1], times)[0]
    # Two causes that tie overlap by the product of their jumps, here 0.1 * 0.02 a year.
    assert risks == pytest.approx(aalen_johansen(parse_outcome(y), times), abs=0.006)
    seen = [[((y.time <= t) & (y.status == k)).mean() for t in times] for k in (1, 2, 0)]
    assert model.predict_states(cohort.X[:1], times)[0, 1:] == pytest.approx(
        np.array(seen), abs=0.003
    )


def test_causes_that_share_coarse_times_match_aalen_johansen():
    latent = np.random.default_rng(0).exponential([10, 40, 3], size=(3000, 3))
    exact = pd.DataFrame({"time": latent.min(axis=1), "status": latent.argmin(axis=1)})
    X, years = pd.DataFrame(index=exact.index), exact.assign(time=np.ceil(exact.time))
    model = fit(X, years, [NelsonAalen()], horizon=5)
    found = model.predict_cumulative_incidence(X[:1], [1, 3, 5])[0]
    assert found == pytest.approx(aalen_johansen(parse_outcome(years), [1, 3, 5]), rel=0.005)
    assert model.model_.training["coarse_ties"]
    assert [finding["code"] for finding in model.findings_] == ["coarse_times"]
    assert not fit(X, exact, [NelsonAalen()], horizon=5).findings_
