import numpy as np
import pandas as pd
import pytest
from sksurv.datasets import load_flchain

from tests.library.study.cohorts import LEAKS, chosen, random_cohort


def leaks_in(table, outcome=None, **options):
    return chosen(table, outcome, **options)[1].get("outcome_leak", {}).get("columns", [])


@pytest.mark.parametrize("kind", LEAKS)
def test_a_planted_leak_is_left_out_and_nothing_else(kind):
    for seed in range(3):
        table, truth = random_cohort(seed, 300)
        planted = LEAKS[kind](table, truth, np.random.default_rng(seed))
        choice, findings = chosen(table.assign(**planted))
        assert findings["outcome_leak"]["columns"] == list(planted)
        assert findings["outcome_leak"]["severity"] == "note"
        assert choice.schema.names == list(table.columns[:-2])


def test_clean_cohorts_raise_no_alarm():
    for seed in range(24):
        table, _ = random_cohort(seed, [40, 150, 600, 1500][seed % 4])
        if seed >= 12:
            table["status"] = (table["status"] == 1).astype(int)
        choice, findings = chosen(table)
        assert (choice.schema.names, findings) == (list(table.columns[:-2]), {}), seed


def test_no_covariate_of_the_public_cohorts_is_lost(cohort_path):
    folder = cohort_path("pbc").parent
    for path in [*folder.glob("*.csv"), *folder.glob("benchmark/*.parquet")]:
        table = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path).iloc[:, :200]
        choice, findings = chosen(table)
        assert len(choice.schema.names) == table.shape[1] - 2, path.name
        assert set(findings) <= {"outlying_values"}, path.name


def test_the_cause_of_death_in_flchain():
    X, y = load_flchain()
    assert leaks_in(X.assign(time=y["futime"], status=y["death"])) == ["chapter"]


def test_a_listed_leak_stays_and_is_serious():
    table, truth = random_cohort(0, 300)
    table = table.assign(os_months=truth["last"] * 12, os_event=truth["died"])
    choice, findings = chosen(table, covariates=["age", "os_event"])
    assert choice.schema.names == ["age", "os_event"]
    leak = findings["outcome_leak"]
    assert (leak["severity"], leak["columns"]) == ("serious", ["os_event"])
    assert leaks_in(table, covariates=["age"]) == []
    assert leaks_in(table, exclude=["os_months"]) == ["os_event"]


@pytest.mark.parametrize("seed", range(3))
def test_an_earlier_endpoint_and_its_flag_wherever_they_stand(seed):
    table, truth = random_cohort(seed, 400)
    table = table.assign(a=table["status"] == 1, time=truth["last"], status=truth["died"])
    table.insert(0, "b", truth["years"] * 12)
    assert leaks_in(table) == ["b", "a"]


def test_death_from_any_cause_when_other_deaths_are_censored():
    table, _ = random_cohort(0, 1000)
    table = table.assign(a=table["status"] > 0, status=table["status"] == 1)
    assert leaks_in(table.rename(columns={"a": "died"})) == ["died"]
    choice, findings = chosen(table)  # without a hint, it could be a perfect marker
    assert "a" in choice.schema.names
    assert findings["possible_leak"]["columns"] == ["a"]


@pytest.mark.parametrize("seed", range(3))
def test_a_flag_for_some_of_the_events(seed):
    table, _ = random_cohort(seed, 1000)
    some = (table["status"] > 0) & (table.index % 2 == 0)
    assert leaks_in(table.assign(a=some)) == ["a"]


@pytest.mark.parametrize("closes", [True, False])
def test_honest_columns_that_come_close(closes):
    rng = np.random.default_rng(0)
    n = 3000
    year, grave, male = rng.integers(1990, 2010, n), rng.random(n) < 0.2, rng.random(n) < 0.5
    # Everyone who is grave or entered early has an event, and no woman has cause 1.
    times = np.array([rng.exponential(6 / np.where(grave, 60, 1)) for _ in range(2)])
    times[0, ~male] = np.inf
    end = (2010 - year - rng.random(n)) * 3 if closes else np.full(n, 5.0)
    table = pd.DataFrame({"a": year, "b": year < 1996, "c": grave, "d": male})
    table["time"] = np.minimum(times.min(axis=0), end)
    table["status"] = np.where(times.min(axis=0) < end, times.argmin(axis=0) + 1, 0)
    assert leaks_in(table) == []


def test_age_is_honest_on_the_age_scale_and_unstated_entry_is_serious():
    table, truth = random_cohort(1, 400)
    table["time"] = table["age"] + truth["years"] + 0.001
    table["born"] = table["entered"] - table["age"]
    outcome = {"time": "time", "status": "status", "delayed_entry": "age"}
    assert chosen(table, outcome)[1] == {}
    assert chosen(table, outcome, covariates=["age"])[0].schema.names == ["age"]
    assert leaks_in(table.assign(a=truth["years"]), outcome) == ["a"]
    entry = chosen(table, covariates=["marker"])[1]["delayed_entry"]
    assert (entry["severity"], entry["columns"]) == ("serious", ["age"])


@pytest.mark.parametrize("rows", [24, 80])
def test_many_columns_and_few_rows(rows):
    rng = np.random.default_rng(rows)
    noise = np.hstack([rng.lognormal(size=(rows, 500)), rng.integers(0, 2, (rows, 500))])
    table = pd.DataFrame(noise).add_prefix("g")
    table = table.assign(time=rng.exponential(size=rows), status=np.arange(rows) % 2)
    assert leaks_in(table.assign(a=table["time"] * 12)) == ["a"]


def test_a_large_cohort_is_sampled_alike_in_any_order_and_keeps_its_rare_cause():
    table, _ = random_cohort(2, 30_000)
    table = table[["age", "marker", "time", "status"]].copy()
    table.loc[table.index[table["status"] == 2][:12], "status"] = 3
    table["a"] = table["status"] == 3
    assert leaks_in(table) == leaks_in(table[::-1]) == ["a"]
