import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from app.cli import main
from tests.library.tables import files


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def jssl(shared_server, tmp_path, monkeypatch, capfd):
    """Runs a command in a folder that holds cohort.csv, with the shared server set up."""
    server = shared_server()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JSSL_URL", server.url)
    monkeypatch.setenv("JSSL_API_KEY", server.keys["admin"])
    Path("cohort.csv").write_bytes(files.SAME_TABLE["decimal commas"]())

    def run(line, status=0):
        result = Run(main(shlex.split(line)), *capfd.readouterr())
        assert result.status == status, result.err
        return result

    return run
