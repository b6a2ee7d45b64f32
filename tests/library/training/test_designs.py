"""Delayed entry, weights, groups, and predictions from a later time."""

import numpy as np
import pytest
from sklearn.model_selection import KFold

import jssl
from jssl.datasets import simulate_kidney, simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest
from jssl.training.grid import LossGrid
from jssl.training.loss import summed_losses
from tests.library.fitting import fit, random_cohort

COHORT = simulate_prostate(300, competing=True)
LATE = {"outcome": {"delayed_entry": "entry"}}


class Spy:
    def __init__(self):
        self.seen = []

    def fit(self, data):
        self.seen.append(data)
        return Cox().fit(data)


def prevalent(n):
    """Patients are recruited some years after onset, if they are still event-free."""
    cohort = simulate_kidney(n)
    y = cohort.y.assign(entry=np.random.default_rng(1).uniform(-0.5, 4, n).clip(0))
    return cohort, y, (y.time > y.entry).to_numpy()


def test_with_delayed_entry_the_loss_picks_the_true_model():
    cohort, y, kept = prevalent(12_000)
    time, status, entry = (y[name].to_numpy()[kept] for name in ("time", "status", "entry"))
    grid = LossGrid.of(time, status, 5, entry)
    at_entry = (y.entry.to_numpy()[:, None] * np.exp(-cohort.location)) ** (1 / cohort.scale)
    since = np.maximum(cohort.true_cumulative_hazard(grid.times) - at_entry[:, :, None], 0)[kept]
    true = np.diff(since, prepend=0).transpose(1, 2, 0)
    jumps = [np.array([0.75 * own, own, 1.3 * own], np.float32, order="C") for own in true]
    losses = summed_losses(grid, jumps, time, status, entry).sum(axis=-1)
    assert np.unravel_index(losses.argmin(), losses.shape) == (1, 1, 1)


def test_ignoring_entry_is_biased_and_stating_it_is_not():
    cohort, y, kept = prevalent(12_000)
    X, truth = cohort.X.assign(acr=np.log(cohort.X.acr)), cohort.true_risk(5)[:, 1:, 0].mean(axis=0)
    library = [NelsonAalen(), Cox()]
    stated = fit(X[kept], y[kept], library, 5, **LATE)
    ignored = fit(X[kept], y[kept], library, 5)
    assert (stated.winner_["cause_1"], stated.winner_["cause_2"]) == ("cox", "cox")
    right, wrong = (
        m.predict_cumulative_incidence(X, 5)[:, 1:, 0].mean(0) for m in (stated, ignored)
    )
    assert right == pytest.approx(truth, rel=0.07)
    assert (wrong < 0.85 * truth).all()


def test_a_prediction_that_starts_before_patients_entered_is_warned_of():
    cohort = simulate_kidney(500)
    y = cohort.y.assign(entry=cohort.X.age, time=cohort.X.age + cohort.y.time)
    X = cohort.X[["egfr"]]
    model = fit(X, y, [Cox()], 85, **LATE)
    earliest = model.model_.training["earliest_time"]
    assert ((y.entry <= earliest) & (y.time > earliest)).sum() >= 10
    patients = model.model_.schema.encode(X[:2])
    assert list(model.model_.cautions(patients, 85, [30, 75])) == [0]
    with pytest.warns(jssl.JsslWarning, match="Too few patients had entered.*event_free_at"):
        model.predict(X[:1])


def test_a_weighted_case_cohort_sample_recovers_the_full_cohorts_risks():
    cohort = simulate_prostate(12_000, competing=True)
    X, y = cohort.X, cohort.y
    is_case = (y.status == 1) & (y.time <= 12)
    kept = is_case | (np.random.default_rng(0).random(len(y)) < 0.15)
    weight = np.where(is_case, 1, 1 / 0.15)[kept]
    estimator = jssl.JointSurvivalSuperLearner(12, [NelsonAalen(), Cox()], cv=2)
    full = estimator.fit(X, y).predict(X)
    sampled = estimator.fit(X[kept], y[kept], sample_weight=weight).predict(X)
    assert np.median(np.abs(sampled / full - 1)) < 0.1
    assert sampled.mean() == pytest.approx(full.mean(), rel=0.05)
    assert estimator.fit(X[kept], y[kept]).predict(X).mean() > 2 * full.mean()


@pytest.mark.parametrize("selection", ["discrete", "ensemble"])
def test_designs_that_say_nothing_change_nothing(selection):
    X, y, horizon = random_cohort(3)
    library = [Cox(), RandomForest(n_trees=5, min_leaf=5)]

    def result(y=y, **options):
        model = fit(X, y, library, horizon, selection=selection, **options)
        return np.append(model.predict_states(X, horizon), model.leaderboard_.loss)

    plain, weight = result(), np.random.default_rng(0).uniform(1, 5, len(y))
    assert (result(y.assign(entry=0.0), **LATE) == plain).all()
    assert (result(weights=np.full(len(y), 3.0)) == plain).all()
    assert (result(groups=np.arange(len(y))[::-1]) == plain).all()
    assert result(weights=weight * 1000) == pytest.approx(result(weights=weight), rel=1e-5)
    assert result(weights=weight) != pytest.approx(plain, rel=1e-3)


