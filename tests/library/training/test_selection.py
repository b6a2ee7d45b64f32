import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.model_selection import GroupKFold, RepeatedStratifiedKFold

import jssl
import jssl.training.cross_validation
import jssl.training.plan
from jssl.datasets import simulate_kidney, simulate_nonlinear, simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest, SplineCox
from tests.library.fitting import fit

COHORT = simulate_prostate(400, competing=True)
SMALL = {"plain": NelsonAalen(), "cox": Cox(), "forest": RandomForest(n_trees=20)}


class Counting:
    def __init__(self):
        self.samples = []

    def __repr__(self):
        return "Counting()"

    def fit(self, data):
        self.samples.append(data)
        return Cox().fit(data)


def test_the_leaderboard_lists_every_tuple_in_order():
    model = fit(COHORT.X, COHORT.y, SMALL, cv=3, repeats=2)
    board = model.leaderboard_
    assert list(board)[:6] == ["rank", "cause_1", "cause_2", "censoring", "loss", "sd"]
    assert len(board.drop_duplicates(["cause_1", "cause_2", "censoring"])) == 27
    assert board.loss.is_monotonic_increasing
    assert board.filter(like="loss_").sum(axis=1).values == pytest.approx(board.loss)
    assert board.loc[0, ["cause_1", "cause_2", "censoring"]].to_dict() == model.winner_
    assert model.winner_["censoring"] == "cox"


def test_loss_and_sd_are_over_repeats_of_the_mean_over_folds():
    splitter = RepeatedStratifiedKFold(n_splits=3, n_repeats=3, random_state=0)
    X, y = COHORT.X, COHORT.y
    scores = [
        -fit(X.iloc[fitted], y.iloc[fitted], [Cox()]).score(X.iloc[held_out], y.iloc[held_out])
        for fitted, held_out in splitter.split(X, y.status)
    ]
    by_repeat = np.reshape(scores, (3, 3)).mean(axis=1)
    row = fit(X, y, [Cox()], cv=splitter).leaderboard_.iloc[0]
    assert row.loss == pytest.approx(by_repeat.mean(), rel=1e-3)
    assert row.sd == pytest.approx(by_repeat.std(ddof=1), rel=0.1)


def test_each_learner_is_fitted_once_per_stratified_fold_and_transition():
    counting = Counting()
    model = fit(COHORT.X, COHORT.y, SMALL | {"cox": counting}, cv=4, repeats=2)
    in_folds = [data for data in counting.samples if len(data) < 400]
    assert len(in_folds) == 4 * 2 * 3
    assert len(counting.samples) - len(in_folds) == list(model.winner_.values()).count("cox")
    assert np.ptp([data.event.sum() for data in in_folds[1::3]]) <= 1


def test_groups_stay_together():
    counting, groups = Counting(), np.arange(400) // 100
    estimator = jssl.JointSurvivalSuperLearner(36, [counting], cv=GroupKFold(2))
    estimator.fit(COHORT.X, COHORT.y, groups=groups)
    assert {len(set(groups[data.patient])) for data in counting.samples} == {2, 4}


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    def result(**options):
        model = fit(COHORT.X, COHORT.y, "default", selection="ensemble", **options)
        return model.leaderboard_.loss.tolist(), model.predict_states(COHORT.X, 36).tolist()

    alone = result(n_jobs=1)
    assert result(n_jobs=3) == alone
    with parallel_config(backend="loky", idle_worker_timeout=1):
        assert result(n_jobs=2) == alone
    assert result(random_state=1) != alone


def test_an_interrupted_training_resumes_from_its_finished_folds():
    def interrupt(progress):
        if len(store) == 3:
            raise KeyboardInterrupt

    def training(counting, y=COHORT.y, **options):
        library = SMALL | {"cox": counting}
        estimator = jssl.JointSurvivalSuperLearner(36, library, "ensemble", n_jobs=1, **options)
        return estimator.fit(COHORT.X, y, checkpoints=store)

    store, counting = {}, Counting()
    with pytest.raises(KeyboardInterrupt):
        training(Counting(), progress=interrupt)
    damaged = next(iter(store))
    store[damaged] = store[damaged][:-100]
    resumed = training(counting)
    assert sum(len(data) < 400 for data in counting.samples) == 3 * 3
    assert not training(Counting(), COHORT.y.assign(time=COHORT.y.time * 1.1)).leaderboard_.equals(
        resumed.leaderboard_
    )
    store.clear()
    undisturbed = training(Counting())
    assert resumed.leaderboard_.equals(undisturbed.leaderboard_)
    assert (resumed.predict(COHORT.X) == undisturbed.predict(COHORT.X)).all()


