import json

import numpy as np
import pandas as pd
import pytest

from jssl.description import describe_columns
from jssl.errors import DataError
from jssl.tables.attributes import COLUMN_LABELS
from tests.library.study.cohorts import chosen, random_cohort

TABLE, _ = random_cohort(1, 200)
RNG = np.random.default_rng(0)
RECORD_NUMBERS = {
    "ten digits": RNG.integers(10**9, 10**10, 200),
    "leading zeros lost": RNG.integers(0, 10**10, 200),
    "seven digits": RNG.integers(10**6, 10**7, 200),
    "a prefix": 4_100_000 + RNG.permutation(9000)[:200],
    "a count": np.arange(1, 201),
    "text": np.array([f"K{n:04}" for n in range(200)]),
}


@pytest.mark.parametrize("kind", RECORD_NUMBERS)
def test_a_record_number_is_known_by_its_values(kind):
    table = TABLE.assign(k=RECORD_NUMBERS[kind])
    choice, findings = chosen(table)
    assert "k" not in choice.schema.names
    assert [(f["code"], f["severity"], f["columns"]) for f in findings.values()] == [
        ("identifier", "note", ["k"])
    ]
    assert choice.outcome.group is None
    assert not {"minimum", "levels"} & set(describe_columns(table)[-1])


def test_a_listed_record_number_stays_and_is_serious():
    choice, findings = chosen(TABLE.assign(k=RECORD_NUMBERS["ten digits"]), covariates=["k"])
    assert (choice.schema.names, findings["identifier"]["severity"]) == (["k"], "serious")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("viral_load", RNG.lognormal(12, 2, 200).round()),
        ("reads", RNG.normal(4e7, 8e6, 200).round()),
        ("cells", RNG.integers(1000, 9000, 200) * 10**6),
        ("diagnosed", 20100101 + 10000 * RNG.integers(0, 9, 200) + RNG.integers(0, 28, 200)),
        ("pt", RNG.integers(40, 100, 200)),
        ("hospital_id", RNG.choice([f"H{n}" for n in range(30)], 200)),
    ],
)
def test_long_or_repeating_values_that_identify_nobody(name, values):
    choice, findings = chosen(TABLE.assign(**{name: values}))
    assert name in choice.schema.names
    assert set(findings) <= {"outlying_values"}


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(RECORD_NUMBERS)))
def test_planted_repeats_are_found_and_grouped(seed, kind):
    rng = np.random.default_rng(seed)
    table = random_cohort(seed, 200)[0].assign(k=RECORD_NUMBERS[kind])
    table = table.loc[table.index.repeat(rng.integers(1, 3 + seed, 200))]
    table = table.assign(visit=table.groupby("k").cumcount()).sample(frac=1, random_state=seed)
    choice, findings = chosen(table)
    repeats = findings["repeated_patients"]
    assert (repeats["severity"], repeats["columns"]) == ("serious", ["k"])
    assert "200 patients" in repeats["message"]
    assert "one value of 'visit' with `rows`" in repeats["message"]
    assert "k" not in choice.schema.names
    assert pd.crosstab(choice.outcome.group, table.index).gt(0).to_numpy().sum() == 200
    assert len(set(choice.outcome.group)) == 200


def test_rows_or_groups_settle_a_repeat():
    table = pd.concat([TABLE.assign(USUBJID=TABLE.index, PARAMCD=code) for code in ("OS", "PFS")])
    choice, findings = chosen(table, rows={"PARAMCD": "OS"})
    assert set(findings) == {"identifier", "rows_dropped"}
    assert choice.schema.names == list(TABLE.columns[:-2])
    for groups in ("USUBJID", "centre_id"):
        choice, findings = chosen(table, groups=groups)
        assert "repeated_patients" not in findings
        assert groups not in choice.schema.names
    assert "splits" in chosen(table, groups="PARAMCD")[1]["repeated_patients"]["message"]


def test_a_typing_error_is_named_by_its_own_row_and_not_its_value():
    table = TABLE.copy()
    table.loc[150, ["age", "stage_4"]] = 457, 0
    typo = chosen(table, rows={"stage_4": 0})[1]["outlying_values"]
    assert (typo["severity"], typo["columns"]) == ("serious", ["age"])
    assert "row 151" in typo["message"]
    assert "457" not in typo["message"]


def test_a_factor_with_many_levels_is_used():
    table, _ = random_cohort(0, 1500)
    table["centre_id"] = [f"C{n % 150}" for n in range(1500)]
    choice, findings = chosen(table)
    assert "centre_id" in choice.schema.names
    assert not findings


def test_the_order_of_rows_changes_nothing():
    one, other = (chosen(table)[0] for table in (TABLE, TABLE.sample(frac=1, random_state=0)))
    assert json.dumps(one.schema.to_dict()) == json.dumps(other.schema.to_dict())


def test_a_file_labels_the_covariates_unless_the_user_does():
    table = TABLE.copy()
    table.attrs[COLUMN_LABELS] = {"age": "Age at surgery", "marker": "M"}
    choice, _ = chosen(table, rows={"stage_4": 0}, covariate_overrides={"marker": {"label": "PSA"}})
    assert [c.label for c in choice.schema.covariates[:3]] == ["Age at surgery", "PSA", None]


def test_many_columns_with_one_fault_get_one_warning():
    empty = pd.DataFrame(np.nan, TABLE.index, [f"e{n}" for n in range(50)])
    (warning,) = [text for text in chosen(TABLE.join(empty))[0].warnings if "empty" in text]
    assert "and 39 more" in warning


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": ["Age"]}, "Did you mean 'age'"),
        ({"exclude": "age"}, "as a list"),
        ({"exclude": ["age"], "covariates": ["age"]}, "both a covariate and in `exclude`"),
        ({"covariate_sets": {"a": ["time"]}}, "part of the outcome"),
        ({"covariate_overrides": {"age": {"allow_new_levels": True}}}, "needs levels"),
    ],
)
def test_a_contradiction_is_explained(options, message):
    with pytest.raises(DataError, match=message):
        chosen(TABLE, **options)
