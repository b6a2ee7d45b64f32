"""Signed tokens, keys and projects."""

import json
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from joserfc import jwk, jwt
from pydantic import ValidationError

from app.settings import Settings
from tests.service.cds.records import hook_call, only_card
from tests.service.harness import ok, refused, wait_until

PUBLIC_URL = "https://risk.example/jssl"
SERVICE = "/cds-services/kidney.2-b.ward"
KEY, STRANGER = (jwk.ECKey.generate_key("P-384", {"kid": "one"}) for _ in range(2))


def public(key):
    return {"keys": [key.as_dict(private=False)]}


def bearer(path=SERVICE, key=KEY, header=None, **changes):
    claims = {"iss": "https://records.example", "aud": PUBLIC_URL + path, "jti": uuid.uuid4().hex}
    claims |= {"iat": int(time.time()), "exp": int(time.time()) + 300} | changes
    header = {"alg": "ES384", "typ": "JWT", "kid": "one"} | (header or {})
    given = {name: value for name, value in claims.items() if value is not None}
    return {"Authorization": f"Bearer {jwt.encode(header, given, key, [header['alg']])}"}


@pytest.fixture(scope="module")
def key_server():
    """Publishes the stranger's key on loopback, and notes what it is asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(public(STRANGER)).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture(scope="module")
def settings(key_server):
    clients = [
        {"issuer": "https://records.example", "jwks": public(KEY)},
        {"issuer": "urn:north", "jwks_url": f"{key_server[0]}/north", "projects": ["north"]},
    ]
    return {"public_url": PUBLIC_URL, "cds_clients": clients}


@pytest.fixture(scope="module")
def service(clinic, kidney, settings):
    with clinic.site.api_in_this_process(**settings) as client:
        yield client


def test_a_token_works_once_across_api_processes(clinic, admin, service, settings):
    token = bearer()
    reply = service.post(SERVICE, json=hook_call(), headers=token)
    assert only_card(reply)["links"][0]["url"] == f"{PUBLIC_URL}/calculator/kidney.2-b/ward"
    with clinic.site.api_in_this_process(**settings) as other:
        for client in (service, other):
            again = client.post(SERVICE, json=hook_call(), headers=token)
            assert "has been used" in refused(again, 401)["detail"]
    audit = f"/v1/audit?request_id={reply.headers['x-request-id']}"
    assert wait_until(lambda: admin.items(audit), "it")[0]["actor"] == "cds:https://records.example"


@pytest.mark.parametrize(
    "changes",
    [
        {"iss": "https://elsewhere.example"},
        {"aud": f"{PUBLIC_URL}/cds-services"},
        {"aud": f"https://elsewhere.example{SERVICE}"},
        {"exp": int(time.time()) - 120},
        {"exp": 10**15},
        {"exp": None},
        {"jti": None},
        {"iat": None},
        {"key": STRANGER},
        {"key": jwk.OctKey.import_key(json.dumps(public(KEY))), "header": {"alg": "HS384"}},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_token_with_one_fault_is_refused(service, changes):
    headers = bearer(**changes) | {"Host": "elsewhere.example"}
    refused(service.post(SERVICE, json=hook_call(), headers=headers), 401)


def test_a_tokens_own_jku_is_never_fetched(service, key_server):
    address, asked = key_server
    token = bearer(key=STRANGER, header={"jku": f"{address}/jku"})
    refused(service.post(SERVICE, json=hook_call(), headers=token), 401)
    assert "/jku" not in asked


def test_a_token_opens_only_cds_hooks_and_a_call_needs_a_token_or_key(service, kidney):
    refused(service.get(kidney, headers=bearer(kidney)), 401)
    refused(service.get("/cds-services"), 401)
    refused(service.post(SERVICE, json=hook_call()), 401)


def test_a_record_system_sees_only_its_projects(service, copy_of_kidney):
    own = f"{copy_of_kidney(project='north')}.ward"

    def north(path):
        return bearer(key=STRANGER, iss="urn:north", aud=["urn:other", PUBLIC_URL + path])

    listed = ok(service.get("/cds-services", headers=north("/cds-services")))["services"]
    assert [each["id"] for each in listed] == [own]
    path = f"/cds-services/{own}"
    only_card(service.post(path, json=hook_call(), headers=north(path)))
    only_card(service.post(SERVICE, json=hook_call(), headers=bearer()))  # now it is cached
    refused(service.post(SERVICE, json=hook_call(), headers=north(SERVICE)), 404)


@pytest.mark.parametrize(
    ("client", "url", "words"),
    [
        ({"jwks": public(KEY)}, None, "JSSL_PUBLIC_URL"),
        ({"jwks": {"keys": [KEY.as_dict(private=True)]}}, PUBLIC_URL, "public keys only"),
        ({"jwks_url": "http://records.example/keys"}, PUBLIC_URL, "jwks_url"),
        ({}, PUBLIC_URL, "either"),
    ],
)
def test_an_unsafe_setting_is_refused(client, url, words):
    with pytest.raises(ValidationError, match=words):
        Settings(public_url=url, cds_clients=[{"issuer": "urn:a", **client}])
