import io

import numpy as np
import pandas as pd

import jssl
from tests.library.covariates.cases import cohort
from tests.service.harness import ok
from tests.service.inputs.steps import risks, train

TABLE = cohort()


def test_gaps_are_imputed_counted_and_cost_no_row(api):
    version = ok(api.get(train(api, TABLE)[0]))
    imputation = version["covariate_sets"][0]["imputation"]["lab"]
    assert version["training"]["rows"] == len(TABLE)
    assert (imputation["rule"], imputation["missing"]) == ("median", TABLE["lab"].isna().sum())
    assert imputation["value"] == TABLE["lab"].median()


def test_redundant_columns_and_lone_levels_are_named(api):
    table = TABLE.assign(same=1, twin=TABLE["âge"], flag=(TABLE.index == 3).astype(int))
    table.loc[5, "stage (TNM)"] = "T4"
    path, warnings = train(api, table)
    for warning in (
        "'same' is constant",
        "'twin' repeats",
        "'flag' has a value",
        "TNM)' has a value",
    ):
        assert warning in warnings
    risks(api, path)


def test_separation_names_covariate_and_transition(api):
    table = TABLE.assign(marker=(TABLE["status"] == 1).astype(int))
    path, warnings = train(api, table, covariates=["âge", "marker"])
    assert "for 'cause_1': 'marker' separates" in warnings
    risks(api, path)


def test_more_columns_than_rows(api):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 60))).add_prefix("gene")
    path, warnings = train(api, noise.join(TABLE[["time", "status"]]))
    assert "for 'cause_1': 60 coefficients" in warnings
    assert "'gene0'" in warnings
    risks(api, path)


def test_a_column_in_the_millions_changes_no_risk(api):
    table = TABLE[["time", "status", "âge"]]
    plain, _ = train(api, table)
    scaled, _ = train(api, table.assign(âge=table["âge"] * 1e6 + 1e9))
    expected = risks(api, plain, [{"âge": 50}])
    np.testing.assert_allclose(risks(api, scaled, [{"âge": 50e6 + 1e9}]), expected, atol=1e-6)


def test_a_forest_too_small_to_split(api):
    _, warnings = train(api, TABLE[:24], library=[{"type": "forest", "n_trees": 5}])
    assert "no tree could split" in warnings


def test_the_service_and_one_thread_agree_for_a_seed(api):
    library = [{"type": "forest", "n_trees": 10}, {"type": "lasso"}]
    path, _ = train(api, TABLE, library=library, seed=7)
    served = jssl.load(io.BytesIO(api.get(f"{path}/artifact").content))
    here = jssl.JointSurvivalSuperLearner(12, library, cv=2, random_state=7, n_jobs=1)
    here.fit(TABLE, TABLE)
    pd.testing.assert_frame_equal(served.leaderboard_, here.leaderboard_, check_exact=True)
    np.testing.assert_array_equal(served.predict(TABLE), here.predict(TABLE))
