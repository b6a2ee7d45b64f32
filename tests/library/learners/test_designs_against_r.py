"""Cause-specific Cox models of registry designs, from R 4.2.2 with survival 3.5.3."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jssl
from jssl.learners import Cox, NelsonAalen
from tests.library.fitting import fit

IN_R = json.loads((Path(__file__).parents[1] / "reference" / "registry_cox.json").read_text())


@pytest.mark.parametrize("design", IN_R)
def test_cox_coefficients_and_risks(design, cohort):
    expected = IN_R[design]
    X, y = cohort("mgus2" if design == "age_scale" else "prostate_emulated")
    row, patients = np.arange(len(X)), pd.DataFrame(expected["patients"])
    if design == "age_scale":
        y = y.assign(entry=12 * X.age, time=12 * X.age + y.time)[X.hgb.notna()]
    elif design == "delayed_entry":
        y = y.assign(entry=3 * (row % 5)).query("time > entry")
    outcome = {"time": "time", "status": "status"}
    outcome |= {"delayed_entry": "entry"} if "entry" in y else {}
    model = jssl.JointSurvivalSuperLearner(max(expected["times"]), [Cox()], cv=2, outcome=outcome)
    weight = 1 + row % 3 / 2 if design == "weights" else None
    model.fit(X.loc[y.index, list(patients)], y, sample_weight=weight)

    for cause, coefficients in zip(model.causes_, expected["coefficients"], strict=True):
        ratios = model.hazard_ratios_[model.hazard_ratios_.transition == cause].hazard_ratio
        assert np.log(ratios.values) == pytest.approx(list(coefficients.values()), abs=1e-5)
    start = expected["event_free_at"] or None
    risks = model.predict_cumulative_incidence(patients, expected["times"], event_free_at=start)
    assert risks == pytest.approx(np.array(expected["risks"]), abs=1e-5)


def test_whole_years_give_the_risks_of_aalen_and_johansen(cohort):
    X, y = cohort("mgus2")
    model = fit(X, y.assign(time=np.ceil(y.time / 12)), [NelsonAalen()], horizon=15)
    risks = model.predict_cumulative_incidence(X[:1], [5, 10, 15])[0, 1:]
    expected = np.array([[0.03404, 0.06323, 0.08604], [0.32001, 0.52775, 0.66007]])
    assert risks == pytest.approx(expected, rel=0.005)
