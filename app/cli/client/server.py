"""The service's HTTP interface, with each refusal as a sentence."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

import httpx

from app.cli.client.display import progress_bar, remark
from app.errors import ServiceError

Json = dict[str, Any]

_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.2, 2
# A job outlives a restart of its server, so waiting for one should too.
_OUTAGE_SECONDS = 60
_MOST_PAUSES, _LONGEST_PAUSE_SECONDS = 5, 60


class Unreachable(ServiceError):
    pass


def version_path(model: str) -> str:
    name, _, version = model.partition("@")
    return f"/v1/models/{quote(name, safe='')}/versions/{quote(version or 'latest', safe='')}"


class Server:
    def __init__(self, url: str) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        key = os.environ.get("JSSL_API_KEY", "").strip()
        if not (key.isascii() and key.isprintable()):
            raise ServiceError("JSSL_API_KEY holds characters that no key has.")
        try:
            host = httpx.URL(self.url).host
        except httpx.InvalidURL:
            raise ServiceError(f"{url} is not an address like http://127.0.0.1:8000.") from None
        self._http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(900, connect=10),
            trust_env=host not in ("127.0.0.1", "localhost", "::1"),  # no proxy to this machine
        )
        self._root = self._http.base_url.path.rstrip("/")

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, **options: Any) -> Any:
        with self._reply(method, path, **options) as reply:
            try:
                return json.loads(reply.read() or "null")
            except ValueError:
                raise ServiceError(f"{self.url} does not answer as a jssl server does.") from None

    def items(self, path: str | None) -> Iterator[Json]:
        while path:
            page = self.call("GET", path)
            yield from page["items"]
            path = page["next"]

    def download(self, path: str, file: IO[bytes], skip: bytes = b"", **options: Any) -> None:
        with self._reply("GET", path, **options) as reply:
            for number, block in enumerate(reply.iter_bytes(1 << 20)):
                file.write(block if number else block.removeprefix(skip))

    def upload(self, path: str, options: Json, project: str | None) -> Json:
        options = options | ({"project": project} if project else {})
        form = {k: v if isinstance(v, str) else json.dumps(v) for k, v in options.items()}
        with Path(path).open("rb") as file:
            name = Path(path).name.encode(errors="replace").decode()
            return self.call("POST", "/v1/cohorts", files={"file": (name, file)}, data=form)

    def wait(self, job: Json) -> Json:
        """The job's result, once it has succeeded."""
        began = heard = time.monotonic()
        try:
            with progress_bar() as show:
                while job["state"] in ("queued", "running"):
                    show(job["stage"] or job["state"], job["progress"])
                    time.sleep(min(_POLL_SECONDS + (heard - began) / 50, _SLOWEST_POLL_SECONDS))
                    try:
                        job, heard = self.call("GET", f"/v1/jobs/{job['id']}"), time.monotonic()
                    except Unreachable:
                        if time.monotonic() - heard > _OUTAGE_SECONDS:
                            raise
                show(job["state"], job["progress"])
        except (KeyboardInterrupt, Unreachable):
            remark(f"Stopped waiting for {self.url}/v1/jobs/{job['id']}")
            raise
        if job["state"] == "cancelled":
            raise ServiceError(f"The job was cancelled. {job['error'] or ''}".strip())
        if job["state"] == "failed":
            raise ServiceError(f"The job failed. {job['error']}")
        return job["result"]

    @contextmanager
    def _reply(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:
        # A path that came in a reply already has the server's sub-path.
        if path.startswith(f"{self._root}/v1/"):
            path = path.removeprefix(self._root)
        try:
            for pauses_left in range(_MOST_PAUSES, -1, -1):
                with self._http.stream(method, path, **options) as reply:
                    if reply.is_success:
                        yield reply
                        return
                    # A key's rate limit must not cost the result of a job that it has started.
                    pause = reply.headers.get("Retry-After", "")
                    may_wait = reply.status_code == 429 and method != "POST" and pause.isdecimal()
                    if not (may_wait and pauses_left):
                        raise self._refusal(reply)
                time.sleep(min(int(pause), _LONGEST_PAUSE_SECONDS))
        except httpx.RequestError as error:
            raise Unreachable(
                f"No answer from {self.url} ({error}). Start one with `jssl serve`, or name "
                "another with --server."
            ) from None

    def _refusal(self, reply: httpx.Response) -> ServiceError:
        try:
            detail = json.loads(reply.read())["detail"]
        except (ValueError, LookupError, TypeError):
            detail = f"{self.url} answered {reply.status_code}. Is it a jssl server?"
        if reply.status_code == 401:
            detail = "The server needs a valid API key. Put yours in JSSL_API_KEY."
        return Unreachable(detail) if reply.status_code in (502, 503, 504) else ServiceError(detail)
