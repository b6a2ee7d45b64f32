import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sksurv import metrics as sksurv_metrics
from sksurv.util import Surv

from jssl.errors import DataError
from jssl.evaluation import brier_scores, evaluate_risk
from tests.library.evaluation import literal
from tests.library.evaluation.literal import as_array, outcome_of, tied_cohort


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("time", [4, 5.5, 8])
def test_figures_and_errors_match_literal_formulas_under_ties(seed, time):
    outcome, risk = tied_cohort(seed)
    cause = 1 + seed % 2

    def statistics(mass):
        return literal.figures(outcome, risk, cause, time, mass)

    found = evaluate_risk(outcome, as_array(risk), [time], thresholds=[0.3]).at(cause, time)
    errors = literal.standard_errors(statistics, len(risk))
    for name, value in statistics(np.ones(len(risk))).items():
        figure = found.net_benefit[0].model if name == "net_benefit" else getattr(found, name)
        assert figure.estimate == pytest.approx(value, abs=1e-12), name
        assert figure.standard_error == pytest.approx(errors[name], rel=1e-4), name
        assert figure.lower < figure.estimate < figure.upper, name
    everyone = evaluate_risk(outcome, as_array(0 * risk + 1), [time], thresholds=[0.3])
    point = everyone.at(cause, time).net_benefit[0]
    assert point.treat_all.upper == pytest.approx(point.model.upper)


def test_paired_differences_match_literal_formulas():
    outcome, risk = tied_cohort(7)
    other = (risk + np.random.default_rng(0).random(len(risk))) / 2

    def statistics(mass):
        first, second = (literal.figures(outcome, each, 1, 6, mass) for each in (risk, other))
        return {name: first[name] - second[name] for name in ("brier", "ipa", "auc")}

    validation = evaluate_risk(outcome, as_array(risk), [6], compare_with=as_array(other))
    errors = literal.standard_errors(statistics, len(risk))
    for name, value in statistics(np.ones(len(risk))).items():
        figure = getattr(validation.comparison.differences[0], name)
        assert figure.estimate == pytest.approx(value, abs=1e-12)
        assert figure.standard_error == pytest.approx(errors[name], rel=1e-4)


def test_brier_and_auc_match_scikit_survival():
    rng = np.random.default_rng(0)
    rate, times = np.exp(rng.normal(size=400)), [0.3, 1.0]
    latent, censoring = rng.exponential(1 / rate), rng.exponential(2, 400)
    time, event = np.minimum(latent, censoring), latent < censoring
    survival = np.exp(-np.outer(rate, times))
    risk = np.stack([survival, 1 - survival], axis=1)
    event[np.argmax(time)] = True
    y = Surv.from_arrays(event, time)

    found = evaluate_risk(y, risk, times).performance
    brier = sksurv_metrics.brier_score(y, y, survival, times)[1]
    auc = sksurv_metrics.cumulative_dynamic_auc(y, y, risk[:, 1], times)[0]
    assert [entry.brier.estimate for entry in found] == pytest.approx(brier, abs=1e-12)
    assert [entry.auc.estimate for entry in found] == pytest.approx(auc, abs=1e-12)
    score, null = brier_scores(outcome_of(time, event.astype(int), 1), risk, times)
    assert score[0] == pytest.approx(brier, abs=1e-12)
    assert null[0] == pytest.approx([entry.null_brier.estimate for entry in found])


def test_patients_censored_on_the_last_day_count_as_event_free():
    outcome = outcome_of([1, 2, 5, 5, 5, 5], [1, 2, 1, 0, 0, 0])
    observed = evaluate_risk(outcome, as_array([0.3] * 6), [5]).at(1, 5).observed
    wilson = binomtest(2, 6).proportion_ci(method="wilson")
    assert observed.estimate == pytest.approx(2 / 6)
    assert (observed.lower, observed.upper) == pytest.approx(wilson, abs=0.03)


def test_the_calibration_line_finds_a_known_miscalibration():
    rng = np.random.default_rng(1)
    n = 30_000
    predictor = rng.normal(-1, 0.8, n)
    latent, censoring = rng.exponential(np.exp(-predictor)), rng.exponential(2, n)
    outcome = outcome_of(np.minimum(latent, censoring), (latent < censoring).astype(int), 1)

    def performance(link):
        return evaluate_risk(outcome, as_array(-np.expm1(-np.exp(link)), 1), [1]).at(1, 1)

    assert performance(2 * predictor).calibration_slope.estimate == pytest.approx(0.5, abs=0.02)
    too_low = performance(predictor - 0.4)
    assert too_low.calibration_intercept.estimate == pytest.approx(0.4, abs=0.03)
    assert too_low.calibration_slope.estimate == pytest.approx(1, abs=0.04)


