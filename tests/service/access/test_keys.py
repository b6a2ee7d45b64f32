import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.orm import sessionmaker

from app.auth import allowance, gate
from tests.service.harness import ok, refused


def in_days(days):
    return (datetime.now(UTC) + timedelta(days)).isoformat()


def test_an_admin_makes_lists_and_revokes_keys(api, new_caller):
    ward = new_caller("predict", projects=["b", "a"], expires_at=in_days(1))
    name = ward.made["name"]
    assert ok(ward.get("/v1/me"))["projects"] == ["a", "b"]
    assert {k: v for k, v in ward.made.items() if k != "key"} in api.items("/v1/keys")
    assert ward.made["key"] not in api.get("/v1/keys").text + api.get("/v1/audit").text

    refused(api.post("/v1/keys", json={"name": name, "role": "train"}), 409)
    for bad, status in [
        ({"expires_at": in_days(-1)}, 400),
        ({"expires_at": "9999-12-31T23:59:59-12:00"}, 400),
        ({"projects": []}, 422),
        ({"role": "public"}, 422),
    ]:
        refused(api.post("/v1/keys", json={"name": "bad", "role": "train"} | bad), status)

    ok(api.delete(f"/v1/keys/{name}"), 204)
    refused(ward.get("/v1/models"), 401)
    events = api.items(f"/v1/audit?subject=keys/{name}")
    assert [event["action"] for event in events] == ["key.revoke", "key.create"]


def test_a_limited_admin_cannot_widen_their_reach(new_caller):
    limited = new_caller(projects=["a", "b"], expires_at=in_days(2), rate_limit=1000)
    heir = new_caller(maker=limited).made
    assert all(
        heir[term] == limited.made[term] for term in ("projects", "expires_at", "rate_limit")
    )
    for wider in ({"projects": ["a", "c"]}, {"expires_at": in_days(3)}, {"rate_limit": 1001}):
        refused(limited.post("/v1/keys", json={"name": "wider", "role": "predict"} | wider), 403)

    overlapping = new_caller(projects=["a", "c"]).made["name"]
    listed = {key["name"] for key in limited.items("/v1/keys")}
    assert heir["name"] in listed
    for hidden in (overlapping, "admin"):
        assert hidden not in listed
        refused(limited.delete(f"/v1/keys/{hidden}"), 404)


def test_while_the_database_is_away_known_keys_work_until_they_expire(new_site, monkeypatch):
    site = new_site()
    with site.api_in_this_process(site.create_keys()["admin"]) as api:
        brief = {"name": "brief", "role": "predict", "expires_at": in_days(1)}
        signed = {"Authorization": f"Bearer {ok(api.post('/v1/keys', json=brief))['key']}"}
        ok(api.get("/v1/learners", headers=signed))
        gone = f"sqlite:///{site.folder / 'unmounted' / 'jssl.db'}"
        monkeypatch.setattr(api.services.database, "read", sessionmaker(sa.create_engine(gone)))
        time.sleep(1)
        refused(api.get("/v1/learners", headers={"Authorization": "Bearer unknown"}), 503)
        ok(api.get("/v1/learners", headers=signed))

        monkeypatch.setattr(gate, "now", lambda: datetime.now(UTC) + timedelta(1))
        assert "expired" in refused(api.get("/v1/learners", headers=signed), 401)["detail"]
        ok(api.get("/v1/learners"))


def test_a_rate_limit_holds_for_its_own_key_alone(api, new_caller):
    limited = new_caller("predict", rate_limit=2)
    replies = [limited.get("/v1/models") for _ in range(3)]
    assert [reply.status_code for reply in replies] == [200, 200, 429]
    assert 1 <= int(replies[-1].headers["retry-after"]) <= 30
    ok(api.get("/v1/models"))


def test_an_allowance_refills_evenly_up_to_a_minutes_worth(monkeypatch):
    class Clock:
        seconds = 0

        def monotonic(self):
            return self.seconds

    monkeypatch.setattr(allowance, "time", clock := Clock())
    buckets, waits = allowance.Allowances(), []
    for clock.seconds in (0, 0, 0, 15, 30, 30, 1000, 1000, 1000):
        waits.append(buckets.spend("ward", 2))
    assert waits == [0, 0, 30, 15, 0, 30, 0, 0, 30]


def test_bad_keys_are_slowed_and_good_ones_from_the_same_address_are_not(new_site):
    site = new_site()
    with site.api_in_this_process(site.create_keys()["admin"]) as api:

        def ask(key):
            return api.get("/v1/models", headers={"Authorization": f"Bearer {key}"})

        with ThreadPoolExecutor(30) as pool:
            replies = list(pool.map(ask, range(30)))
        slowed = [reply for reply in replies if reply.status_code == 429]
        assert {reply.status_code for reply in replies} == {401, 429}
        assert all(r.elapsed.total_seconds() > 0.9 and r.headers["retry-after"] for r in slowed)
        ok(ask(ok(api.post("/v1/keys", json={"name": "ward", "role": "predict"}))["key"]))


def test_the_first_key_comes_from_the_command_line_with_the_same_limits(new_site):
    site = new_site()
    with site.api_in_this_process() as api:
        refused(api.post("/v1/keys", json={"name": "first", "role": "admin"}), 409)
        limits = ["--project", "a", "--project", "b", "--expires", "90d", "--rate-limit", "60"]
        key = site.run("keys", "create", "first", "--role", "admin", *limits).stdout.strip()
        [made] = ok(api.get("/v1/keys", headers={"Authorization": f"Bearer {key}"}))["items"]
    assert (made["projects"], made["rate_limit"]) == (["a", "b"], 60)
    assert in_days(89) < made["expires_at"] < in_days(91)
