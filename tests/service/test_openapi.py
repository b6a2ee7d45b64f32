"""The OpenAPI document against a running demo."""

import subprocess
import sys
from contextlib import closing

import pytest

from app.cli.demo import DEMOS
from app.work import JOB_KINDS
from tests.service.harness import Site, ok


@pytest.fixture(scope="module")
def demo(tmp_path_factory, backend):
    with closing(Site(tmp_path_factory.mktemp("demo"), backend)) as site:
        server = site.serve("--demo")
        server.wait_for(f"{DEMOS[-1].name} is ready")
        yield site, server, site.api(server)


def example_of(schema, document):
    """The schema's own example, or one put together from those of its properties."""
    if "$ref" in schema:
        return example_of(
            document["components"]["schemas"][schema["$ref"].split("/")[-1]], document
        )
    if "examples" in schema:
        return schema["examples"][0]
    properties = schema.get("properties", {}).items()
    return {name: part["examples"][0] for name, part in properties if "examples" in part}


def test_every_example_works_against_the_demo(demo):
    *_, api = demo
    document, sent = ok(api.get("/openapi.json")), 0
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            in_path = [p for p in operation.get("parameters", []) if p["in"] == "path"]
            content = operation.get("requestBody", {}).get("content", {})
            # Ids made by the service, and files, can have no example.
            if not all("examples" in p["schema"] for p in in_path):
                continue
            if method == "delete" or "multipart/form-data" in content:
                continue
            # The first key comes from the command line, and would lock the demo.
            if (method, path) == ("post", "/v1/keys"):
                continue
            url = path.format(**{p["name"]: p["schema"]["examples"][0] for p in in_path})
            body = example_of(content["application/json"]["schema"], document) if content else None
            reply = api.request(method, url, json=body)
            assert reply.is_success, (method, url, reply.text)
            if reply.status_code == 202:
                api.finish(reply)
            sent += 1
    assert sent >= 22


def test_a_generated_client_is_told_enough_to_keep_every_reply(new_site):
    with new_site().api_in_this_process() as api:
        document = ok(api.get("/openapi.json"))
    schemas = document["components"]["schemas"]
    assert len({schema["title"] for schema in schemas.values()}) == len(schemas)
    results = [form.get("$ref") for form in schemas["JobReply"]["properties"]["result"]["anyOf"]]
    assert len([ref for ref in results if ref and ref.split("/")[-1] in schemas]) == len(JOB_KINDS)
    for path, operations in document["paths"].items():
        for operation in operations.values():
            content = operation["responses"].get("200", {}).get("content", {})
            assert not content or any(form.get("schema") for form in content.values()), path
    download = document["paths"]["/v1/scorings/{job_id}/file"]["get"]["responses"]["200"]
    assert download["content"]["application/octet-stream"]["schema"]["format"] == "binary"


@pytest.mark.parametrize("methods", ["--exclude-method", "--include-method"])
def test_schemathesis_finds_no_server_error_and_no_reply_off_the_schema(demo, methods):
    """Deletions go last, or the other routes would be tried on an empty service."""
    site, server, _ = demo
    checks = [
        "not_a_server_error",
        "status_code_conformance",
        "content_type_conformance",
        "response_schema_conformance",
    ]
    options = f"{methods} DELETE --checks {','.join(checks)} --phases examples,fuzzing --seed 1 "
    options += "--max-examples 10 --suppress-health-check all --request-timeout 120 --no-color"
    # Random names would only ever meet a 404.
    (site.folder / "schemathesis.toml").write_text(
        '[parameters]\n"path.name" = "prostate-demo"\n"path.ref" = "champion"\n'
    )
    command = [sys.executable, "-P", "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    run = subprocess.run(
        [*command, *options.split()], cwd=site.folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert [entry for entry in server.log if entry["level"] == "error"] == []
