import json
import shlex
import signal
import socket
import subprocess
import sys

import pytest

from app.cli import main
from app.cli.serve import bind, check_keys
from app.errors import SetupError
from app.services import open_services
from app.settings import Settings
from tests.service.harness import ROOT, endless_training, is_gone, ok, risks, wait_until


def assert_ends_with_its_family(server, stop):
    wait_until(lambda: server.descendants("app.jobs.child"), "a compute process")
    family = server.descendants()
    server.popen.send_signal(stop)
    assert server.popen.wait(60) == (-9 if stop == signal.SIGKILL else 0)
    wait_until(lambda: all(map(is_gone, family)), "the other processes to end", seconds=60)
    assert "Traceback" not in server.output


def test_the_demo_through_restarts_and_every_way_of_stopping(new_site):
    site = new_site()
    (site.folder / "app.py").write_text("raise SystemExit('someone else\\'s app.py')")
    server = site.serve("--demo")
    api = site.api(server)
    _curl, url, *_, body = shlex.split(server.wait_for(r"\ncurl .*\n")[0])
    assert risks(api.post(url, json=json.loads(body))).shape == (1, 3, 2)
    assert api.get(server.wait_for(r"Calculator: (\S+)\n")[1]).status_code == 200
    version = ok(api.get("/v1/models/prostate-demo/versions/champion"))
    assert "Not for clinical use" in version["description"]
    assert api.job({"id": version["job_id"]})["state"] == "succeeded"

    job = ok(api.post("/v1/trainings", json=endless_training({"id": "prostate-demo"})), 202)
    api.wait_for_progress(job)
    server.descendants("worker")[0].kill()
    server.wait_for(r"(?s)starting another.*job started")
    assert_ends_with_its_family(server, signal.SIGINT)

    server = site.serve("--demo")
    server.wait_for(r"\ncurl ")
    api = site.api(server)
    assert ok(api.get("/v1/models/prostate-demo"))["versions"] == [1]
    assert ok(api.post(f"/v1/jobs/{job['id']}/cancel"))["state"] == "cancelled"
    assert_ends_with_its_family(server, signal.SIGKILL)

    assert_ends_with_its_family(site.serve(), signal.SIGTERM)


def test_other_addresses_than_loopback_need_a_key(new_site):
    site = new_site()
    with open_services(Settings(**site.settings)) as services:
        check_keys(services, "localhost")
        for host in ("0.0.0.0", "::", ""):
            with pytest.raises(SetupError, match="listens on loopback only"):
                check_keys(services, host)
    with open_services(Settings(**site.settings, admin_key="k" * 24)) as services:
        check_keys(services, "0.0.0.0")
    with site.api_in_this_process("k" * 24) as api:
        assert ok(api.get("/v1/me"))["role"] == "admin"


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SetupError, match="--port"):
        bind(*taken.getsockname())


def test_a_bad_setting_is_named_but_not_quoted(monkeypatch, capsys):
    monkeypatch.setenv("JSSL_ADMIN_KEY", "hunter2")
    assert main(["keys", "list"]) == 1
    complaint = capsys.readouterr().err
    assert "JSSL_ADMIN_KEY: Value should have at least 24" in complaint
    assert "hunter2" not in complaint


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "app", "--help"]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "serve" in shown.stdout
    imported = {line.split("|")[-1].strip() for line in shown.stderr.splitlines()}
    assert not imported & {"numpy", "pydantic", "sqlalchemy", "httpx"}
