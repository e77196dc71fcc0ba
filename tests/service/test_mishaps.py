"""A stray file or a dead process loses no work, and is called what it is."""

import gc
import json
import os
import signal
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import psutil
import pytest
import uvicorn
from fastapi.testclient import TestClient

from examples import receipt, survey
from examples.drawing import drawn
from hatlekha import Limits, Template
from hatlekha.errors import BrokenImage, Crashed, InvalidParameter
from hatlekha.files import pdf
from hatlekha.files.decode import open_document
from hatlekha.forms import cache
from hatlekha_service.api.app import create_app
from hatlekha_service.api.engine import Engine
from hatlekha_service.api.server import _Supervisor
from hatlekha_service.cli import main
from hatlekha_service.settings import Settings
from tests.files.pdfs import strokes
from tests.service.jobs import fill, under_way
from tests.support import HATLEKHA, ROOT, encoded, eventually, mixed_tiff, png, varied, zipped

pytestmark = pytest.mark.slow
HALF = "\ud83d"
TEMPLATE = receipt.template()


def with_field(place, **changes):
    return TEMPLATE | {"fields": [receipt.FIELDS[place] | changes], "checks": []}


def store_with(folder, **templates):
    (folder / "forms").mkdir(exist_ok=True)
    for name, template in templates.items():
        (folder / "forms" / f"{name}.json").write_text(json.dumps(template))
    return folder


@pytest.mark.parametrize(
    "template",
    [
        with_field(1, choices=[HALF]),
        *(with_field(2, **{key: HALF}) for key in ("charset", "method", "country", "name", "kind", HALF)),
        with_field(6, options=dict.fromkeys((HALF, "b"), (1, 1, 9, 9))),
        TEMPLATE | {"charset": [HALF]},
        TEMPLATE | {"name": HALF},
    ],
)
def test_half_a_character_in_a_template(client, template):
    answer = client.post("/form", files={"file": png("৭"), "template": ("a.json", json.dumps(template))})
    assert answer.status_code == 422 and "half a character" in answer.json()["detail"]


def test_no_file_and_no_error_ends_the_reloader(small_store, monkeypatch, caplog):
    store_with(small_store, half=with_field(2, country=HALF))
    (small_store / "forms" / os.fsdecode(b"\xff.json")).write_text("{")
    with TestClient(create_app(Settings(store=small_store, reload_interval=0.02))) as client:
        assert len(client.get("/methods").json()["problems"]) == 2
        with monkeypatch.context() as patch:
            patch.setattr(Engine, "refresh", Mock(side_effect=RuntimeError))
            eventually(lambda: "could not be refreshed" in caplog.text)
        store_with(small_store, sound=with_field(7))
        eventually(lambda: client.get("/methods").json()["templates"])


def test_only_what_changed_is_loaded(small_store, monkeypatch):
    store_with(small_store, **{f"form{place}": with_field(7, name=str(place)) for place in range(3)})
    monkeypatch.setattr(cache, "_MOST_KEPT", 1)
    engine = Engine(Settings(store=small_store))
    old, templates = engine.reader.store, engine.reader.templates.stored()
    store_with(small_store, form1=with_field(7, name="another"))
    os.utime(small_store / "bangla-digits/hog_svm/manifest.json", (0, 0))
    engine.refresh()
    new = engine.reader.store
    assert [engine.reader.templates.stored()[name] is one for name, one in templates.items()] == [True, False, True]
    assert [new.models[key] is model for key, model in old.models.items()] == [True, False]
    assert new.text_model() is old.text_model() and new.directory("IN") is old.directory("IN")


def test_the_cache_of_templates_is_bounded_and_keeps_none_that_was_refused(reader, monkeypatch):
    refused = Template.load(with_field(3, charset="klingon"))
    monkeypatch.setattr(cache, "_MOST_BYTES", 2.5 * refused.size_in_bytes)
    with pytest.raises(InvalidParameter):
        reader.form(drawn("৭"), refused)
    refused = weakref.ref(refused)
    gc.collect()
    assert refused() is None
    loaded = [weakref.ref(Template.load(with_field(3, name=f"kept{place}"))) for place in range(4)]
    assert [one() is not None for one in loaded] == [False, False, True, True]


def test_the_commands_name_a_store_s_templates(tmp_path, capsys):
    store_with(tmp_path, sound=TEMPLATE, damaged=TEMPLATE | {"fields": 7})
    assert main(["methods", "--store", str(tmp_path)]) == 1
    assert "templates: sound" in capsys.readouterr().out
    words = [*HATLEKHA, "batch", ROOT / "examples/receipt.jpg", "--as", "form", "--store", tmp_path, "--out", "-"]
    assert "forms/damaged.json cannot be used" in subprocess.run(words, capture_output=True, text=True).stderr


