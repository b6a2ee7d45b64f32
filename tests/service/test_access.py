import re
import shlex

import pytest
from fastapi.routing import APIRoute, iter_route_contexts

from app.auth.service import Keys
from app.factory import create_app
from app.http.routing import GuardedRoute, guarded_router
from app.services import open_services
from app.settings import Settings
from tests.service.harness import Api, ok, refused, wait_until

ROLES = [None, "predict", "train", "admin"]


def least_role(method, path):
    """The policy, written apart from the routes. A new route under /v1 needs `train`."""
    if path.startswith("/cds-services"):
        return "predict"
    if path == "/v1/me" or not path.startswith(("/v1/", "/metrics")):
        return None
    if method in ("DELETE", "PUT") or path.startswith(("/v1/audit", "/v1/keys")):
        return "admin"
    if (method, path) == ("POST", "/v1/models/{name}/versions"):
        return "admin"
    if "/predict/" in path or path in ("/metrics", "/v1/learners"):
        return "predict"
    about_models = path.startswith("/v1/models") and not re.search(
        "/artifact|/validations|/report|/cox-table", path
    )
    return "predict" if method == "GET" and about_models else "train"


def test_every_route_with_every_role(server):
    with open_services(Settings(**server.site.settings)) as services:
        routes = list(iter_route_contexts(create_app(services).routes))
    assert len(routes) > 25
    wrong = []
    for route in routes:
        if not isinstance(route.original_route, APIRoute):
            assert least_role("GET", route.path + "/") is None, "only static files may be mounted"
            continue
        assert isinstance(route.original_route, GuardedRoute), route.path
        for method in route.methods:
            needed = ROLES.index(least_role(method, route.path))
            for rank, role in enumerate(ROLES):
                path = re.sub(r"\{.*?\}", "absent", route.path)
                status = server.clients[role].request(method, path).status_code
                expected = "admitted" if rank >= needed else 403 if role else 401
                if expected != (status if status in (401, 403) or status >= 500 else "admitted"):
                    wrong.append((method, route.path, role, status))
    assert wrong == []


def test_a_route_without_a_role_cannot_be_added():
    with pytest.raises(TypeError, match="/open needs @requires"):
        guarded_router("Test").get("/open")(lambda: None)


def test_callers_can_learn_their_role(server):
    anonymous = {"keys_required": True, "name": None, "role": None}
    assert ok(server.clients[None].get("/v1/me")) == anonymous
    assert ok(server.clients["train"].get("/v1/me"))["role"] == "train"
    with Api(server.url, "wrong") as stranger:
        reply = stranger.get("/v1/me")
    assert refused(reply, 401)["detail"] == "This API key is unknown or revoked."
    assert reply.headers["www-authenticate"] == "Bearer"


def test_keys_from_the_command_line_take_effect_on_a_running_server(new_site):
    site = new_site()
    with site.api_in_this_process() as api:
        assert ok(api.get("/v1/me")) == {"keys_required": False, "name": "(local)", "role": "admin"}
        key = site.run("keys", "create", "ward-7", "--role", "predict").stdout.strip()
        signed = {"Authorization": f"Bearer {key}"}
        assert ok(api.get("/v1/me", headers=signed))["name"] == "ward-7"
        refused(api.get("/v1/models"), 401)
        assert not any(key.encode() in file.read_bytes() for file in site.data_dir.glob("jssl.db*"))

        assert "stays locked" in site.run("keys", "revoke", "ward-7").stderr
        wait_until(
            lambda: api.get("/v1/models", headers=signed).status_code == 401, "revocation", 5
        )
        refused(api.get("/v1/models"), 401)
    assert shlex.split(site.run("keys", "list").stdout)[:2] == ["ward-7", "predict"]


def test_a_new_key_in_the_environment_replaces_the_old_one(new_site, backend):
    with open_services(Settings(**new_site(backend).settings)) as services:
        keys = Keys(services.database)
        for key in ("a" * 24, "a" * 24, "b" * 24, "a" * 24):
            keys.adopt(key)
        assert [key.revoked_at is None for key in keys.all()] == [False, True]


def test_without_keys_web_pages_and_other_machines_are_refused(new_site):
    with new_site().api_in_this_process() as api:
        own = str(api.base_url).rstrip("/")
        for headers in ({"Origin": own}, {"Host": "localhost:8000"}, {"Host": "[::1]:8000"}):
            ok(api.get("/v1/cohorts", headers=headers))
        for headers, words in [
            ({"Host": "pages.example"}, "Host"),
            ({"Host": "localhost.pages.example"}, "Host"),
            ({"Origin": "https://pages.example"}, "Origin"),
            ({"Origin": "http://127.0.0.1:1"}, "Origin"),
            ({"Origin": "null"}, "Origin"),
            ({"X-Forwarded-For": "192.0.2.1"}, "only its own machine"),
        ]:
            for method, path in [("GET", "/health/live"), ("POST", "/v1/cohorts")]:
                assert words in refused(api.request(method, path, headers=headers), 403)["detail"]


def test_cors_is_off_unless_configured(new_site):
    site, origin = new_site(), "https://records.example"
    preflight = {"Origin": origin, "Access-Control-Request-Method": "POST"}
    with site.api_in_this_process() as api:
        reply = api.options("/v1/cohorts", headers=preflight)
        assert "access-control-allow-origin" not in reply.headers
    with site.api_in_this_process(cors_origins=f"{origin}/, https://other.example") as api:
        reply = api.options("/v1/cohorts", headers=preflight)
        assert reply.headers["access-control-allow-origin"] == origin
        ok(api.get("/v1/models", headers={"Origin": origin}))
        refused(api.get("/v1/models", headers={"Origin": "https://third.example"}), 403)
