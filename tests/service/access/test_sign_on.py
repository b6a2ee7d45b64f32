import base64
import time
from contextlib import closing
from urllib.parse import parse_qsl

import httpx
import pytest
from joserfc import jwk

from app.auth import tokens
from app.auth.settings import AccessSettings
from app.auth.sign_on import configured_sign_on
from app.errors import SetupError
from tests.service.access.provider import bare_issuer, provider
from tests.service.harness import Site, ok, refused, wait_until


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def me(api, token):
    return api.get("/v1/me", headers=bearing(token))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with closing(Site(tmp_path_factory.mktemp("site"))) as site:
        yield site


@pytest.fixture
def issuer(monkeypatch):
    monkeypatch.setattr(tokens, "_ASK_AT_MOST_EVERY_SECONDS", 0.05)
    with bare_issuer() as issuer:
        yield issuer


@pytest.fixture(scope="module")
def real():
    with provider() as real:
        real.add_user("ann", roles=["staff", "jssl-admin"], teams=["renal"])
        real.add_user("bob", roles=["admin"])
        yield real


def visit_provider(api, user, root=""):
    """As a browser would. Returns the page that it lands on, and the answer in its fragment."""
    away = api.get(f"{root}/auth/login", params={"next": "/models/kidney?tab=1"})
    back = httpx.post(away.headers["location"], data={"sub": user}, trust_env=False).headers[
        "location"
    ]
    page, _, fragment = api.get(back).headers["location"].partition("#")
    return page, dict(parse_qsl(fragment))


def test_the_pages_sign_in_through_a_real_provider(site, real):
    with site.api_in_this_process(**real.settings, oidc_projects_claim="teams") as api:
        anonymous = {"keys_required": True, "name": None, "role": None, "sign_on": True}
        assert ok(api.get("/v1/me")) == anonymous
        refused(api.get("/v1/models"), 401)

        page, answer = visit_provider(api, "ann")
        assert page == "/models/kidney?tab=1"
        refused(api.post("/auth/token", json=answer | {"state": "another"}), 401)
        cookies = httpx.Cookies(api.cookies)
        signed = ok(api.post("/auth/token", json=answer))
        assert 3500 < signed["expires_in"] <= 3600
        ann = {"name": "sso:ann", "role": "admin", "projects": ["renal"]}
        assert ok(me(api, signed["token"])) == anonymous | ann
        ok(api.get("/v1/keys", headers=bearing(signed["token"])))

        assert "began no" in refused(api.post("/auth/token", json=answer), 401)["detail"]
        api.cookies = cookies
        assert "invalid_grant" in refused(api.post("/auth/token", json=answer), 401)["detail"]

        _, bobs = visit_provider(api, "bob")
        assert "no role" in refused(api.post("/auth/token", json=bobs), 403)["detail"]

        # A code from one sign-in is of no use in another.
        _, first = visit_provider(api, "ann")
        _, second = visit_provider(api, "ann")
        refused(api.post("/auth/token", json=second | {"code": first["code"]}), 401)

        for elsewhere in ("//pages.example", "https://pages.example", "/\\pages.example", "/\t/a"):
            refused(api.get("/auth/login", params={"next": elsewhere}), 400)


def test_the_pages_sign_in_under_a_sub_path(site, real):
    with site.api_in_this_process(**real.settings, root_path="/risk") as api:
        page, answer = visit_provider(api, "ann", "/risk")
        assert page == "/risk/models/kidney?tab=1"
        assert [cookie.path for cookie in api.cookies.jar] == ["/risk/auth"]
        token = ok(api.post("/risk/auth/token", json=answer))["token"]
        [last] = ok(api.get("/risk/v1/audit?limit=1", headers=bearing(token)))["items"]
        assert (last["actor"], last["action"]) == ("sso:ann", "user.sign_in")


