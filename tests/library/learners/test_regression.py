from dataclasses import replace

import lifelines
import numpy as np
import pandas as pd
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv

import jssl.fitting.tuning
from jssl.datasets import simulate_nonlinear, simulate_prostate
from jssl.fitting.baseline import MAX_JUMPS
from jssl.fitting.design import linear_design, penalized_design
from jssl.fitting.partial_likelihood import RiskSets
from jssl.learners import (
    Cox,
    External,
    LogLogistic,
    LogNormal,
    NelsonAalen,
    PenalizedCox,
    RidgeCox,
    SplineCox,
    Weibull,
)
from tests.library.fitting import fit, transition_data

NUMBERS = ["logPSA", "ggtot", "sDose"]


@pytest.fixture(scope="module")
def tied():
    cohort = simulate_prostate(500)
    return cohort.X, cohort.y.assign(time=np.ceil(cohort.y.time / 3))


def test_stratified_cox_with_ties_matches_lifelines(tied):
    X, y = tied
    peer = lifelines.CoxPHFitter().fit(
        X[[*NUMBERS, "hormones"]].join(y), "time", "status", strata="hormones"
    )
    hazard = Cox(covariates=NUMBERS, strata=["hormones"]).fit(transition_data(X, y, 12))
    assert hazard.coefficients / hazard.terms.scale == pytest.approx(peer.params_.values, abs=1e-5)
    errors = hazard.standard_errors / hazard.terms.scale
    assert errors == pytest.approx(peer.standard_errors_.values, abs=1e-5)


def test_stratified_nelson_aalen_matches_lifelines_in_each_stratum(tied):
    X, y = tied
    model = fit(X, y, [NelsonAalen(strata=["stage"])], horizon=12)
    for _, own in y.groupby(X.stage):
        peer = lifelines.NelsonAalenFitter().fit(own.time, own.status)
        found = model.predict_cumulative_hazard(X.loc[own.index[:1]], [2, 7, 12])[0, 0]
        assert found == pytest.approx(peer.cumulative_hazard_at_times([2, 7, 12]).values)


def test_ridge_matches_scikit_survival(tied):
    data = transition_data(*tied, 12)
    matrix = penalized_design(data, data.columns()).matrix
    peer = CoxPHSurvivalAnalysis(alpha=20, ties="efron")
    peer.fit(matrix, Surv.from_arrays(data.event, data.time))
    assert Cox(ridge=20).fit(data).coefficients == pytest.approx(peer.coef_, abs=1e-6)


def test_the_likelihood_of_a_subset_is_that_of_those_rows_alone(tied):
    data = transition_data(*tied, 12)
    matrix, rows = linear_design(data, data.columns()).matrix, data.inner_folds(3) > 0
    coefficients = np.random.default_rng(0).normal(size=(matrix.shape[1], 2))
    alone = RiskSets.pooled(data.time[rows], data.event[rows])
    expected = [alone.derivatives(matrix[rows], own)[0] for own in coefficients.T]
    found = RiskSets.pooled(data.time, data.event).log_likelihoods(matrix @ coefficients, rows)
    assert found[0] == pytest.approx(expected)


def test_events_leave_before_tied_censorings():
    y = pd.DataFrame({"time": [0, 0, 1, 1, 1, 2], "status": [1, 0, 1, 1, 0, 1]})
    model = fit(pd.DataFrame(index=range(6)), y, [NelsonAalen()], horizon=2)
    cause, censoring = model.predict_cumulative_hazard(pd.DataFrame(index=[0]), [0, 1])[0]
    assert cause == pytest.approx([1 / 6, 1 / 6 + 1 / 4 + 1 / 3])
    assert censoring == pytest.approx([1 / 5, 1 / 5 + 1 / 2])


def test_a_long_baseline_is_thinned_with_little_error():
    cohort = simulate_prostate(20_000, censoring="none")
    hazard = NelsonAalen().fit(transition_data(cohort.X, cohort.y))
    times = np.linspace(0, 36, 500)
    exact = lifelines.NelsonAalenFitter().fit(cohort.y.time).cumulative_hazard_at_times(times)
    assert len(hazard.times) <= MAX_JUMPS < (cohort.y.time < 36).sum()
    assert hazard.cumulative(np.zeros((1, 5)), times)[0] == pytest.approx(exact.values, abs=3e-4)


@pytest.fixture(scope="module")
def noisy():
    cohort = simulate_prostate(500, censoring="independent")
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 30))).add_prefix("noise")
    return transition_data(cohort.X[NUMBERS].join(noise), cohort.y)


def test_tuned_penalties_shrink_noise_and_keep_signal(noisy):
    plain, lasso, ridge = (
        each.fit(noisy).coefficients for each in (Cox(), PenalizedCox(), RidgeCox())
    )
    assert np.mean(lasso[3:] == 0) > 0.5
    assert np.linalg.norm(ridge[3:]) < 0.7 * np.linalg.norm(plain[3:])
    assert min(lasso[0], ridge[0]) > 0.3 * plain[0] > 0