def test_a_huge_library_is_searched_one_transition_at_a_time(monkeypatch):
    exhaustive = fit(COHORT.X, COHORT.y, SMALL, repeats=2).leaderboard_
    monkeypatch.setattr(jssl.training.plan, "MAX_EXHAUSTIVE_TUPLES", 26)
    searched = fit(COHORT.X, COHORT.y, SMALL, repeats=2).leaderboard_
    assert "one transition at a time" in searched.attrs["note"]
    assert exhaustive.attrs["note"] is None
    assert 7 <= len(searched) < 27
    assert searched.iloc[0].tolist() == pytest.approx(exhaustive.iloc[0].tolist())


def test_the_ensemble_beats_its_best_tuple_on_new_patients():
    cohort, new = simulate_nonlinear(1000), simulate_nonlinear(5000, random_state=1)
    library = SMALL | {"spline": SplineCox()}
    ensemble = fit(cohort.X, cohort.y, library, 5, cv=5, selection="ensemble")
    assert ensemble.score(new.X, new.y) > fit(cohort.X, cohort.y, library, 5, cv=5).score(
        new.X, new.y
    )
    assert ensemble.model_.sets[0].record["ensemble_loss"] < ensemble.leaderboard_.loss[0]
    for weights in ensemble.weights_.values():
        assert sum(weights.values()) == pytest.approx(1)
        assert min(weights.values()) > 0
    assert len(ensemble.weights_["cause_1"]) > 1


def test_with_more_coefficients_than_patients_the_weights_are_drawn_together():
    library = {"cox": Cox(covariates=["logPSA"]), "other": Cox(covariates=["ggtot"])}
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 400))).add_prefix("gene_")
    sets = {"narrow": list(COHORT.X), "wide": [*COHORT.X, *noise]}
    model = fit(COHORT.X.join(noise), COHORT.y, library, selection="ensemble", covariate_sets=sets)
    # No learner sees the noise, so only the penalty tells the two sets apart.
    gaps = {}
    for name, fitted in zip(model.model_.schema.sets, model.model_.sets, strict=True):
        weights = fitted.record["weights"]["censoring"]
        gaps[name] = abs(weights.get("cox", 0) - weights.get("other", 0))
        assert sum(weights.values()) == pytest.approx(1)
    assert gaps["wide"] < 0.8 * gaps["narrow"]


def test_the_ensemble_keeps_a_bounded_sample_of_held_out_hazards(monkeypatch):
    monkeypatch.setattr(jssl.training.cross_validation, "KEPT_BYTES", 300_000)
    store = {}
    jssl.JointSurvivalSuperLearner(36, SMALL, "ensemble").fit(COHORT.X, COHORT.y, store)
    assert 250_000 < sum(map(len, store.values())) < 320_000


def test_each_covariate_set_is_the_model_trained_on_it_alone():
    cohort = simulate_kidney(600)
    sets = {"four": list(cohort.X)[:4], "six": list(cohort.X)}
    model = fit(cohort.X, cohort.y, SMALL, 5, covariate_sets=sets)
    patients = cohort.X[:4].copy()
    patients.loc[[0, 2], "diabetes"] = None
    assert model.predict_covariate_set(patients) == ["four", "six", "four", "six"]
    for name, rows in (("four", [0, 2]), ("six", [1, 3])):
        alone = fit(cohort.X[sets[name]], cohort.y, SMALL, 5)
        assert model.leaderboard(name).equals(alone.leaderboard_)
        assert (model.predict(patients)[rows] == alone.predict(cohort.X[:4])[rows]).all()


def test_bootstrap_intervals_are_as_wide_as_the_binomial_error():
    cohort = simulate_prostate(400, censoring="none")
    model = fit(cohort.X, cohort.y, [NelsonAalen()], bootstrap=400, outcome={"censored": 0})
    lower, upper = (bound[0, 1, 0] for bound in model.predict_intervals(cohort.X[:2], 36))
    risk = model.predict(cohort.X)[0]
    margin = 1.96 * np.sqrt(risk * (1 - risk) / 400)
    assert [risk - lower, upper - risk] == pytest.approx([margin, margin], rel=0.2)


def test_reruns_agree_to_the_last_bit_wherever_their_arrays_lie():
    ballast, results = [], set()
    for run in range(40):
        ballast.append(np.empty(7 * run + 1))
        model = fit(COHORT.X[:300], COHORT.y[:300], SMALL, selection="ensemble", n_jobs=2)
        results.add((model.leaderboard_.loss.values.tobytes(), str(model.weights_)))
    assert len(results) == 1
