import io
from dataclasses import replace

import numpy as np
import pytest

import jssl
from jssl.datasets import simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest
from jssl.model.intervals import _percentiles
from tests.library.fitting import fit, random_cohort

COHORT = simulate_prostate(600, competing=True)
NEW = simulate_prostate(30, competing=True, random_state=9).X


def size_of(model):
    file = io.BytesIO()
    model.save(file)
    return len(file.getvalue()), file


def for_causes(*learners):
    return {"1": list(learners), "2": list(learners), "censoring": [NelsonAalen()]}


@pytest.mark.parametrize("count", [20, 39, 200, 411])
def test_streamed_percentiles_are_numpys(count):
    draws = np.random.default_rng(count).normal(size=(count, 7, 3)).round(1)
    expected = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
    assert _percentiles(iter(draws), count) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("start", [None, 7.5])
def test_the_short_walk_stays_close_to_the_full_one(start):
    y = COHORT.y.assign(time=COHORT.y.time.mask(COHORT.y.time.between(10, 16), 12))
    model = fit(COHORT.X, y, [Cox()]).model_
    exact, values = model.sets[0], model.schema.encode(NEW).values
    times, start = np.linspace(0, 36, 73), start and np.full(len(values), start)
    full, short = (
        own.predict(values, times, "risk", start) for own in (exact, replace(exact, is_pooled=True))
    )
    assert 0 < np.abs(short - full).max() < 5e-4
    assert short.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_bounds_never_fall_and_ignore_the_other_times_and_patients(seed):
    X, y, horizon = random_cohort(seed, 200)
    library = [RandomForest(n_trees=30, min_leaf=8)] if seed else [Cox()]
    model = fit(X, y, library, horizon, bootstrap=20, outcome={"censored": 0})
    times = np.linspace(0, horizon, 40)
    bounds = np.array(model.predict_intervals(X, times))
    assert 0 <= bounds.min() <= bounds.max() <= 1
    assert (bounds[0] <= bounds[1]).all()
    assert np.diff(bounds[:, :, 1:]).min() > -1e-12
    alone = np.array(model.predict_intervals(X[5:6], times[[11]]))
    assert alone == pytest.approx(bounds[:, 5:6, :, 11:12], abs=1e-12)


ONE_FOREST = {"1": [RandomForest(n_trees=100)], "2": [NelsonAalen()], "censoring": [NelsonAalen()]}


def test_refits_of_a_forest_take_little_room_and_come_back_whole():
    cohort, library = simulate_prostate(3000, competing=True), [RandomForest(n_trees=100)]
    plain, refitted = (fit(cohort.X, cohort.y, library, bootstrap=count) for count in (0, 40))
    size, file = size_of(refitted)
    assert size < 5 * size_of(plain)[0]
    assert np.array_equal(*(own.predict_intervals(NEW, 36) for own in (jssl.load(file), refitted)))


def test_small_refits_are_about_as_wide_as_whole_forests(monkeypatch):
    def width():
        model = fit(COHORT.X, COHORT.y, ONE_FOREST, bootstrap=48)
        lower, upper = model.predict_intervals(NEW, 36)
        return (upper - lower)[:, 1].mean()

    small = width()
    monkeypatch.setattr(RandomForest, "trees_per_refit", lambda self, _: self.n_trees)
    assert 0.95 < small / width() < 1.25  # uncorrected, they are half as wide again


def test_copies_of_a_patient_in_one_group_do_not_narrow_the_interval():
    def width(rows, **options):
        X, y = (table.iloc[rows].reset_index(drop=True) for table in (COHORT.X, COHORT.y))
        model = jssl.JointSurvivalSuperLearner(36, [NelsonAalen()], cv=2, bootstrap=100, n_jobs=1)
        lower, upper = model.fit(X, y, **options).predict_intervals(NEW[:1], 24)
        return (upper - lower)[0, 1, 0]

    rows = np.arange(300).repeat(4)
    assert width(rows, groups=rows) == pytest.approx(width(np.arange(300)), rel=0.25)


def test_intervals_keep_weights_and_entry_in_any_order_of_rows():
    random = np.random.default_rng(0)
    y = COHORT.y.assign(entry=COHORT.y.time * random.random(600) * (random.random(600) < 0.5))
    weight, outcome = np.where(y.status == 1, 1.0, 12.0), {"delayed_entry": "entry"}
    library, found = for_causes(RandomForest(n_trees=20)), []
    for rows in (np.arange(600), random.permutation(600)):
        model = jssl.JointSurvivalSuperLearner(
            36, library, cv=2, bootstrap=20, outcome=outcome, n_jobs=1
        ).fit(COHORT.X.iloc[rows], y.iloc[rows], sample_weight=weight[rows])
        found.append(np.array(jssl.load(size_of(model)[1]).predict_intervals(NEW, 36)))
    assert (found[0] == found[1]).all()
    lower, upper = found[0][:, :, 1, 0].mean(axis=1)
    assert lower < model.predict(NEW).mean() < upper < 0.2  # without weights the risk is 0.3


def test_refits_resume_from_checkpoints():
    def train(store, progress=None):
        model = jssl.JointSurvivalSuperLearner(
            36,
            for_causes(RandomForest(n_trees=12)),
            cv=2,
            bootstrap=20,
            progress=progress,
            n_jobs=1,
        )
        return np.array(model.fit(COHORT.X, COHORT.y, store).predict_intervals(NEW, 36))

    class Store(dict):
        writes, limit = 0, 10

        def __setitem__(self, key, value):
            if self.writes == self.limit:
                raise KeyboardInterrupt
            self.writes += 1
            super().__setitem__(key, value)

    store = Store()
    with pytest.raises(KeyboardInterrupt):
        train(store)
    store.limit = None
    assert (train(store) == train(None)).all()
    assert store.writes == 2 + 20
