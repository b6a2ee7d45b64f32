import numpy as np
import pandas as pd
import pytest

from jssl.description import suggest_outcomes
from jssl.study import select_patients
from jssl.tables.attributes import SURV_COLUMNS

TIME = np.arange(1.0, 101)
DIED = np.arange(100) % 4 > 0
FLAG = DIED.astype(int)
DAY = pd.Timestamp("2020-01-01")


def suggested(**columns):
    return suggest_outcomes(pd.DataFrame({"age": TIME % 37 + 40, "smoker": TIME % 2, **columns}))


@pytest.mark.parametrize(
    "columns",
    [
        {"time": TIME, "status": FLAG},
        {"time": TIME, "status": FLAG + 1},
        {"futime": TIME, "death": DIED},
        {"OS.time": TIME, "OS": FLAG},
        {"OS_MONTHS": TIME, "OS_STATUS": np.where(DIED, "1:DECEASED", "0:LIVING")},
        {"AVAL": TIME, "CNSR": np.where(DIED, 0, 1 + TIME % 8 // 4)},
        {"_t": TIME, "_d": FLAG, "_t0": TIME / 2},
        {"kf_years": TIME, "kf": FLAG},
        {"months": TIME, "status": np.where(DIED, [f"C{n % 45}" for n in range(100)], "Alive")},
        {"start": DAY, "end": DAY + pd.to_timedelta(TIME, "D"), "died": FLAG},
        {
            "vital_status": np.where(DIED, "Dead", "Alive"),
            "days_to_death": np.where(DIED, TIME, np.nan),
            "days_to_last_follow_up": np.where(DIED, 1, TIME),
        },
    ],
    ids=" ".join,
)
def test_the_one_suggestion_is_the_outcome(columns):
    (suggestion,) = suggested(**columns)
    table = pd.DataFrame(columns)
    outcome = select_patients(table, table, suggestion["outcome"]).outcome
    assert (outcome.time.tolist(), (outcome.status > 0).tolist()) == (list(TIME), list(DIED))
    assert suggestion["counts"]["censored"] == 25
    assert (outcome.entry is not None) == ("_t0" in columns)


def test_each_parameter_is_a_suggestion_with_its_rows():
    found = suggested(
        AVAL=np.append(TIME[1:], np.nan), CNSR=1 - FLAG, PARAMCD=["OS"] * 50 + ["PFS"] * 50
    )
    assert [(each["rows"], each["incomplete"]) for each in found] == [
        ({"PARAMCD": "OS"}, 0),
        ({"PARAMCD": "PFS"}, 1),
    ]


def test_death_is_offered_as_a_competing_event_and_by_its_cause():
    cause = np.where(DIED, np.where(TIME % 2, "Heart", "Cancer"), None)
    relapsed = TIME % 5 == 0
    found = suggested(
        rel=2 * TIME - relapsed, rel_s=relapsed, srv=2 * TIME, srv_s=FLAG, cause_of_death=cause
    )
    counts = [each["counts"] for each in found]
    assert {"rel": 20, "death": 60, "censored": 20} in counts
    assert {"Cancer": 50, "Heart": 25, "censored": 25} in counts


def test_a_surv_column_comes_first_and_a_table_without_outcome_has_none():
    table = pd.DataFrame({"time": TIME, "status": FLAG, "y_time": TIME, "y_status": FLAG})
    table.attrs[SURV_COLUMNS] = {"y": {"time": "y_time", "status": "y_status", "censored": 0}}
    assert [each["outcome"]["time"] for each in suggest_outcomes(table)] == ["y_time", "time"]
    assert suggested(smoking_status=FLAG, years_at_school=TIME, status=None) == []
