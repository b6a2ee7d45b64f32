"""Reading clean CSV files, beside `pandas.read_csv`."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed.measure import Row, best_of
from jssl.tables import read_table


def registry_extract(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "time": rng.exponential(40, rows).round(3),
            "status": rng.integers(0, 3, rows),
            "age": rng.integers(30, 90, rows),
            "sex": rng.choice(["female", "male"], rows),
            "stage": rng.choice(["I", "II", "III", "IV"], rows),
            "egfr": np.where(rng.random(rows) < 0.1, np.nan, rng.normal(70, 15, rows).round(1)),
            **{f"lab_{number}": rng.normal(size=rows).round(4) for number in range(5)},
        }
    )


def gene_expression(rows: int, columns: int) -> pd.DataFrame:
    values = np.random.default_rng(1).normal(size=(rows, columns)).round(4)
    return pd.DataFrame(values).add_prefix("gene_")


def clean_csv() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cohort.csv")
        registry_extract(1_000_000).to_csv(path, index=False)
        yield _speed("Reading a CSV of a million rows", path, 2)
        if Path("/proc/self/status").exists():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                ratio = pool.submit(_memory_added, path).result() / path.stat().st_size
            yield Row("Its peak memory", f"{ratio:.1f}x the file", "4x", ratio <= 4)
        gene_expression(240, 25_000).to_csv(path, index=False)
        yield _speed("Reading a CSV of 240 rows and 25,000 columns", path, 4)


def _speed(work: str, path: Path, target: float) -> Row:
    ours, theirs = best_of(3, read_table, path), best_of(3, pd.read_csv, path)
    measured = f"{ours:.2f} s, {ours / theirs:.1f}x pandas"
    return Row(work, measured, f"{target}x", ours <= target * theirs)


def _memory_added(path: Path) -> int:
    """Bytes. `ru_maxrss` will not do, since a child starts with its parent's peak."""
    read_table(b"age,sex\n61,male")
    before = _status("VmRSS")
    read_table(path)
    return _status("VmHWM") - before


def _status(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])