def test_an_exempt_covariate_escapes_the_lasso(noisy):
    dropped = np.flatnonzero(PenalizedCox().fit(noisy).coefficients == 0)[0]
    exempt = PenalizedCox(unpenalized=[noisy.covariates[dropped].name])
    assert exempt.fit(noisy).coefficients[dropped] != 0


def test_splines_find_curves_and_ignore_an_absurd_laboratory_value():
    cohort, new = simulate_nonlinear(1500), simulate_nonlinear(1000, random_state=1)
    X = cohort.X.copy()
    X.loc[0, "marker"] = 1e7
    truth = new.true_risk(5)[:, 1, 0]
    spline, linear = (fit(X, cohort.y, [each], horizon=5) for each in (SplineCox(), Cox()))
    errors = [np.mean((model.predict(new.X) - truth) ** 2) for model in (spline, linear)]
    assert errors[0] < 0.6 * errors[1]
    high, absurd = (spline.predict(new.X[:5].assign(marker=value)) for value in (1e3, 1e9))
    assert (high == absurd).all()


@pytest.mark.parametrize(
    ("learner", "fitter"),
    [
        (Weibull, lifelines.WeibullAFTFitter),
        (LogNormal, lifelines.LogNormalAFTFitter),
        (LogLogistic, lifelines.LogLogisticAFTFitter),
    ],
)
@pytest.mark.parametrize("registry", [False, True], ids=["ordinary", "entry and weights"])
def test_failure_time_models_match_lifelines(learner, fitter, registry):
    cohort = simulate_prostate(300)
    X, times = cohort.X[NUMBERS], np.array([0.3, 12, 36])
    data, options = transition_data(X, cohort.y), {}
    frame = pd.DataFrame(data.values, columns=NUMBERS).assign(time=data.time, event=data.event)
    if registry:
        row = np.arange(len(data))
        data = replace(data, entry=data.time * (row % 4) / 8, weight=1.0 + row % 3)
        frame = frame.assign(entry=data.entry, weight=data.weight)
        options = {"entry_col": "entry", "weights_col": "weight"}
    peer = fitter().fit(frame, "time", "event", fit_options={"ftol": 1e-15}, **options)
    expected = peer.predict_cumulative_hazard(X, times=times).T.values
    found = learner().fit(data).cumulative(np.ascontiguousarray(X), times)
    assert found == pytest.approx(expected, rel=1e-4, abs=2e-5)  # lifelines stops a little short


@pytest.mark.parametrize(
    "learner", [Weibull(), LogNormal(), LogLogistic(), External(lifelines.WeibullAFTFitter())]
)
def test_failure_time_models_count_events_at_time_zero(learner):
    cohort = simulate_prostate(200, censoring="none")
    X, y = cohort.X[NUMBERS], cohort.y.assign(time=cohort.y.time * (np.arange(200) % 5 > 0))
    data = transition_data(X, y)
    hazard = learner.fit(data)
    hazard.check([0, 0, 0])
    risks = -np.expm1(-hazard.cumulative(data.values, np.array([0.0, 36]))).mean(axis=0)
    assert risks[0] == pytest.approx(0.2, abs=0.01)
    assert risks[1] == pytest.approx((y.time <= 36).mean(), abs=0.04)


def test_time_varying_effects_follow_crossing_hazards():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"treated": random.integers(2, size=12_000)})
    shape = np.where(X.treated, 1.3, 0.8)
    y = pd.DataFrame({"time": random.weibull(shape), "status": random.random(len(X)) < 0.999})
    times, groups = np.array([0.3, 1, 2]), pd.DataFrame({"treated": [0, 1]})
    truth = 1 - np.exp(-(times ** np.array([[0.8], [1.3]])))
    varying, constant = (fit(X, y, [SplineCox(n_intervals=k)], horizon=2) for k in (4, 1))
    errors = [
        np.abs(model.predict_cumulative_incidence(groups, times)[:, 1] - truth).max()
        for model in (varying, constant)
    ]
    assert errors[0] < 0.025 < 0.05 < errors[1]
    ratios = varying.hazard_ratios_.query("transition == 'cause_1'")
    assert ratios.term.iloc[0].startswith("treated, per unit, at times 0 to ")
    assert ratios.hazard_ratio.iloc[0] < 1 < ratios.hazard_ratio.iloc[-1]


@pytest.mark.parametrize("learner", [PenalizedCox(), RidgeCox()], ids=type)
def test_tuning_on_a_share_of_a_large_cohort_changes_little(learner, monkeypatch):
    cohort = simulate_prostate(10_000)
    data = transition_data(cohort.X, cohort.y)
    on_all = learner.fit(data).coefficients
    monkeypatch.setattr(jssl.fitting.tuning, "_ENOUGH_ROWS", 1000)
    monkeypatch.setattr(jssl.fitting.tuning, "_ENOUGH_EVENTS", 600)
    assert data.event[jssl.fitting.tuning.tuning_rows(data)].sum() == pytest.approx(600, rel=0.15)
    assert learner.fit(data).coefficients == pytest.approx(on_all, abs=0.02)