def test_several_templates_are_all_used(tmp_path, client):
    store_with(tmp_path, receipt=TEMPLATE, survey=survey.template())
    (stack := tmp_path / "stack.zip").write_bytes(
        zipped({"a.png": encoded(receipt.filled()), "b.png": encoded(survey.blank())})
    )
    paths = sorted(tmp_path.glob("forms/*"))
    words = [
        *HATLEKHA,
        "batch",
        stack,
        "--as",
        "form",
        *(f"--template={path}" for path in paths),
        "--out",
        "-",
        "--json",
    ]
    printed = subprocess.run(words, capture_output=True, text=True).stdout
    sent = client.post(
        "/form/batch", files=[("files", stack.read_bytes()), *(("template", one.read_bytes()) for one in paths)]
    )
    for rows in (map(json.loads, printed.splitlines()), sent.json()["results"]):
        assert [row["template"] for row in rows] == ["receipt", "survey"]


def test_a_job_whose_output_is_deleted_fails(tmp_path):
    fill(tmp_path / "in", 4000)
    words = [*HATLEKHA, "batch", tmp_path / "in", "--out", (out := tmp_path / "out.csv"), "--workers", "1"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as job:
        under_way(out)
        out.unlink()
        assert "was deleted" in job.communicate()[1] and job.returncode == 2


def drawn_despite(*signals):
    """The pages of a PDF whose renderer gets each of the signals in the middle of the first."""
    document, hit = open_document(strokes(30_000, copies=2), Limits(pdf_seconds=600)), set()
    asking, real_send = [], pdf.pdf_renderer.send

    def send(pipe, fields, data=b""):
        if len(asking) < len(signals):
            (child,) = (one for one in psutil.Process().children() if one not in hit and has_pipe(one, pipe))
            hit.add(child)
            child.send_signal(signals[len(asking)])
            asking.append(child)
        real_send(pipe, fields, data)

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(1) as thread:
        patch.setattr(pdf.pdf_renderer, "send", send)
        return [type(thread.submit(document.page, page).exception()) for page in range(2)]


def has_pipe(process, pipe):
    return os.path.exists(link := f"/proc/{process.pid}/fd/0") and os.path.samestat(
        os.stat(link), os.fstat(pipe.fileno())
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the renderer through /proc")
@pytest.mark.parametrize(
    ("signals", "first"),
    [
        (["SIGKILL"], type(None)),
        (["SIGTERM", "SIGKILL"], type(None)),
        (["SIGKILL"] * 3, Crashed),
        (["SIGSEGV"], BrokenImage),
    ],
)
def test_a_renderer_s_death_is_no_limit_and_costs_no_other_page(signals, first):
    assert drawn_despite(*(getattr(signal, name) for name in signals)) == [first, type(None)]


def test_a_worker_that_dies_as_it_is_pinged_is_noticed(monkeypatch):
    """With the pipe's other end still open, the ping would wait for ever."""
    monkeypatch.setattr(signal, "signal", Mock())
    supervisor = _Supervisor(uvicorn.Config("none:app", timeout_worker_healthcheck=None, log_config=None), [])
    dying = uvicorn.supervisors.multiprocess.Process(supervisor.config, [])
    dying.process, supervisor.processes = Mock(exitcode=-9, **{"is_alive.return_value": True}), [dying]
    monkeypatch.setattr(uvicorn.supervisors.multiprocess, "Process", replacement := Mock())
    check = ThreadPoolExecutor(1).submit(supervisor.keep_subprocess_alive)
    try:
        check.result(60)
    finally:
        dying.child_conn.close()
    assert supervisor.processes == [replacement.return_value]


def test_no_page_of_a_tiff_inherits_from_another():
    document, plain = open_document(mixed_tiff()), drawn("৭")
    for index in (3, 0, 1, 2, 3, 2, 1):
        grey = document.page(index).grey
        assert np.array_equal(grey, plain) if index else abs(len(grey) - len(plain)) < 4


def catches_sigterm(pid):
    """Until its first imports are done it does not, and has nothing to clean up. Only Linux tells."""
    status = Path(f"/proc/{pid}/status")
    if not status.exists():
        return True
    return int(status.read_text().split("SigCgt:")[1].split()[0], 16) >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize(("kind", "processor_seconds"), [("number", 0.6), ("number", 16), ("character", 9)])
def test_sigterm_ends_a_fit_cleanly(tmp_path, kind, processor_seconds):
    images, labels = varied("০২৭", 30)
    np.savez(data := tmp_path / "own.npz", images=images, labels=labels)
    command = os.path.join(os.path.dirname(sys.executable), "hatlekha-train")
    words = [command, "fit", "--as", kind, "--data", data, "--store", tmp_path / "store", "--epochs", "100000"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as fit:
        eventually(lambda: psutil.Process(fit.pid).cpu_times().user > processor_seconds or time.sleep(0.05), 300)
        eventually(lambda: catches_sigterm(fit.pid))
        os.killpg(fit.pid, signal.SIGTERM)
        complaints = fit.communicate(timeout=120)[1]
    assert (fit.returncode, "Traceback" in complaints, (tmp_path / "store").exists()) == (130, False, False), complaints
