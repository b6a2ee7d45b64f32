import numpy as np
import pytest

from jssl.datasets import simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest
from jssl.outcome import parse_outcome
from jssl.training import plan_training
from jssl.training.cross_validation import fit_libraries, run_fold
from jssl.training.ensemble import HeldOutLoss
from jssl.training.grid import LossGrid
from jssl.training.loss import summed_losses
from jssl.training.sample import Sample
from tests.library import literal_loss
from tests.library.fitting import random_cohort

LIBRARY = [NelsonAalen(), Cox(), RandomForest(n_trees=10, min_leaf=5)]


def planned(X, y, horizon, **options):
    spec = {"time": "time", "status": "status", "delayed_entry": "entry" if "entry" in y else None}
    options |= {"weights": y.get("weight"), "covariates": list(X)}
    plan = plan_training(
        X, parse_outcome(y, spec), horizon=horizon, library=LIBRARY, cv=2, **options
    )
    return plan, LossGrid.of(plan.outcome.time, plan.outcome.status, horizon, plan.outcome.entry)


def with_entry_and_weights(X, y, horizon):
    """Half the patients enter late, at the time of someone else's exit."""
    random = np.random.default_rng(0)
    entry = random.permutation(y.time) * random.integers(2, size=len(y))
    return X, y.assign(entry=entry * (entry < y.time), weight=random.uniform(1, 9, len(y))), horizon


def kernel_and_literal(X, y, horizon, seed):
    plan, grid = planned(X, y, horizon)
    fold = plan.folds[0]
    sample = Sample.of(plan, "all", fold.fitted_rows(len(X)), stream=1)
    hazards, failures, _ = fit_libraries(sample)
    assert not failures
    losses = run_fold(plan, "all", 0, grid).losses
    values, seen = sample.complete(plan.values[fold.held_out]), plan.outcome.take(fold.held_out)
    for chosen in np.random.default_rng(seed).integers(3, size=(3, len(plan.libraries))):
        own = [hazards[transition, learner] for transition, learner in enumerate(chosen)]
        exact = literal_loss.loss_by_state(
            own, values, seen.time, seen.status, horizon, seen.entry, seen.weight
        )
        yield losses[tuple(chosen)], exact


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_is_exact_when_the_grid_holds_every_time(seed):
    cohort = random_cohort(seed, n=90)
    for design in (cohort, with_entry_and_weights(*cohort)):
        for found, exact in kernel_and_literal(*design, seed):
            assert found == pytest.approx(exact, rel=2e-5)


@pytest.mark.parametrize("shape", ["smooth", "steep", "daily", "one closing day"])
def test_a_pooled_grid_is_within_0_2_percent_of_the_exact_integral(shape):
    cohort = simulate_prostate(400, competing=True, random_state=3)
    time, status = cohort.y.time, cohort.y.status
    if shape == "one closing day":
        time, status = time.clip(upper=30.3), status.where(time < 30.3, 0)
        time[0] = 40
    time = {"steep": 36 * (time / 36) ** 5, "daily": np.ceil(time * 4) / 4}.get(shape, time)
    y = cohort.y.assign(time=time, status=status)
    for found, exact in kernel_and_literal(cohort.X, y, 36, 0):
        assert found.sum() == pytest.approx(exact.sum(), rel=0.002)


def test_a_thinned_fold_has_the_loss_of_the_whole(monkeypatch):
    cohort = simulate_prostate(6000, competing=True)
    plan, grid = planned(cohort.X, cohort.y, 36)
    whole = run_fold(plan, "all", 0, grid).losses.sum(axis=-1)
    monkeypatch.setattr("jssl.training.cross_validation._MOST_PATIENTS_SCORED", 2100)
    thinned = run_fold(plan, "all", 0, grid).losses.sum(axis=-1)
    assert thinned == pytest.approx(whole, rel=0.02)
    assert not (thinned == whole).any()
    assert np.corrcoef(thinned.ravel(), whole.ravel())[0, 1] > 0.99


def test_the_true_hazards_have_the_lowest_loss():
    cohort = simulate_prostate(8000, competing=True)
    time, status = cohort.y.time.to_numpy(), cohort.y.status.to_numpy()
    grid = LossGrid.of(time, status, 36)
    true = np.diff(cohort.true_cumulative_hazard(grid.times), prepend=0).transpose(1, 2, 0)
    jumps = [np.array([0.6 * own, own, 1.5 * own], np.float32, order="C") for own in true]
    losses = summed_losses(grid, jumps, time, status).sum(axis=-1)
    assert np.unravel_index(losses.argmin(), losses.shape) == (1, 1, 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_ensemble_loss_and_its_gradient(seed):
    cohort = random_cohort(seed, n=300)
    plan, grid = planned(
        *(with_entry_and_weights(*cohort) if seed % 2 else cohort), selection="ensemble"
    )
    results = [run_fold(plan, "all", number, grid) for number in range(2)]
    count = len(plan.libraries)
    loss = HeldOutLoss(plan, grid, results, [np.arange(3)] * count)

    only_cox = np.mean([result.losses[(1,) * count].sum() for result in results])
    assert loss(np.tile([0.0, 1, 0], count))[0] == pytest.approx(only_cox, rel=1e-5)
    weights = np.random.default_rng(seed).dirichlet([5, 5, 5], count).ravel()
    steps = 2e-3 * np.eye(len(weights))
    numeric = np.array([loss(weights + h)[0] - loss(weights - h)[0] for h in steps]) / 4e-3
    assert loss(weights)[1] == pytest.approx(numeric, abs=2e-3 * np.abs(numeric).max())
