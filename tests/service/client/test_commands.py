import io
import json
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.service.harness import ROOT, ok

TRAINING = "--horizon 24 --cause 1=relapse --cause 2=death --library nelson_aalen,cox --folds 2"
PATIENT = "age=60 creatinine= site=007 stage=early"


def test_a_server_and_a_saved_model_give_the_same_answers(jssl, shared_server):
    upload = jssl("upload cohort.csv")
    assert "separator ';'" in upload.err
    trained = jssl(f"train {upload.out} --model from-client {TRAINING}")
    assert "100% succeeded" in trained.err
    assert trained.out == f"from-client@1\n{jssl(f'fit cohort.csv {TRAINING}').out}"
    assert "from-client" in jssl("models").out
    assert jssl("models from-client@latest").out == trained.out

    remote = jssl(f"predict from-client --times 6,24 {PATIENT}")
    assert remote == jssl(f"predict cohort.jssl {PATIENT} --times 6,24")
    assert "'creatinine' is missing and was imputed" in remote.err
    reply = json.loads(jssl(f"predict from-client {PATIENT} --json").out)
    assert (
        remote.out.splitlines()[2].split()[1]
        == f"{reply['predictions'][0]['risk']['relapse'][0]:.1%}"
    )

    Path("new.csv").write_text("id,age,creatinine,site,stage\na,60,,007,early\nb,old,1,120,None\n")
    api = shared_server().clients["admin"]
    newest = ok(api.get("/v1/cohorts"))["items"][0]
    scored = jssl("predict from-client new.csv", status=1)
    assert ok(api.get("/v1/cohorts"))["items"][0] == newest, "the table must not stay on the server"
    assert scored.out == jssl("predict cohort.jssl new.csv", status=1).out
    assert "Predicted 1 of 2 rows." in scored.err
    jssl("predict from-client new.csv -o scores.parquet", status=1)
    risks = pd.read_csv(io.StringIO(scored.out))["risk_death_24"]
    pd.testing.assert_series_equal(pd.read_parquet("scores.parquet")["risk_death_24"], risks)


def test_a_model_of_simulated_patients_says_so(jssl):
    Path("more.json").write_text('{"tags": {"simulated": "true"}}')
    jssl(f"fit cohort.csv {TRAINING} --request more.json")
    Path("cohort.csv").rename("simulated-a.csv")
    assert "Not for clinical use" in jssl(f"fit simulated-a.csv {TRAINING}").out
    for model in ("cohort.jssl", "simulated-a.jssl"):
        assert "not for clinical use" in jssl(f"predict {model} {PATIENT}").err.lower()


def test_flags_and_a_request_file_combine(jssl, shared_server):
    Path("more.json").write_text('{"covariate_overrides": {"age": {"unit": "years"}}, "seed": 3}')
    flags = "--set a=age --set b=age,site --categorical site --request more.json --seed 4"
    job = json.loads(
        jssl(f"train cohort.csv --model flags {TRAINING} {flags} --no-wait --json").out
    )
    request = job["request"]
    assert (request["seed"], request["covariate_sets"]["b"]) == (4, ["age", "site"])
    assert request["covariate_overrides"]["age"]["unit"] == "years"
    assert request["covariate_overrides"]["site"]["type"] == "categorical"
    assert shared_server().clients["admin"].wait(job)["state"] == "succeeded"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("upload absent.csv", "absent.csv: No such file"),
        ("upload cohort.csv --encoding ascii", "is not valid ascii text"),
        ("train no-such-id --model m --horizon 24", "No cohort has this id"),
        ("train cohort.csv --model m --horizon 900", "longest usable horizon"),
        ("train cohort.csv --model m --horizon nan", "must be a finite number"),
        ("fit cohort.csv --horizon 24 --status Status", "Did you mean 'status'"),
        ("fit cohort.csv --horizon 24 --folds 1", "folds: Input should be greater"),
        ("fit cohort.csv --horizon 24 --library coxx", "coxx"),
        ("fit cohort.csv --horizon 24 --request cohort.csv", "is not valid JSON"),
        ("fit cohort.csv --horizon 24 -o cohort.csv", "is also an input"),
        ("fit cohort.csv --horizon 24 -o absent/model.jssl", "Cannot write absent/model.jssl"),
        ("fit cohort.csv --horizon 24 --terminal death", "`terminal` needs `events`"),
        ("fit cohort.csv --horizon 24 --event a=time,status --time time", "takes the place"),
        ("fit cohort.csv --horizon 24 --rows site=7 --rows site=8", "given twice for 'site'"),
        ("fit cohort.csv --horizon 24 --cause 1=a --cause 1=b", "given twice for '1'"),
        ("fit cohort.csv --horizon 24 --cause relapse --cause death", "as CODE=NAME"),
        ("report no-such-model", "no-such-model"),
        ("report m cohort.csv", "are for a saved model"),
        ("report m --sheet 2", "none is named"),
        ("predict absent.jssl age=1", "absent.jssl: No such file"),
        ("predict cohort.csv age=1", "artifact"),
        ("predict no-such-model cohort.csv", "no-such-model"),
        ("predict m age=1 sex", "'sex' is neither"),
        ("predict m cohort.csv -o scores.xlsx", "must be a .csv or a .parquet"),
        ("models --server http://127.0.0.1:port", "is not an address"),
    ],
)
def test_a_mistake_gets_a_sentence_and_leaves_no_file(jssl, line, message):
    assert message in jssl(line, status=1).err.partition("jssl: ")[2]
    assert [path.name for path in Path().iterdir()] == ["cohort.csv"]


def test_a_saved_model_is_never_lost_to_a_slip(jssl):
    Path("cohort.jssl").write_text("precious")
    assert "cohort.jssl exists" in jssl("fit cohort.csv --horizon 24", status=1).err
    jssl("fit cohort.csv --horizon 900 -o cohort.jssl", status=1)
    assert Path("cohort.jssl").read_text() == "precious"


def test_no_key_and_no_server(jssl, monkeypatch):
    monkeypatch.delenv("JSSL_API_KEY")
    assert "Put yours in JSSL_API_KEY" in jssl("models", status=1).err
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        run = jssl(f"models --server 127.0.0.1:{closed.getsockname()[1]}", status=1)
    assert "Start one with `jssl serve`" in run.err


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "app", "fit", "--help"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "--horizon" in run.stdout
    assert "app.cli.client.commands" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "httpx", "sqlalchemy", "fastapi"}
