import os
import shutil
import subprocess
import sys
from contextlib import closing

from jssl.datasets import simulate_prostate
from tests.service.harness import ROOT, Api, Process, ok


def test_the_wheel_serves_trains_and_predicts_beside_someone_elses_app(tmp_path):
    installed, folder = tmp_path / "installed", tmp_path / "work"
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target"]
    subprocess.run([*install, installed, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    # With the checkout's cache, Numba need not compile everything again.
    for source in (ROOT / "jssl").rglob("*.nb[ic]"):
        copy = installed / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    folder.mkdir()
    (folder / "app.py").write_text("raise SystemExit('the wrong app')")

    environment = {name: value for name, value in os.environ.items() if name[:5] != "JSSL_"}
    environment["PYTHONPATH"] = str(installed)
    server = Process([installed / "bin" / "jssl", "serve", "--port", "0"], environment, folder)
    try:
        with closing(Api(server.url)) as api:
            cohort = simulate_prostate(200, competing=True)
            version = api.train(api.upload(cohort.frame), library="paper")
            question = {"patients": cohort.X[:1].to_dict("records"), "times": [36]}
            (prediction,) = ok(api.post(f"{version}/predict/risk", json=question))["predictions"]
            assert 0 < prediction["risk"]["recurrence"][0] < 1
            assert "<html" in api.get("/").text
    finally:
        server.kill()
    assert list((installed / "app" / "migrations" / "versions").glob("*.py"))
