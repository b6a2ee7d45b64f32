"""OpenID Connect issuers on loopback: a whole provider, and a bare one whose keys a test holds."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
from joserfc import jwk, jwt

CLIENT_ID = "jssl"


class Provider:
    def __init__(self, url):
        self.url = url
        self.settings = {
            "oidc_issuer": url,
            "oidc_client_id": CLIENT_ID,
            "oidc_client_secret": "a secret: with/odd+characters",
        }

    def add_user(self, sub, **claims):
        httpx.put(f"{self.url}/users/{sub}", json=claims, trust_env=False).raise_for_status()


@contextmanager
def provider():
    """oidc-provider-mock, in a process of its own because it gives deprecation warnings."""
    command = [sys.executable, "-P", __file__]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield Provider(f"http://127.0.0.1:{int(process.stdout.readline())}")
        finally:
            process.kill()


def _run_provider():
    import flask
    import oidc_provider_mock
    from authlib.oauth2.rfc7636 import create_s256_code_challenge
    from werkzeug.serving import make_server

    app, challenges = oidc_provider_mock.app(require_nonce=True), set()

    @app.before_request
    def require_pkce():
        """Which the provider itself ignores."""
        request = flask.request
        if request.args.get("code_challenge_method") == "S256":
            challenges.add(request.args["code_challenge"])
        if request.path == "/oauth2/token":
            challenge = create_s256_code_challenge(request.form["code_verifier"])
            return None if challenge in challenges else ({"error": "invalid_grant"}, 400)

    server = make_server("127.0.0.1", 0, app, threaded=True)
    print(server.server_port, flush=True)
    server.serve_forever()


class BareIssuer(ThreadingHTTPServer):
    """Publishes `keys` unless `is_down`, and signs whatever it is asked to."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Publish)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.settings = {"oidc_issuer": self.url, "oidc_audience": CLIENT_ID}
        self.is_down, self.requests = False, 0
        self.rotate()

    def rotate(self):
        self.key = jwk.ECKey.generate_key(auto_kid=True)
        self.keys = [{"kty": "unheard of"}, self.key.as_dict()]

    def token(self, key=None, alg="ES256", **changes):
        claims = {"iss": self.url, "aud": CLIENT_ID, "exp": time.time() + 600, "sub": "ann"}
        claims = claims | {"roles": ["jssl-train"]} | changes
        stated = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode({"alg": alg, "kid": self.key.kid}, stated, key or self.key)


class _Publish(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server
        issuer.requests += 1
        discovery = {"issuer": issuer.url, "jwks_uri": f"{issuer.url}/keys"}
        self.send_response(503 if issuer.is_down else 200)
        self.end_headers()
        document = {"keys": issuer.keys} if self.path == "/keys" else discovery
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        pass


@contextmanager
def bare_issuer():
    with BareIssuer() as issuer:
        threading.Thread(target=issuer.serve_forever, args=(0.01,)).start()
        try:
            yield issuer
        finally:
            issuer.shutdown()


if __name__ == "__main__":
    _run_provider()
