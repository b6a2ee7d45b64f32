"""Death after the first event."""

import io

import numpy as np
import pytest

import jssl
from jssl.datasets import simulate_kidney
from jssl.learners import Cox, NelsonAalen, RandomForest
from jssl.learners.catalog import TYPES
from tests.library.fitting import fit

COHORT = simulate_kidney(800)
TABLE = COHORT.events_frame


def fit_chain(table=TABLE, library=None, **options):
    return fit(table, table, library or [Cox()], 5, outcome=COHORT.outcome, **options)


def literal_dead_after(model, X, time, start=None):
    """The sum over every jump of the first event's risk."""
    fitted = model.model_.sets[0]
    jumps = fitted.hazards[0].times[fitted.hazards[0].times <= time]
    gains = np.diff(model.predict_cumulative_incidence(X, jumps, start)[:, 1], prepend=0)
    values, death = model.model_.schema.encode(X).values, fitted.later[0].hazards[0]
    dying = [
        1 - np.exp(-death.cumulative(np.c_[values, [s] * len(X)], np.array([time - s]))[:, 0])
        for s in jumps
    ]
    return (gains * np.transpose(dying)).sum(axis=1)


@pytest.mark.parametrize("whole_years", [False, True])
def test_the_chain_is_the_sum_over_the_first_events_jumps(whole_years):
    table = TABLE.copy()
    if whole_years:
        table[["failure_years", "years"]] = np.ceil(table[["failure_years", "years"]])
    model, X = fit_chain(table), COHORT.X[:30]
    for start in (None, np.linspace(0, 2, 30)):
        found = model.predict_risk_after(X, [3, 5], start)["kidney_failure"]
        expected = np.transpose([literal_dead_after(model, X, time, start) for time in (3, 5)])
        assert found == pytest.approx(
            expected, abs=1e-12 if whole_years else 0.002, rel=0.03 * (not whole_years)
        )


# The three failure time models share all their code, and are slow to fit.
@pytest.mark.parametrize("kind", sorted(set(TYPES) - {"log_normal", "log_logistic"}))
def test_overall_death_lies_between_death_first_and_1(kind):
    few_trees = {"n_trees": 5} if "n_trees" in TYPES[kind].model_fields else {}
    model = fit_chain(TABLE[:400], [TYPES[kind](**few_trees)], covariates=["age", "egfr"])
    X = COHORT.X[:50].assign(age=np.linspace(0, 150, 50))
    risks, overall = model.predict_cumulative_incidence(X), model.predict_overall_risk(X)
    after = model.predict_risk_after(X)["kidney_failure"]
    assert (overall >= risks[:, 2]).all()
    assert (overall <= 1).all()
    assert (np.diff(overall) > -1e-12).all()
    assert (after <= risks[:, 1]).all()
    assert after[:, -1].min() > 0
    assert risks[:, 0] + (risks[:, 1] - after) + overall == pytest.approx(1)
    assert model.predict_overall_risk(X[7:8], 2.5)[0, 0] == pytest.approx(overall[7, 50], rel=1e-6)


def test_overall_death_is_unbiased_and_as_accurate_as_a_separate_model():
    cohort, new = simulate_kidney(8000, 1), simulate_kidney(1000, 2)
    table, X = (each.assign(acr=np.log(each.acr)) for each in (cohort.events_frame, new.X))
    truth = new.true_overall_risk(5)[:, 0]
    chained = fit_chain(table).predict_overall_risk(X, 5)[:, 0]
    alone = {"outcome": {"time": "years", "status": "died"}, "covariates": list(X)}
    separate = fit(table, table, [Cox()], 5, **alone).predict(X)
    assert chained.mean() == pytest.approx(truth.mean(), rel=0.03)
    assert truth.mean() > 1.1 * new.true_risk(5)[:, 2].mean()
    assert np.mean((chained - truth) ** 2) <= np.mean((separate - truth) ** 2)


def test_the_simulators_overall_risk_is_what_it_draws():
    cohort = simulate_kidney(20_000)
    failure, death, _ = cohort.latent_times.T
    drawn = np.where(failure < death, failure + cohort.later_time, death) <= 5
    assert simulate_kidney(3000).true_overall_risk(5).mean() == pytest.approx(
        drawn.mean(), abs=0.01
    )


def test_sets_ensembles_and_intervals_survive_saving():
    sets = {"two": ["age", "egfr"], "three": ["age", "egfr", "sex"]}
    library = [NelsonAalen(), Cox(), RandomForest(n_trees=5)]
    model = fit_chain(library=library, covariate_sets=sets, selection="ensemble", bootstrap=20)
    model.save(file := io.BytesIO())
    loaded, X = jssl.load(file), COHORT.X[:4].assign(sex=["male", None] * 2)
    overall = loaded.predict_overall_risk(X, 5)
    assert (overall == model.predict_overall_risk(X, 5)).all()
    lower, upper = loaded.predict_intervals(X, 5, "overall")
    assert ((lower < overall) & (overall < upper)).all()
    board = loaded.leaderboard("two", after="kidney_failure")
    assert (list(board)[1:3], len(board)) == (["death", "censoring"], 9)
    with pytest.raises(jssl.DataError, match="It has one after 'kidney_failure'"):
        loaded.leaderboard(after="death")


@pytest.mark.parametrize("failures", [1, 12])
def test_a_few_patients_give_one_hazard_and_a_warning_past_their_follow_up(failures):
    soon = TABLE.index[(TABLE.kidney_failure == 1) & (TABLE.died == 1) & (TABLE.years < 4)]
    table = TABLE[(TABLE.kidney_failure == 0) | TABLE.index.isin(soon[:failures])].copy()
    table.loc[soon[5:failures], "died"] = 0
    model = fit_chain(table)
    assert model.model_.summary()["later"][0]["winner"]["death"] == "nelson_aalen"
    assert "later_events" in [finding["code"] for finding in model.findings_]
    with pytest.warns(jssl.JsslWarning, match="Follow-up after 'kidney_failure' lasted only"):
        model.predict_overall_risk(COHORT.X[:1], 5)


def test_follow_up_that_stops_at_the_first_event_is_a_serious_finding():
    table = TABLE.assign(years=TABLE.failure_years, died=TABLE.died * (1 - TABLE.kidney_failure))
    model = fit_chain(table)
    assert (model.findings_[0]["code"], model.findings_[0]["severity"]) == (
        "later_events",
        "serious",
    )
    with pytest.raises(jssl.DataError, match="`terminal`"):
        fit(COHORT.X, COHORT.y, [Cox()], 5).predict_overall_risk(COHORT.X)