def test_only_a_sound_token_is_accepted(site, issuer):
    secret = jwk.OctKey.generate_key()
    issuer.keys.append(secret.as_dict())
    unsigned = base64.urlsafe_b64encode(b'{"alg": "none"}').decode()
    with site.api_in_this_process(**issuer.settings) as api:
        assert ok(me(api, issuer.token(aud=["other", "jssl"])))["role"] == "train"
        for token, words in [
            (issuer.token(iss="https://other.example"), "`iss`"),
            (issuer.token(aud="other"), "`aud`"),
            (issuer.token(aud=None), "`aud`"),
            (issuer.token(exp=None), "`exp`"),
            (issuer.token(exp=time.time() - 60), "expired"),
            (issuer.token(nbf=time.time() + 600), "`nbf`"),
            (issuer.token(sub=None), "`sub`"),
            (issuer.token(jwk.ECKey.generate_key()), "not signed"),
            (issuer.token(secret, "HS256"), "asymmetric"),
            (f"{unsigned}.{issuer.token().split('.')[1]}.", "asymmetric"),
            ("ey.not.one", "asymmetric"),
        ]:
            assert words in refused(me(api, token), 401)["detail"]
        refused(api.get("/v1/audit", headers=bearing(issuer.token())), 403)
        refused(api.get("/auth/login"), 404)


def test_claims_become_a_role_and_projects(site, issuer):
    mapping = {
        "oidc_name_claim": "email",
        "oidc_role_claim": "realm_access.roles",
        "oidc_roles": {"Ward staff": "predict", "Analysts": "train"},
        "oidc_projects_claim": "https://claims.example/groups",
        "oidc_projects": {"/Renal unit": "renal", "/Board": "*"},
    }
    with site.api_in_this_process(**issuer.settings, **mapping) as api:
        for roles, groups, role, projects in [
            ("Ward staff", "/Renal unit", "predict", ["renal"]),
            (["Analysts", "Ward staff", 7], ["/Renal unit", "cardiac", "*"], "train", ["renal"]),
            (["Analysts"], ["/Board"], "train", None),
            (["Analysts"], None, "train", []),
        ]:
            claims = {"realm_access": {"roles": roles}, mapping["oidc_projects_claim"]: groups}
            found = ok(me(api, issuer.token(email="ann@example.org", **claims)))
            assert found["name"] == "sso:ann@example.org"
            assert (found["role"], found.get("projects")) == (role, projects)


def test_keys_rotate_and_outlast_an_issuer_that_is_down(site, issuer, monkeypatch):
    issuer.is_down = True
    with site.api_in_this_process(**issuer.settings) as api:
        old = issuer.token()
        refused(me(api, old), 503)
        refused(api.get("/v1/models"), 401)
        issuer.is_down = False
        ok(me(api, old))
        asked = issuer.requests
        ok(me(api, old))
        assert issuer.requests == asked

        issuer.rotate()
        current = issuer.token()
        ok(me(api, current))
        refused(me(api, old), 401)

        monkeypatch.setattr(tokens, "_RENEW_AFTER_SECONDS", 0)
        issuer.is_down, asked = True, issuer.requests
        wait_until(lambda: ok(me(api, current)) and issuer.requests > asked + 1, "renewals", 30)
        issuer.rotate()
        refused(me(api, issuer.token()), 503)
        issuer.is_down = False
        wait_until(lambda: me(api, current).status_code == 401, "the key's withdrawal", 30)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"oidc_client_id": "jssl"}, "needs JSSL_OIDC_ISSUER"),
        ({"oidc_issuer": "https://id.example"}, "needs JSSL_OIDC_CLIENT_ID"),
        ({"oidc_issuer": "http://id.example", "oidc_audience": "jssl"}, "https"),
        ({"oidc_issuer": "https://id.example", "oidc_audience": "a", "oidc_projects": {}}, "CLAIM"),
    ],
)
def test_half_a_configuration_is_refused(settings, words):
    with pytest.raises(SetupError, match=words):
        configured_sign_on(AccessSettings(**settings))
