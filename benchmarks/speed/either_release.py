"""Timings that release 0.1.0 can run too, and a way to run them on it.

This file is also the script of that run, so it imports nothing from `benchmarks`.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import jssl
from jssl.datasets import simulate_prostate

_ROOT = Path(__file__).resolve().parents[2]
_FIRST_RELEASE = "7e7e6b2"


def training_seconds(rows: int, library: str, tries: int) -> float:
    cohort, seconds = simulate_prostate(rows, competing=True), []
    for _ in range(tries):
        start = time.perf_counter()
        jssl.JointSurvivalSuperLearner(36, library).fit(cohort.X, cohort.y)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def interval_seconds(rows: int, learner: str, refits: int, patients: int, times: int) -> float:
    cohort, own = simulate_prostate(rows, competing=True), [{"type": learner}]
    library = {"1": own, "2": own, "censoring": [{"type": "nelson_aalen"}]}
    model = jssl.JointSurvivalSuperLearner(36, library, cv=2, bootstrap=refits)
    model.fit(cohort.X, cohort.y)
    new = simulate_prostate(patients, competing=True, random_state=1).X
    start = time.perf_counter()
    model.predict_intervals(new, np.linspace(0, 36, times + 1)[1:])
    return time.perf_counter() - start


def on_both(function: Callable[..., float], *arguments: object) -> tuple[float, float]:
    """The best of three turns each, since a shared machine's speed drifts by the minute."""
    turns = [
        (on_this_code(function, *arguments), on_first_release(function, *arguments))
        for _ in range(3)
    ]
    return tuple(np.min(turns, axis=0))


def on_this_code(function: Callable[..., float], *arguments: object) -> float:
    return _run(_ROOT, function, arguments)


def on_first_release(function: Callable[..., float], *arguments: object) -> float:
    """Its source comes from git, and stays in `build/` with its compiled kernels."""
    folder = _ROOT / "build" / _FIRST_RELEASE
    if not (folder / "jssl").exists():
        archive = subprocess.check_output(["git", "archive", _FIRST_RELEASE, "jssl"], cwd=_ROOT)
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return _run(folder, function, arguments)


def _run(source: Path, function: Callable[..., float], arguments: tuple[object, ...]) -> float:
    command = [sys.executable, __file__, json.dumps([function.__name__, arguments])]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)})
    seconds, package = json.loads(output)
    if Path(package).parents[1] != source:
        raise RuntimeError(f"{package} was timed in place of the code in {source}.")
    return seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jssl.warm_up(training=True)
    name, given = json.loads(sys.argv[1])
    print(json.dumps([globals()[name](*given), jssl.__file__]))
