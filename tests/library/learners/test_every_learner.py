"""One contract, held against every learner and the ensemble."""

import io

import numpy as np
import pytest

import jssl
from jssl.datasets import simulate_prostate
from jssl.learners import PRESETS, Cox, NelsonAalen, PenalizedCox, describe_learners
from jssl.learners.catalog import TYPES, from_spec
from tests.library import literal_loss
from tests.library.fitting import fit, random_cohort

LIBRARIES = {kind: [learner()] for kind, learner in TYPES.items()} | {
    "stratified cox": [Cox(strata=["group"], ridge=0.5)],
    "stratified nelson_aalen": [NelsonAalen(strata=["group", "flag"])],
    "exempt elastic net": [PenalizedCox(l1_ratio=0.5, unpenalized=["normal"])],
    "time-varying spline": [PRESETS["default"]["spline"]],
    "ensemble": "default",
}
CASES = [(name, seed) for name in LIBRARIES for seed in range(4)]


@pytest.fixture(scope="module", params=CASES, ids=str)
def trained(request):
    name, seed = request.param
    X, y, horizon = random_cohort(seed)
    selection = "ensemble" if name == "ensemble" else "discrete"
    model = fit(X, y, LIBRARIES[name], horizon, selection=selection)
    assert not model.leaderboard_.attrs["failed"]
    extreme = X[:4].assign(normal=[1e9, -1e9, 50, 0], skewed=[0, 1e12, -5, 1e-300])
    patients = X[:20].combine_first(extreme.set_axis(range(20, 24)))
    return model, patients, np.linspace(0, horizon, 25)


def test_probabilities_are_valid_and_move_the_right_way(trained):
    model, patients, times = trained
    risks = model.predict_cumulative_incidence(patients, times)
    states = model.predict_states(patients, times)
    uncensored = model.predict_censoring_survival(patients, times)
    for curves in (risks, states):
        assert curves.min() >= 0
        assert curves.max() <= 1
        assert curves.sum(axis=1) == pytest.approx(1, abs=1e-12)
        assert (np.diff(curves[:, 0]) <= 0).all()
        assert (np.diff(curves[:, 1:]) >= 0).all()
    assert (np.diff(uncensored) <= 0).all()
    assert states[:, 0] == pytest.approx(risks[:, 0] * uncensored, abs=1e-12)
    assert (states[:, 1:-1] <= risks[:, 1:] + 1e-12).all()


def test_states_follow_the_literal_formula(trained):
    model, patients, _ = trained
    jumps = model.model_.jump_times()
    hazards = model.predict_cumulative_hazard(patients[:2], jumps)
    expected = np.array([literal_loss.states(own) for own in hazards])
    assert model.predict_states(patients[:2], jumps) == pytest.approx(expected, abs=1e-12)


def test_a_number_does_not_depend_on_what_else_is_asked(trained):
    model, patients, times = trained
    whole = model.predict_states(patients, times)
    alone = model.predict_states(patients.iloc[[7], ::-1], times[[20, 3, 20]])
    assert (alone[0] == whole[7][:, [20, 3, 20]]).all()


def test_a_saved_model_gives_the_same_numbers(trained):
    model, patients, times = trained
    file = io.BytesIO()
    model.save(file)
    loaded = jssl.load(file)
    assert (loaded.predict_states(patients, times) == model.predict_states(patients, times)).all()
    assert loaded.leaderboard_.equals(model.leaderboard_)
    assert loaded.model_.summary() == model.model_.summary()


@pytest.mark.parametrize("kind", sorted(set(TYPES) - {"nelson_aalen"}))
def test_it_learns_the_simulated_truth(kind):
    cohort = simulate_prostate(2500, censoring="independent")
    learner = TYPES[kind](covariates=["logPSA", "stage", "ggtot", "sDose", "hormones"])
    model = fit(cohort.X, cohort.y, {"cause_1": [learner], "censoring": [NelsonAalen()]})
    new = simulate_prostate(1000, random_state=1)
    truth = new.true_risk(36)[:, 1, 0]
    assert np.mean((model.predict(new.X) - truth) ** 2) < 0.3 * truth.var()
    assert model.predict(new.X).mean() == pytest.approx(truth.mean(), abs=0.03)


@pytest.mark.parametrize("kind", sorted(set(TYPES) - {"nelson_aalen"}))
def test_it_uses_only_its_own_covariates(kind):
    cohort = simulate_prostate(600)
    library = {"1": [TYPES[kind](covariates=["logPSA"])], "censoring": [NelsonAalen()]}
    model = fit(cohort.X, cohort.y, library)
    risk = model.predict(cohort.X)
    assert risk.std() > 0
    assert (model.predict(cohort.X.assign(stage="T3c", sDose=0.0)) == risk).all()


def test_the_catalog_describes_what_it_accepts():
    catalog = describe_learners()
    assert list(PRESETS["paper"]) == ["nelson_aalen", "cox", "lasso", "elastic_net", "forest"]
    for preset, specs in catalog["presets"].items():
        assert dict(map(from_spec, specs)) == PRESETS[preset]
    for entry in catalog["types"]:
        assert all(p["description"] for p in entry["parameters"]["properties"].values())
