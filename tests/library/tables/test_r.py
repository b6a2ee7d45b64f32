import io

import numpy as np
import pandas as pd
import pytest

from jssl.errors import DataError
from jssl.outcome import parse_outcome
from jssl.tables import ReadOptions, read_table
from jssl.tables.attributes import COLUMN_LABELS, DURATIONS, SURV_COLUMNS
from tests.library.tables import r_files as r

DAY = pd.Timestamp


def read(**columns):
    table = read_table(r.rds(r.frame(3, n=r.integers([1, 2, 3]), **columns)))
    table.frame = pd.read_parquet(io.BytesIO(table.frame.to_parquet()))
    return table


def cells(column):
    return [None if pd.isna(cell) else cell for cell in column]


_CALENDAR = {"sec": 0, "min": 30, "hour": 8, "mday": 3, "mon": 3, "year": 120}
COLUMNS = {
    "integer64": (r.integers64([4857773456, -5, -(2**63)]), [4857773456, -5, None]),
    "long integer64": (r.integers64([2**60 + 1, 1, 2]), [str(2**60 + 1), "1", "2"]),
    "scaled": (r.reals([-1, 0, 1.5], dim=r.integers([3, 1])), [-1, 0, 1.5]),
    "NA level": (
        r.integers([1, 2, None], levels=r.strings(["a", None]), cls="factor"),
        ["a", None, None],
    ),
    "far date": (r.reals([0, 2932896, np.inf], cls="Date"), [DAY(0), DAY("9999-12-31"), None]),
    "time zone": (
        r.reals([1583017200] * 3, cls=["POSIXct", "POSIXt"], tzone="Europe/Copenhagen"),
        [DAY("2020-03-01")] * 3,
    ),
    "POSIXlt": (
        r.listed(
            [r.integers([part, part, None]) for part in _CALENDAR.values()],
            names=list(_CALENDAR),
            cls=["POSIXlt", "POSIXt"],
        ),
        [DAY("2020-04-03 08:30"), DAY("2020-04-03 08:30"), None],
    ),
    "countdown": (r.sequence(3, 9, -1), [9, 8, 7]),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_is_read_by_its_class(kind):
    stored, expected = COLUMNS[kind]
    table = read(x=stored)
    assert (cells(table.frame["x"]), table.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("unit", "days"), [("weeks", [7, 17.5, None]), ("hours", [1 / 24, 2.5 / 24, None])]
)
def test_a_difftime_becomes_days(unit, days):
    table = read(x=r.reals([1, 2.5, np.nan], cls="difftime", units=unit))
    assert cells(table.frame["x"]) == pytest.approx(days)
    assert table.frame.attrs[DURATIONS] == {"x": "days"}
    assert "read as days" in table.warnings[0]


def test_an_unknown_class_is_named_and_an_unreadable_column_costs_only_itself():
    table = read(
        price=r.reals([1, 2, 3], cls="money"),
        visits=r.listed([r.reals([1, 2]), r.NULL, r.FUNCTION]),
        seen=r.reals([1e15, 0, 0], cls="Date"),
    )
    assert list(table.frame) == ["n", "price"]
    assert "R class 'money'" in table.warnings[0]
    assert [note.split(":")[0] for note in table.warnings[1:]] == [
        "Column 'visits' was left out",
        "Column 'seen' was left out",
    ]


def test_matrices_and_inner_frames_become_columns_and_labels_are_kept():
    frame = read(
        pc=r.matrix({"a": [1, 2, 3], "b": [4, 5, 6]}),
        lab=r.frame(3, egfr=r.reals([7, 8, 9], label="Kidney function", cls="labelled")),
    ).frame
    assert frame.iloc[1].to_dict() == {"n": 2, "pc_a": 2, "pc_b": 5, "lab_egfr": 8}
    assert frame.attrs[COLUMN_LABELS] == {"lab_egfr": "Kidney function"}


@pytest.mark.parametrize("kind", ["right", "counting", "mright", "mcounting"])
def test_a_surv_column_states_its_outcome(kind):
    start = {"start": [0, 1, 2]} if "counting" in kind else {}
    states = {"states": ["relapse", "death"]} if kind.startswith("m") else {}
    status = [2, 0, 1] if states else [1, 0, 1]
    y = r.matrix({**start, "stop": [5, 6, 7], "status": status}, cls="Surv", type=kind, **states)
    frame = read(y=y).frame
    stated = dict(frame.attrs[SURV_COLUMNS]["y"])
    if start:
        assert frame[stated.pop("delayed_entry")].tolist() == [0, 1, 2]
    outcome = parse_outcome(frame, stated)
    assert (outcome.time.tolist(), outcome.status.tolist()) == ([5, 6, 7], status)
    if states:
        assert frame["y_status"].tolist() == ["death", "censored", "relapse"]


def test_interval_censoring_is_not_taken_for_right_censoring():
    y = r.matrix({"a": [1, 2, 3], "b": [2, 3, 4], "status": [3, 3, 3]}, cls="Surv", type="interval")
    table = read(y=y)
    assert list(table.frame) == ["n"]
    assert "type 'interval'" in table.warnings[0]


@pytest.mark.parametrize(("native", "guessed"), [(b"CP1252", False), (b"UTF-8", True)])
def test_text_in_a_windows_code_page(native, guessed):
    stored = r.frame(2, site=r.strings(["Århus".encode("cp1252"), "Łódź"]))
    table = read_table(r.rds(stored, native))
    assert table.frame["site"].tolist() == ["Århus", "Łódź"]
    assert ("set encoding" in "".join(table.warnings)) == guessed


def test_frames_in_a_workspace_and_its_lists_are_sheets():
    one, two = (r.frame(2, x=r.reals([n, n])) for n in (1, 2))
    assert read_table(r.workspace(helper=r.FUNCTION, cohort=one)).frame["x"].tolist() == [1, 1]
    content = r.workspace(study=r.listed([one, two], names=["train", "test"]))
    with pytest.raises(DataError, match=r"Set sheet to one of 'study\$train', 'study\$test'"):
        read_table(content)
    for sheet in ("test", "study$test"):
        assert read_table(content, options=ReadOptions(sheet=sheet)).frame["x"].tolist() == [2, 2]
