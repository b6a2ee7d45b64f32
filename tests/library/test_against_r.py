"""Numbers from R 4.2.2, with survival 3.5.3 and riskRegression 2022.11.28."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sksurv.datasets
from sklearn.model_selection import PredefinedSplit

from jssl.learners import Cox, NelsonAalen
from tests.library.fitting import fit

REFERENCE = Path(__file__).parent / "reference"
COX = json.loads((REFERENCE / "cox.json").read_text())
DESIGNS = json.loads((REFERENCE / "designs.json").read_text())


def load(source, cohort):
    if not source.startswith("load_"):
        return cohort(source)
    X, target = getattr(sksurv.datasets, source)()
    X = X.astype(dict.fromkeys(X.select_dtypes("category"), str))  # R sorts the levels
    status, time = target.dtype.names
    return X, pd.DataFrame({"time": target[time], "status": target[status].astype(int)})


def name_in_r(ratio):
    level = ratio.term.partition(": ")[2].partition(" vs ")[0]
    return ratio.covariate + level


@pytest.mark.parametrize("name", COX)
def test_cox_coefficients_hazards_and_risks(name, cohort):
    expected = COX[name]
    X, y = load(expected["data"], cohort)
    times, patients = expected["times"], X.iloc[expected["rows"]]
    model = fit(X[expected["covariates"]], y, [Cox()], horizon=max(times))

    for cause, coefficients, errors in zip(
        model.causes_, expected["coefficients"], expected["standard_errors"], strict=True
    ):
        ratios = list(model.hazard_ratios_[model.hazard_ratios_.transition == cause].itertuples())
        found = {name_in_r(r): np.log(r.hazard_ratio) for r in ratios}
        assert found == pytest.approx(coefficients, abs=1e-5)
        found = {name_in_r(r): np.log(r.upper / r.lower) / (2 * 1.959964) for r in ratios}
        assert found == pytest.approx(errors, abs=1e-5)
    hazards = model.predict_cumulative_hazard(patients, times)[:, :-1]
    assert hazards == pytest.approx(
        np.array(expected["cumulative_hazard_by_row_cause_time"]), abs=1e-5
    )
    risks = model.predict_cumulative_incidence(patients, times)[:, 1:]
    assert risks == pytest.approx(np.array(expected["risk_by_row_cause_time"]), abs=1e-5)


def test_leaderboard_matches_the_exact_joint_loss(cohort):
    X, y = cohort("prostate_emulated")
    folds = PredefinedSplit(np.arange(len(X)) % 5)
    board = fit(X, y, [Cox(), NelsonAalen()], cv=folds).leaderboard_
    board = board.set_index(["cause_1", "cause_2", "censoring"])
    for learners, losses in json.loads((REFERENCE / "joint_loss.json").read_text()).items():
        row = board.loc[tuple(learners.split())]
        found = {name: row[name if name == "loss" else f"loss_{name}"] for name in losses}
        assert found == pytest.approx(losses, rel=0.002)


@pytest.mark.parametrize("design", DESIGNS)
def test_cox_in_registry_designs(design, cohort):
    expected, options = DESIGNS[design], {}
    X, y = cohort("mgus2" if design == "age_scale" else "prostate_emulated")
    row = np.arange(len(X))
    if design == "weights":
        y, options = y.assign(weight=1 + row % 3 / 2), {"weights": "weight"}
    elif design != "conditional":
        entry = 12 * X.age if design == "age_scale" else 3 * (row % 5)
        y = y.assign(entry=entry, time=y.time + entry * (design == "age_scale"))
        kept = X.hgb.notna() if design == "age_scale" else y.time > y.entry
        X, y, options = X[kept], y[kept], {"outcome": {"delayed_entry": "entry"}}
    patients, times = expected["patients"], expected["times"]
    model = fit(X[list(patients[0])], y, [Cox()], horizon=max(times), **options)

    for cause, coefficients in zip(model.causes_, expected["coefficients"], strict=True):
        ratios = model.hazard_ratios_[model.hazard_ratios_.transition == cause].itertuples()
        found = {name_in_r(r): np.log(r.hazard_ratio) for r in ratios}
        assert found == pytest.approx(coefficients, abs=1e-5)
    risks = model.predict_cumulative_incidence(patients, times, expected["event_free_at"])
    assert risks == pytest.approx(np.array(expected["risks"]), abs=1e-5)


def test_whole_year_ties_stay_close_to_aalen_johansen(cohort):
    X, y = cohort("mgus2")
    model = fit(X, y.assign(time=np.ceil(y.time / 12)), [NelsonAalen()], horizon=15)
    risks = model.predict_cumulative_incidence(X[:1], [5, 10, 15])[0, 1:]
    expected = np.array([[0.03404, 0.06323, 0.08604], [0.32001, 0.52775, 0.66007]])
    assert risks == pytest.approx(expected, rel=0.005)
