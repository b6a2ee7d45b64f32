"""What each release stored must go on working. `released/make.py` records it."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.service.harness import ok
from tests.service.released.make import KEY, predictions

RELEASES = sorted((Path(__file__).parent / "released").glob("*/expected.json"))


def to_nine_digits(document):
    return json.loads(json.dumps(document), parse_float=lambda x: pytest.approx(float(x), 1e-9))


@pytest.mark.parametrize("record", RELEASES, ids=lambda record: record.parent.name)
def test_a_released_database_and_its_files_still_work(new_site, record):
    expected, site = json.loads(record.read_text()), new_site()
    shutil.copytree(record.with_name("files"), site.data_dir / "files")
    with closing(sqlite3.connect(site.data_dir / "jssl.db")) as database:
        database.executescript(record.with_name("database.sql").read_text())
    site.start("worker")

    with site.api_in_this_process(KEY) as api:
        assert ok(api.get("/v1/me"))["keys_required"]
        assert ok(api.get("/v1/models/released/versions/champion"))["version"] == 2
        cohort = ok(api.get(f"/v1/cohorts/{expected['cohort']}"))
        assert cohort["rows"] == 150
        assert cohort["suggested_outcomes"][0]["outcome"]["time"] == "time"
        job = api.wait({"id": expected["queued_job"]})
        assert job["result"] == {"model": "released", "version": len(expected["versions"]) + 1}

        for number, version in enumerate(expected["versions"], 1):
            described = ok(api.get(f"/v1/models/released/versions/{number}"))
            assert version.get("kept", {}).items() <= described.items()
            artifact = api.get(f"/v1/models/released/versions/{number}/artifact").content
            imported = ok(api.post("/v1/models/released/versions", files={"file": artifact}))
            for stored in (number, imported["version"]):
                answers = predictions(api, stored, version["question"])
                assert answers == to_nine_digits(version["answers"])
