"""The product as it is installed: outside the checkout, with no training packages."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress

import httpx
import pytest
import yaml

from tests.support import ROOT, eventually, mixed_tiff, png, serving

pytestmark = pytest.mark.slow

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


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_make_run_in_a_clean_clone(tmp_path):
    run("git", "clone", "--quiet", ROOT, clone := tmp_path / "clone")
    environment, log = CLEAN | {"HATLEKHA_PORT": "0", "HATLEKHA_WORKERS": "1"}, tmp_path / "log"
    with log.open("w") as output:
        words = ["make", "run", f"PYTHON={sys.executable}"]
        make = subprocess.Popen(words, cwd=clone, env=environment, stdout=output, stderr=output, start_new_session=True)
    try:
        eventually(lambda: "startup complete" in log.read_text() or make.poll() is not None, 900)
        assert make.poll() is None, log.read_text()
        url = re.search(r"Serving on (http://[\d.:]+)", log.read_text())[1]
        assert httpx.post(f"{url}/recognize", content=png("৭"), trust_env=False).json()["text"] == "৭"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(make.pid, signal.SIGTERM)
        make.wait(60)


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the lowest versions have no wheels for this Python")
def test_the_lowest_versions_read_the_examples(tmp_path):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    run(sys.executable, "-m", "venv", tmp_path)
    run(
        tmp_path / "bin/pip", "install", "--quiet", "--no-compile", ROOT, *(one.replace(">=", "==") for one in required)
    )
    check_installed(tmp_path, tmp_path)
    for command, promise in re.findall(r"(?m)^\.venv/bin/(hatlekha read .*)  # (.*)", (ROOT / "README.md").read_text()):
        assert promise in run(*f"{tmp_path}/bin/{command}".split(), cwd=ROOT)
    (mixed := tmp_path / "mixed.tif").write_bytes(mixed_tiff())
    assert run(tmp_path / "bin/hatlekha", "read", mixed).count("\t৭\t") == 4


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
