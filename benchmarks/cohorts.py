"""The cohorts that the accuracy benchmarks run on, each as (X, y, horizon)."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import lifelines.datasets
import numpy as np
import pandas as pd
import sksurv.datasets

from jssl.datasets import simulate_kidney, simulate_nonlinear

Cohort = tuple[pd.DataFrame, pd.DataFrame, float]

SHARED = Path(__file__).resolve().parents[2] / "shared" / "cohorts"
_SHARED_HORIZONS = {
    "prostate_emulated": 36,
    "mgus2": 180,
    "pbc": 2900,
    "melanoma": 2900,
    "breast_development": 5,
    "breast_validation": 5,
}


def shared(name: str) -> Cohort:
    path = SHARED / f"{name}.csv"
    if not path.exists():
        raise SystemExit(f"This benchmark needs the public cohort {path}.")
    table = pd.read_csv(path)
    return table.drop(columns=["time", "status"]), table[["time", "status"]], _SHARED_HORIZONS[name]


def benchmark_index() -> pd.DataFrame:
    """Each further public cohort's horizon, and the IPA that R's packages reached on it."""
    path = SHARED / "benchmark" / "index.csv"
    if not path.exists():
        raise SystemExit(f"This benchmark needs the public cohorts listed in {path}.")
    return pd.read_csv(path, index_col="name")


def indexed(name: str) -> Cohort:
    horizon = float(benchmark_index().horizon[name])
    table = pd.read_parquet(SHARED / "benchmark" / f"{name}.parquet")
    return table.drop(columns=["time", "status"]), table[["time", "status"]], horizon


def _with_horizon(X: pd.DataFrame, time: np.ndarray, status: np.ndarray) -> Cohort:
    y = pd.DataFrame({"time": np.asarray(time, float), "status": np.asarray(status, int)})
    return X.reset_index(drop=True), y, float(y.time.quantile(0.7))


def _from_sksurv(name: str) -> Cohort:
    X, target = getattr(sksurv.datasets, f"load_{name}")()
    status, time = target.dtype.names
    return _with_horizon(X, target[time], target[status])


def _from_lifelines(name: str, time: str, status: str, unused: tuple[str, ...] = ()) -> Cohort:
    table = getattr(lifelines.datasets, f"load_{name}")()
    return _with_horizon(table.drop(columns=[time, status, *unused]), table[time], table[status])


def _simulated(simulate: Callable, n: int) -> Cohort:
    cohort = simulate(n, random_state=n)
    return cohort.X, cohort.y, 5


SHARED_COHORTS = {name: partial(shared, name) for name in _SHARED_HORIZONS}
PACKAGED_COHORTS = {
    **{
        name: partial(_from_sksurv, name)
        for name in ("gbsg2", "whas500", "veterans_lung_cancer", "aids")
    },
    "rossi": partial(_from_lifelines, "rossi", "week", "arrest"),
    "lung": partial(_from_lifelines, "lung", "time", "status", ("inst",)),
}
SIMULATIONS = {
    "nonlinear_500": partial(_simulated, simulate_nonlinear, 500),
    "nonlinear_3000": partial(_simulated, simulate_nonlinear, 3000),
    "kidney_1500": partial(_simulated, simulate_kidney, 1500),
}
COHORTS = SHARED_COHORTS | PACKAGED_COHORTS | SIMULATIONS
