import numpy as np
import pandas as pd
import pytest

from jssl.errors import DataError
from jssl.outcome import parse_outcome
from jssl.study import choose_covariates, select_patients

TABLE = pd.DataFrame(
    {
        "time": [1, 2, np.nan, 4, -5, 6, np.nan, 8],
        "status": [1, 0, 1, None, 0, 1, None, 0],
        "site": ["A", "b", "A", "B", "A", "C", None, "B"],
        "age": [17, 18, 30, 40, 50, 60, 70, np.nan],
        "seen": pd.date_range("2020-01-01 12:00", periods=8),
        "w": [1, 2, 1, 1, 1, 0, 1, 4],
    },
    index=[3] * 8,
)


def select(table=TABLE, **options):
    return select_patients(table, table, **{"drop_incomplete": True} | options)


def test_every_row_is_accounted_for_once():
    study = select(rows={"age": {"max": 70}}, weights="w")
    assert study.kept.tolist() == [0, 1]
    assert (study.flow["rows"], study.flow["used"]) == (8, 2)
    assert [(step["reason"], step["rows"]) for step in study.flow["dropped"]] == [
        ("Outside the `rows` condition on 'age'.", 1),
        ("The weight is 0.", 1),
        ("The time is missing ('time').", 2),
        ("The time is negative ('time').", 1),
        ("The status is missing ('status').", 1),
    ]
    assert (study.outcome.weight.tolist(), study.X["age"].tolist()) == ([1, 2], [17, 18])
    assert [(f["code"], f["severity"]) for f in study.findings] == [("rows_dropped", "serious")]


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ({"site": "B"}, [1, 3, 7]),
        ({"site": ("C", None)}, [5, 6]),
        ({"age": np.array([17, 40])}, [0, 3]),
        ({"age": {"min": 18, "max": 50}, "site": "a"}, [2, 4]),
        ({"seen": {"max": "2020-01-02"}}, [0, 1]),
    ],
)
def test_conditions(rows, kept):
    table = TABLE.assign(time=1, status=1)
    assert select(table, outcome=parse_outcome(TABLE[:2]).spec, rows=rows).kept.tolist() == kept


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drop_incomplete": False, "rows": {"site": "B"}}, "row 4, .*`drop_incomplete`"),
        ({"rows": {"site": "D"}}, "No row has a value that `rows` asks for. The codes are 'A'"),
        ({"rows": {"age": {"min": 99}}}, "No row is left"),
        ({"rows": {"age": {"from": 1}}}, "A condition in `rows` is"),
        ({"rows": {"site": {"min": 1}}}, "row 1, column 'site': `rows` gives a range"),
        ({"rows": {"seen": {"min": 2020}}}, "give its range as 2020-01-31"),
        ({"rows": {"Site": "A"}}, "Did you mean 'site'"),
        ({"weights": "age", "rows": {"site": "B"}}, "row 8, column 'age': The weight is missing"),
        ({"weights": [1] * 7 + [-1]}, "row 8, column 'weights': A weight is a finite number"),
        ({"weights": [1] * 7 + [np.inf]}, "row 8, column 'weights': A weight is a finite number"),
        ({"weights": [1, 2]}, "or as 8 values"),
        ({"groups": "age"}, "row 8, column 'age': The group is missing"),
    ],
)
def test_a_refusal_names_the_users_own_row(options, message):
    with pytest.raises(DataError, match=message):
        select(**options)


def test_a_bad_covariate_is_named_by_the_users_own_row():
    study = select(TABLE.assign(lab=[1.5, 2.5, 1, 1, 1, "<5", 1, 9]))
    with pytest.raises(DataError, match="row 6, column 'lab'"):
        choose_covariates(study)
    choice = choose_covariates(study, covariates=["w"], covariate_overrides={"w": {"maximum": 3}})
    assert "in row 8." in choice.warnings[0]


def test_a_listed_value_that_no_row_has_is_noted():
    assert select(rows={"site": ["A", "B", "Z"]}).findings[-1]["code"] == "unmatched_rows"


def test_groups_by_name_or_by_value_and_a_bare_array():
    by_name = select(groups="site")
    assert by_name.group_names[by_name.outcome.group].tolist() == ["A", "b", "C", "B"]
    X, y = TABLE[["age"]].to_numpy(), TABLE[["time", "status"]].to_numpy()
    study = select_patients(X, y, drop_incomplete=True, groups=TABLE["w"], weights=np.full(8, 3))
    assert study.X.shape == (4, 1)
    assert (study.outcome.group.tolist(), study.outcome.weight) == ([1, 2, 0, 3], None)
