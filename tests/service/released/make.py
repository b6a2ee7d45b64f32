"""Records what this release stores, so that later releases are held to reading it.

    python -m tests.service.released.make

Run it once per release. Never remake the folder of a release that is out.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import jssl
from jssl.datasets import simulate_kidney, simulate_prostate
from tests.service.harness import Site, ok, training_request

KEY = "a-key-for-the-fixture-only"
OUTPUTS = ("risk", "censoring", "states")
# Between them: every form of hazard, strata, gaps, covariate sets and intervals.
TRAININGS = [
    {
        "library": {
            "recurrence": [{"type": "forest", "n_trees": 3}],
            "death": [{"type": "weibull"}],
            "censoring": [{"type": "gradient_boosting", "n_trees": 5}],
        }
    },
    {
        "library": [{"type": "nelson_aalen", "strata": ["hormones"]}, {"type": "spline_cox"}],
        "selection": "ensemble",
        "covariate_sets": {"long": ["logPSA", "sDose", "hormones"], "short": ["hormones"]},
    },
    {"library": [{"type": "spline_cox", "n_intervals": 3}]},
    {"library": [{"type": "cox"}], "covariates": ["logPSA"], "bootstrap": 20},
]
# Death after the first event, entry times, weights, gap indicators and small forests in refits.
REGISTRY_TRAINING = {
    "horizon": 5,
    "outcome": simulate_kidney(1).outcome | {"delayed_entry": "entry"},
    "weights": "weight",
    "covariates": ["age", "egfr", "acr"],
    "library": {
        "kidney_failure": [{"type": "forest", "n_trees": 10, "min_leaf": 40}],
        "death": [{"type": "ridge_cox"}],
        "censoring": [{"type": "nelson_aalen"}],
    },
    "bootstrap": 20,
    "validate": True,
}
PRESENTATION = {"times": [{"value": 5.0, "label": "5 years"}]}


def predictions(api, version, question):
    path = f"/v1/models/released/versions/{version}/predict"
    return {name: ok(api.post(f"{path}/{name}", json=question))["predictions"] for name in OUTPUTS}


def record(api, table, cohort, changes, times):
    path = api.train(cohort, model="released", **changes)
    names = list(ok(api.get(f"{path}/schema"))["properties"])
    patients = json.loads(table[names].head(3).to_json(orient="records"))
    question = {"patients": patients, "times": times}
    return {"question": question, "answers": predictions(api, path.split("/")[-1], question)}


def registry_table():
    table = simulate_kidney(300).events_frame.round(2)
    table.loc[(table.died == 0) & (table.index % 2 == 0), "acr"] = None
    entry = (table.failure_years * (table.index % 3) / 4).round(3)
    return table.assign(entry=entry, weight=1 + table.index % 2)


def fill(site):
    table = simulate_prostate(150, competing=True).frame.round(2)
    table.loc[0, "logPSA"] = None
    server = site.serve(admin_key=KEY)
    api = site.api(server, KEY)
    cohort, registry = api.upload(table), registry_table()
    versions = [record(api, table, cohort, changes, [0, 10, 36]) for changes in TRAININGS]
    versions.append(record(api, registry, api.upload(registry), REGISTRY_TRAINING, [0, 2, 5]))
    changed = ok(
        api.patch("/v1/models/released/versions/latest", json={"presentation": PRESENTATION})
    )
    versions[-1]["kept"] = {
        name: changed[name] for name in ("presentation", "findings", "validation")
    }
    ok(api.put("/v1/models/released/aliases/champion", json={"version": 2}))
    server.popen.terminate()
    server.popen.wait()
    with site.api_in_this_process(KEY) as api:
        queued = ok(api.post("/v1/trainings", json=training_request(cohort, model="released")))
    return {"cohort": cohort["id"], "queued_job": queued["id"], "versions": versions}


if __name__ == "__main__":
    target = Path(__file__).parent / jssl.__version__
    with tempfile.TemporaryDirectory() as folder, closing(Site(Path(folder))) as site:
        expected = fill(site)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(site.data_dir / "files", target / "files")
        (target / "expected.json").write_text(json.dumps(expected) + "\n")
        with closing(sqlite3.connect(site.data_dir / "jssl.db")) as database:
            (target / "database.sql").write_text("\n".join(database.iterdump()) + "\n")
