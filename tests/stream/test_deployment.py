"""What can be checked of the Compose file, the image and Kafka's security without Docker."""

import shlex
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gridledger.core.errors import RefusedError
from gridledger.settings import Settings, load_settings
from gridledger_infra.consuming import security_of
from gridledger_infra.errors import InfrastructureError
from tests.support.serving import serving

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.mark.parametrize(
    ("schema", "file"), [("compose-spec", "docker-compose.yml"), ("github-workflows", ".github/workflows/ci.yml")]
)
def test_a_file_follows_its_specification(schema, file):
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", file]
    done = subprocess.run(check, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_has_a_health_check_and_is_published_on_loopback_alone(name):
    assert SERVICES[name]["healthcheck"]["test"]
    assert {port.split(":")[0] for port in SERVICES[name]["ports"]} == {"127.0.0.1"}


def test_the_service_is_given_only_settings_that_exist():
    given = {name for name in SERVICES["gridledger"]["environment"] if name.startswith("GRIDLEDGER_")}
    assert given <= {f"GRIDLEDGER_{name.upper()}" for name in Settings.model_fields}


@pytest.mark.parametrize(("more", "answered"), [("", ["gridledger"]), ("a.example", ["gridledger", "a.example"])])
def test_other_containers_can_call_the_service_by_name(gridledger, more, answered):
    hosts = SERVICES["gridledger"]["environment"]["GRIDLEDGER_HOSTS"].replace("${GRIDLEDGER_HOSTS:-}", more)

    with serving(gridledger, "--role", "web", environment={"GRIDLEDGER_HOSTS": hosts}) as service:
        service.wait_until_ready()
        names = ("gridledger", "a.example")
        assert [name for name in names if service.get("/ready", Host=f"{name}:8080")[0] == 200] == answered


def test_the_image_copies_files_that_exist_and_does_not_run_as_root():
    steps = [shlex.split(line, comments=True) for line in (ROOT / "infra/Dockerfile").read_text().splitlines()]
    copied = [name for step in steps if step[:1] == ["COPY"] and "--from" not in step[1] for name in step[1:-1]]
    assert copied
    assert [name for name in copied if not (ROOT / name).exists()] == []
    assert ["USER", "10001:10001"] in steps


def test_sasl_over_tls_reaches_every_kind_of_client(monkeypatch):
    chosen = {
        "": "a:1, b:2",
        "_TLS": "true",
        "_SASL_MECHANISM": "SCRAM-SHA-512",
        "_USERNAME": "me",
        "_PASSWORD": "hush",
    }
    for name, value in chosen.items():
        monkeypatch.setenv(f"GRIDLEDGER_KAFKA{name}", value)
    cluster = load_settings().cluster()

    options = cluster.client_options()
    assert (options["bootstrap_servers"], options["security_protocol"]) == (["a:1", "b:2"], "SASL_SSL")
    assert (options["sasl_plain_password"], options["ssl_context"].verify_mode) == ("hush", ssl.CERT_REQUIRED)
    security = security_of(cluster)
    assert (type(security).__name__, security.use_ssl, security.password) == ("SASLScram512", True, "hush")
    assert "hush" not in repr(cluster) + repr(load_settings())


def test_half_given_security_is_refused(tmp_path):
    with pytest.raises(RefusedError, match="GRIDLEDGER_KAFKA_PASSWORD"):
        Settings(kafka="a:1", kafka_sasl_mechanism="PLAIN").cluster()
    with pytest.raises(InfrastructureError, match="TLS files"):
        Settings(kafka="a:1", kafka_ca_file=tmp_path / "absent.pem").cluster().client_options()
