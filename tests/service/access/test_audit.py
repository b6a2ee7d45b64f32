import csv
import io
import json
import uuid
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
import sqlalchemy as sa

from app.audit.service import Event, expire_events, write_events
from app.audit.tables import AuditEvent
from app.audit.trail import AuditTrail
from app.auth.settings import AccessSettings
from app.database import now
from app.database.migrate import migrate
from app.storage.files import Storage
from tests.service.harness import ok, refused, wait_until


def test_predictions_and_exports_are_audited_with_their_version(
    api, new_caller, prostate_version, prostate_patients
):
    caller, question = new_caller("train"), {"patients": prostate_patients, "times": [12]}
    latest = prostate_version.rpartition("/")[0] + "/latest"
    reply = caller.post(f"{latest}/predict/risk", json=question)
    refused(caller.post(f"{latest}/predict/risk", json={}), 422)
    assert caller.get(f"{prostate_version}/artifact").is_success

    export, prediction = api.items(f"/v1/audit?actor={caller.made['name']}")
    assert (export["action"], f"/v1/{export['subject']}") == ("version.export", prostate_version)
    assert prediction["subject"] == "models/{model}/versions/{version}".format(**ok(reply))
    assert prediction["request_id"] == reply.headers["x-request-id"]
    assert prediction["details"] == {"output": "risk", "patients": 5}
    assert (prediction["action"], prediction["project"]) == ("prediction", "default")


def test_the_audit_is_filtered_and_exported_as_text(server, api):
    model, start = f"models/{uuid.uuid4().hex}", now().replace(microsecond=0) - timedelta(days=9)
    events = [
        Event(start, "=1+1", "test", model, {"a": 'é,"\n'}, "-2-3"),
        Event(start + timedelta(1), "ann", "test", f"{model}/versions/1", {}),
        Event(start, "ann", "test", f"{model}-other", {}),
        *[Event(start + timedelta(2), "bob", "test", f"{model}/versions/10", {})] * 600,
    ]
    with server.site.database() as database, database.write() as session:
        write_events(session, events)

    def exported(**filters):
        reply = api.get("/v1/audit/export", params={"subject": model} | filters)
        return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))

    day = (start + timedelta(1)).isoformat()
    for filters, count in [
        ({}, 602),
        ({"subject": f"{model}/versions/1"}, 1),
        ({"since": day}, 601),
        ({"until": day}, 1),
        ({"until": day[:10], "request_id": "-2-3"}, 1),
        ({"since": "0001-01-01", "until": "9999-12-31T23:59:59"}, 602),
        ({"project": "absent"}, 0),
    ]:
        listed = ok(api.get("/v1/audit", params={"subject": model, "limit": 1000} | filters))
        assert len(listed["items"]) == len(exported(**filters)) == count
    [row] = exported(actor="=1+1")
    assert (row["actor"], row["request_id"]) == ("'=1+1", "'-2-3")
    assert json.loads(row["details"]) == events[0].details
    assert ok(api.get("/v1/audit?action=audit.export"))["items"][0]["actor"] == "admin"


class Installation:
    def __init__(self, database, storage):
        self.database, self.storage = database, storage

    def trail(self, **settings):
        return closing(AuditTrail(self.database, self.storage, AccessSettings(**settings)))

    def events(self):
        with self.database.read() as session:
            return session.scalars(sa.select(AuditEvent).order_by(AuditEvent.serial)).all()

    @contextmanager
    def outage(self):
        """The database itself refuses every write to the audit."""
        with self.database.write() as session:
            session.execute(sa.text("ALTER TABLE audit_events RENAME TO away"))
        yield
        with self.database.write() as session:
            session.execute(sa.text("ALTER TABLE away RENAME TO audit_events"))


@pytest.fixture
def installation(new_site, backend):
    site = new_site(backend)
    with site.database() as database:
        migrate(database)
        yield Installation(database, Storage(str(site.data_dir / "files")))


def test_events_outlast_a_stop_and_an_outage_and_any_loss_is_recorded(installation):
    with installation.trail(max_audit_backlog=3) as trail:
        with installation.outage():
            for number in range(5):
                trail.note("prediction", "models/m", patients=number)
            with pytest.raises(sa.exc.DatabaseError):
                trail.flush()
        wait_until(lambda: len(installation.events()) == 4, "the backlog", 30)
        trail.note("prediction", "models/m", patients=5)
    with installation.outage(), installation.trail() as trail:
        trail.note("prediction", "models/m", patients=6)
    with installation.trail(), installation.trail():
        wait_until(lambda: not installation.storage.names("audit"), "the recovery", 30)

    events = installation.events()
    assert [e.details["patients"] for e in events if e.action == "prediction"] == [0, 1, 2, 5, 6]
    others = [(e.action, e.details["events"]) for e in events if e.action != "prediction"]
    assert others == [("audit.loss", 2), ("audit.recover", 1)]


def test_events_past_their_retention_are_deleted(installation):
    ages = [31] * 5001 + [29]
    with installation.database.write() as session:
        write_events(session, [Event(now() - timedelta(d), "a", "b", "c", {"d": d}) for d in ages])
    expire_events(installation.database, None)
    assert len(installation.events()) == len(ages)
    expire_events(installation.database, 30)
    kept, *records = installation.events()
    assert (kept.details, {event.action for event in records}) == ({"d": 29}, {"audit.expire"})
