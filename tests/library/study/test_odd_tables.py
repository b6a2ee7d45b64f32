import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from jssl.description import describe_columns, suggest_outcomes
from jssl.errors import DataError
from tests.library.study.cohorts import chosen

NAMES = ["id", "age", "_t0", "vital", "os", "os_months", "entry", "cause", "AVAL", "CNSR", "x"]


def odd_column(rng, time, status):
    n = len(time)
    makers = [
        lambda: time * rng.choice([1, -1, 0, 1e29]),
        lambda: status * rng.choice([1, 0.5]),
        lambda: np.where(status, time, 0),
        lambda: rng.integers(0, rng.choice([2, 7, 50, 10**10]), n),
        lambda: rng.choice(["Alive", "Dead", "7", "<5", "NA", ""], n),
        lambda: rng.choice(np.array([1, "1", True, None, 2.5, np.inf], dtype=object), n),
        lambda: pd.Categorical(rng.integers(0, 9, n)),
        lambda: pd.array(status > 0, dtype="boolean"),
        lambda: pd.array(rng.integers(0, 30, n), dtype="int64[pyarrow]"),
        lambda: pd.to_timedelta(time, "D"),
        lambda: pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(time, "D"),
    ]
    column = pd.Series(makers[rng.integers(len(makers))]())
    return column.mask(rng.random(n) < rng.choice([0, 0, 0.3, 0.95, 1]))


@pytest.mark.parametrize("seed", range(30))
def test_any_table_gives_a_result_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 3, 30, 200])
    time = rng.exponential(rng.choice([0.3, 30]), n).round(rng.choice([0, 2]))
    status = (rng.random(n) < rng.choice([0.02, 0.5, 1])) * rng.integers(1, 3, n)
    table = pd.DataFrame({name: odd_column(rng, time, status) for name in NAMES})
    table = table.assign(time=time, status=status, late=time * rng.random(n) * rng.integers(2))
    outcome = {"time": "time", "status": "status", "censored": 0, "delayed_entry": "late"}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        assert [column["name"] for column in describe_columns(table)] == list(table)
        assert all(sum(each["counts"].values()) <= n for each in suggest_outcomes(table))
        with suppress(DataError):
            choice, _ = chosen(table, outcome)
            example = choice.schema.json_schema()["examples"]
            assert not choice.schema.encode_records(example).problems