def test_groups_stay_whole_in_folds_tuning_and_the_bootstrap():
    spy, groups = Spy(), np.arange(300) // 3
    row_of = {value: row for row, value in enumerate(COHORT.X.logPSA)}
    fit(COHORT.X.assign(eye=groups), COHORT.y, [spy], groups="eye", cv=3, bootstrap=20)
    for data in spy.seen:
        rows = np.array([row_of[value] for value in data.values[:, 0]])
        copies = np.bincount(rows, minlength=300).reshape(100, 3)
        assert (np.ptp(copies, axis=1) == 0).all()
        assert len(set(zip(groups[rows], data.inner_folds(4), strict=True))) == len(
            set(groups[rows])
        )
    assert "eye" not in [covariate.name for covariate in spy.seen[0].covariates]


def test_a_splitter_that_splits_groups_is_a_serious_finding():
    splits = list(KFold(2).split(COHORT.X))
    model = fit(COHORT.X, COHORT.y, [Cox()], cv=splits, groups=np.arange(300) % 7)
    assert (model.findings_[0]["code"], model.findings_[0]["severity"]) == (
        "groups_split",
        "serious",
    )
    few = jssl.JointSurvivalSuperLearner(36, bootstrap=20).plan(
        COHORT.X, COHORT.y, np.arange(300) % 7
    )
    assert few.findings[0]["code"] == "few_groups"
    with pytest.raises(jssl.DataError, match=r"number of groups \(3\)"):
        fit(COHORT.X, COHORT.y, [Cox()], cv=5, groups=np.arange(300) % 3)


def test_a_learner_that_would_miss_entry_or_weights_is_refused():
    with pytest.raises(jssl.DataError, match=r"'Spy' would ignore the sampling weights.*supports"):
        fit(COHORT.X, COHORT.y, [Spy()], weights=np.arange(300) + 1)
    with pytest.raises(jssl.DataError, match="'Spy' would ignore the entry times"):
        fit(COHORT.X, COHORT.y.assign(entry=COHORT.y.time / 2), [Spy()], **LATE)


def test_risk_from_a_later_time_is_the_conditional_risk():
    library = [Cox(), RandomForest(n_trees=5)]
    model = fit(COHORT.X, COHORT.y, library, selection="ensemble", bootstrap=20)
    X, times = COHORT.X[:150], [3, 20, 36]
    start = np.random.default_rng(0).choice(COHORT.y.time[COHORT.y.time < 19], 150)
    for predict in (model.predict_cumulative_incidence, model.predict_states):
        found, curves = predict(X, times, start), predict(X, times)
        then = predict(X, start)[np.arange(150), :, np.arange(150)][:, :, None]
        expected = (curves - then) / then[:, :1]
        expected[:, 0] += 1
        assert found[:, :, 1:] == pytest.approx(expected[:, :, 1:], abs=1e-12)
        assert (found[start >= 3, 0, 0] == 1).all()
    hazard = model.predict_cumulative_hazard(X, [12, 36])
    since = model.predict_cumulative_hazard(X, 36, 12)[:, :, 0]
    assert since == pytest.approx(hazard[:, :, 1] - hazard[:, :, 0])
    lower, upper = model.predict_intervals(X[:2], [12, 36], event_free_at=12)
    assert (upper[:, 1:, 0] == 0).all()
    assert (lower[:, 1, 1] < upper[:, 1, 1]).all()
    for wrong in (-1, 37, [1, 2], np.nan):
        with pytest.raises(jssl.DataError, match="event_free_at"):
            model.predict_cumulative_incidence(X, times, wrong)
    with pytest.warns(jssl.JsslWarning, match="No time lies after"):
        model.predict_cumulative_incidence(X[:1], 12, 24)


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_order_of_rows_nor_the_names_of_levels_matter(seed):
    X, y, horizon = random_cohort(seed, n=200)
    X, y = X.assign(normal=X.normal.round(), skewed=X.skewed.round(-1)), y.round()
    X["site"] = np.arange(200) // 2 if seed else np.arange(200)
    options = {"selection": "ensemble", "groups": "site", "bootstrap": 20 * (seed == 0)}
    library = "default" if seed else [Cox(), RandomForest(n_trees=5)]

    def risks(table, outcome, patients):
        model = fit(table, outcome, library, round(horizon), **options)
        return model.predict_intervals(patients)[0] if not seed else model.predict(patients)

    expected, order = risks(X, y, X), np.random.default_rng(seed).permutation(200)
    assert (risks(X.iloc[order], y.iloc[order], X) == expected).all()
    renamed = X.assign(group=X.group.map(dict(zip("abcd", "zxyw", strict=True))))
    assert risks(renamed, y, renamed) == pytest.approx(expected, abs=1e-4)
