"""The product as it is installed: outside the checkout, with no training packages."""

import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.support import ROOT, png, serving

DOCKERFILE = (ROOT / "docker/Dockerfile").read_text().replace("\\\n", "")
STEPS = [line.split(maxsplit=1) for line in DOCKERFILE.splitlines() if line and not line.startswith("#")]
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "HATLEKHA_"))}


def run(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **{"env": CLEAN} | options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The Dockerfile's build stage, replayed in a clean folder on what .dockerignore lets through."""
    folder = tmp_path_factory.mktemp("image")
    context, work, prefix = folder / "context", folder / "source", folder / "opt"
    for name in [line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line.startswith("!")]:
        (context / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, context / name)
    work.mkdir()
    for verb, rest in STEPS:
        if verb == "RUN":
            run(
                "sh",
                "-c",
                rest.replace("/opt/hatlekha", str(prefix)).replace("python3", shlex.quote(sys.executable)),
                cwd=work,
            )
        elif verb == "COPY" and "--from" not in rest:
            run("cp", "-r", f"{context}/{rest.split()[0]}", work)
    shutil.rmtree(work)
    return prefix


def check_installed(prefix, folder):
    command = [prefix / "bin/hatlekha"]
    assert "\t৭\t" in run(*command, "read", ROOT / "examples/digit.png", cwd=folder)
    with serving(command=command, cwd=folder, env=CLEAN) as server:
        assert server.client.post("/recognize?method=hog_zernike_svm", content=png("৭")).json()["text"] == "৭"
        assert server.client.post("/postal-code", content=png("১২০৭")).json()["places"]
        assert all(
            server.client.get(path).is_success
            for path in ("/", "/docs", "/static/fonts/bengali.woff2", "/swagger/swagger-ui.css")
        )
        probe = json.loads(dict(STEPS)["HEALTHCHECK"].partition("CMD")[2])
        run(prefix / "bin" / probe[0], *probe[1:], env=CLEAN | {"HATLEKHA_PORT": str(server.port)})


def test_the_image_serves_without_training_packages(image, tmp_path):
    check_installed(image, tmp_path)
    installed = {package["name"] for package in json.loads(run(image / "bin/pip", "list", "--format=json"))}
    assert not installed & {"torch", "scikit-learn", "scipy", "onnx", "dask"}
    refusal = subprocess.run([image / "bin/hatlekha-train", "data"], capture_output=True, text=True, env=CLEAN)
    assert refusal.returncode == 2 and "`train` extra" in refusal.stderr


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_it_installs_from_a_git_url(image, tmp_path):
    run(image / "bin/pip", "install", "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}")
    check_installed(image, tmp_path)


def test_the_manifests_probe_routes_that_exist_and_drop_privileges(client):
    deployment, _, scaler = yaml.safe_load_all((ROOT / "docker/kubernetes.yaml").read_text())
    (container,) = deployment["spec"]["template"]["spec"]["containers"]
    assert all(
        client.get(container[f"{probe}Probe"]["httpGet"]["path"]).is_success
        for probe in ("startup", "readiness", "liveness")
    )
    assert scaler["spec"]["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]["hatlekha"]["read_only"]
    assert int(dict(STEPS)["USER"].partition(":")[0]) > 0