def test_calibration_groups_and_subgroups_each_get_their_own_aalen_johansen_risk():
    outcome, risk = tied_cohort(3, n=400)
    site = pd.Series(np.resize(["north", "south", None], 400), name="site")
    validation = evaluate_risk(outcome, as_array(risk), [6], subgroups=site)

    def observed(rows):
        return literal.aalen_johansen(outcome, 1, 6, rows.astype(float))

    groups = validation.at(1, 6).calibration
    assert sum(group.patients for group in groups) == 400
    for group in groups:
        rows = (risk >= group.lowest) & (risk <= group.highest)
        assert (group.patients, group.predicted) == (rows.sum(), pytest.approx(risk[rows].mean()))
        assert group.observed.estimate == pytest.approx(observed(rows))
    assert [group.level for group in validation.subgroups] == ["north", "south", None]
    for group, rows in zip(
        validation.subgroups, [site == "north", site == "south", site.isna()], strict=True
    ):
        assert group.performance[0].observed.estimate == pytest.approx(observed(rows.to_numpy()))


def test_undefined_figures_are_none_with_a_reason():
    outcome = outcome_of([1, 2, 6, 7, 6, 7, 8, 1, 2], [1, 1, 0, 0, 0, 0, 0, 1, 0])
    group = pd.DataFrame({"group": list("aaaabbbcc")})
    validation = evaluate_risk(outcome, as_array([0.2] * 9), [5], subgroups=group)
    _, no_events, not_followed = (each.performance[0] for each in validation.subgroups)

    for figure in (no_events.auc, no_events.ipa, no_events.observed_expected):
        assert (figure.estimate, figure.reason) == (None, "Nobody had this event by this time.")
    assert no_events.brier.upper is None
    assert no_events.observed.estimate == 0
    assert no_events.observed.upper == pytest.approx(
        binomtest(0, 3).proportion_ci(method="wilson").high
    )
    assert not_followed.observed.reason == "Nobody in this group is followed to this time."
    slope = validation.at(1, 5).calibration_slope
    assert slope.reason == "Every patient has the same predicted risk."
    assert "Only 3 events of cause_1 by time 5" in validation.warnings[0]
    assert any("subgroups of 'group'" in warning for warning in validation.warnings)


def test_perfect_separation_gives_no_slope_and_no_auc_interval():
    outcome = outcome_of([1] * 5 + [9] * 5, [1] * 5 + [0] * 5)
    found = evaluate_risk(outcome, as_array(np.linspace(0.9, 0.1, 10)), [5]).at(1, 5)
    assert (found.auc.estimate, found.auc.lower) == (1, None)
    assert found.calibration_slope.estimate is None
    assert "separation" in found.calibration_slope.reason


@pytest.mark.parametrize("seed", range(60))
def test_any_small_cohort_gives_finite_ordered_figures_or_reasons(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 25)
    outcome = outcome_of(rng.integers(0, 4, n), [1, 0, *rng.integers(0, 3, n - 2)])
    risk = rng.choice([0, 1, 1e-300, *rng.random(3)][seed % 6 :], n)
    validation = evaluate_risk(
        outcome,
        as_array(risk),
        [rng.integers(0, outcome.time.max() + 1)],
        subgroups=pd.DataFrame({"half": rng.integers(0, 2, n)}),
        compare_with=as_array(rng.permutation(risk)),
        thresholds=[0.2],
    )
    json.dumps(validation.model_dump(), allow_nan=False)
    for row in validation.to_frame().itertuples():
        assert row.reason if pd.isna(row.lower) else row.lower <= row.estimate <= row.upper
        if row.metric in ("auc", "brier", "observed") and not pd.isna(row.lower):
            assert 0 <= row.lower <= row.upper <= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [9]}, "Nobody is followed to time 9. Use times up to 4"),
        ({"times": [-1]}, "each a finite number from 0 up"),
        ({"times": []}, "Give one or more times"),
        ({"risk": np.zeros((4, 2, 1))}, r"shape \(4, 2, 1\), not \(4, 3, 1\)"),
        ({"risk": as_array([0.1, np.nan, 0.1, 0.1])}, "row 2: A risk must be a number from 0 to 1"),
        ({"thresholds": [20]}, "above 0 and below 1"),
        ({"subgroups": pd.DataFrame({"sex": ["f"]})}, "1 rows, and the outcome has 4"),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = {"risk": as_array([0.1] * 4), "times": [2]} | change
    with pytest.raises(DataError, match=message):
        evaluate_risk(outcome_of([1, 2, 3, 4], [1, 2, 0, 0]), **arguments)
