"""Random cohorts with honest covariates only, and the leaks to plant in them."""

import numpy as np
import pandas as pd

from jssl.study import choose_covariates, select_patients


def chosen(table, outcome=None, *, rows=None, groups=None, **options):
    """The choice, and the findings about both rows and columns by their codes."""
    study = select_patients(table, table, outcome, rows=rows, groups=groups)
    choice = choose_covariates(study, **options)
    return choice, {finding["code"]: finding for finding in study.findings + choice.findings}


def random_cohort(seed, rows=None):
    """A table whose time is that of relapse or death, and the truth behind it.

    Sizes, units, rounding and censoring vary. `marker` and `stage_4` can be very strong, and with
    a closing date `entered` gives the time of every censored patient.
    """
    rng = np.random.default_rng(seed)
    n = rows or int(rng.choice([200, 500, 1500]))
    table = pd.DataFrame(
        {
            "age": rng.integers(30, 90, n),
            "marker": rng.normal(size=n).round(2),
            "nodes": rng.poisson(rng.gamma(1, 4, n)),
            "crp": np.where(rng.random(n) < 0.3, np.nan, rng.lognormal(2, 1.2, n).round(1)),
            "years_since_diagnosis": rng.exponential(4, n).round(1),
            "platelets": rng.normal(250_000, 50_000, n).round(),
            "centre_id": rng.choice([f"C{k}" for k in range(12)], n),
            "smoking_status": rng.choice(["never", "former", "current"], n),
            "entered": rng.uniform(2000, 2010, n).round(rng.choice([0, 2])),
            "stage_4": (rng.random(n) < 0.3).astype(int),
        }
    )
    strength = rng.choice([0.3, 1, 2.5])
    risk = np.exp(strength * table["marker"] + rng.choice([0.5, 2, 3.5]) * table["stage_4"])
    relapse = rng.exponential(rng.choice([8, 25]) / risk)
    death = rng.exponential(20 / np.exp(0.04 * (table["age"] - 60)))
    death = np.minimum(death, relapse + rng.exponential(3, n))
    end = [2010.5 - table["entered"].to_numpy(), rng.exponential(12, n), np.full(n, 6.0)][seed % 3]
    unit, decimals = [(1, 3), (12, 1), (365.25, 0)][rng.integers(3)]
    first = np.minimum(np.minimum(relapse, death), end)
    table["time"] = (first * unit).round(decimals)
    table["status"] = np.select([first == relapse, first == death], [1, 2], 0)
    truth = pd.DataFrame({"years": first, "last": np.minimum(death, end), "died": death <= end})
    return table, truth


def _with_slips(flag, rng):
    return np.where(rng.random(len(flag)) < 0.005, ~flag, flag).astype(int)


# From the table, the truth and a generator, the columns to add. Their names say nothing.
LEAKS = {
    "another unit": lambda t, truth, rng: {"a": (truth["years"] * 52.18).round()},
    "a logarithm": lambda t, truth, rng: {"a": np.log(truth["years"])},
    "the status in words": lambda t, truth, rng: {"a": t["status"].map(dict(enumerate("xyz")))},
    "the status with slips": lambda t, truth, rng: {"a": _with_slips(t["status"] > 0, rng)},
    "a cause that is empty for survivors": lambda t, truth, rng: {
        "a": np.where(t["status"] > 0, rng.choice(list("pqrstuvw"), len(t)), None)
    },
    "a time that only events have": lambda t, truth, rng: {
        "a": truth["years"].where(t["status"] == 1)
    },
    "another endpoint and its flag": lambda t, truth, rng: {
        "a": (truth["last"] * 12).round(1),
        "b": truth["died"].astype(int),
    },
    "the age at exit": lambda t, truth, rng: {"a": (t["age"] + truth["years"]).round(2)},
    "the date of exit": lambda t, truth, rng: {"a": (t["entered"] + truth["years"]).round(3)},
    "an early event": lambda t, truth, rng: {
        "a": (t["status"] > 0) & (t["time"] < t["time"][t["status"] > 0].median())
    },
    "a stay within follow-up": lambda t, truth, rng: {"a": t["time"] * rng.random(len(t))},
}
