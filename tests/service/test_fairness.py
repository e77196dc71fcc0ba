"""No request holds up another. These tests go by the order of events: `benchmarks.fairness` has the times."""

import base64
import gzip
import json
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples.text import written
from hatlekha import Limits
from hatlekha.errors import StoreError
from hatlekha.files import pdf
from hatlekha.files.decode import decode, open_document
from hatlekha.files.pixel_budget import PixelBudget
from hatlekha.recognition.ppocr_models import DETECTOR, FOLDER_VARIABLE
from hatlekha_service.api.transport import json_bodies
from hatlekha_service.cli import main
from tests.support import ROOT, encoded, eventually, pages, png, serving, zipped

pytestmark = pytest.mark.slow
LINES = {"Accept": "application/x-ndjson"}
PAGES = zipped(dict.fromkeys((f"{n}.png" for n in range(3000)), encoded(written("আজ সকালে", "তোমার চিঠি"), "GIF")))


def test_batches_take_turns_stream_and_keep_their_place_in_the_queue():
    with serving("--max-queued", 2) as server:
        with server.client.stream("POST", "/text/batch", content=PAGES, headers=LINES) as long:
            first = next(chunks := long.iter_raw())
            assert 1 <= first.count(b"\n") < 20 and json.loads(first.splitlines()[0])["name"] == "0.png"
            assert server.client.post("/recognize/batch", content=png("৭")).json()["results"][0]["text"] == "৭"
            with server.client.stream("POST", "/text/batch", content=PAGES, headers=LINES):
                assert server.client.post("/recognize/batch", content=png("৭")).status_code == 503
            chunks.close()
        eventually(lambda: server.client.post("/recognize/batch", content=png("৭")).status_code == 200)


def test_a_shutdown_tells_those_whom_it_cuts_off():
    def once_admitted():
        # The probe below may hold the queue's last place just when this arrives.
        response = server.client.post("/text/batch", content=PAGES)
        return response.json()["code"] != "overloaded" and response

    with serving("--shutdown-timeout", 1, "--max-queued", 2) as server, ThreadPoolExecutor(1) as clients:
        with server.client.stream("POST", "/text/batch", content=PAGES, headers=LINES) as streamed:
            whole = clients.submit(eventually, once_admitted)
            eventually(
                lambda: whole.done() or "Retry-After" in server.client.post("/preview", content=png("৭")).headers
            )
            server.process.send_signal(signal.SIGTERM)
            *read, last = map(json.loads, streamed.iter_lines())
        assert last["error"]["code"] == "shutting_down" and [row["name"] for row in read[:1]] == ["0.png"]
        assert (whole.result().status_code, whole.result().json()["code"]) == (503, "shutting_down")
        assert server.process.wait(60) == 0
        assert {record["status"] for record in server.records() if record.get("route") == "/text/batch"} == {200, 503}


def test_a_large_jpeg_2000_is_decoded_elsewhere_and_smaller(monkeypatch):
    image = cv2.resize(decode(png("২৩")).grey, (3300, 2001))
    data = encoded(image, "JPEG2000")
    monkeypatch.setattr("PIL.Jpeg2KImagePlugin.Jpeg2KImageFile.load", lambda _: pytest.fail("it would keep the GIL"))
    picture = decode(data)
    assert picture.scale == pytest.approx(2, abs=0.01)
    assert np.abs(cv2.resize(image, picture.grey.shape[::-1]) - picture.grey.astype(float)).mean() < 2


def test_large_images_wait_for_each_other():
    budget, events, may_end = PixelBudget(10), [], threading.Event()

    def decoding(name, pixels):
        with budget.taking(pixels):
            events.append(name)
            may_end.wait(60)
            events.append(f"{name} ends")

    with ThreadPoolExecutor(2) as threads:
        threads.submit(decoding, "huge", 50)
        eventually(lambda: events)
        threads.submit(decoding, "next", 1)
        eventually(budget._turn.locked)
        may_end.set()
    assert events == ["huge", "huge ends", "next", "next ends"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows counts time by the clock")
def test_a_pdf_that_must_wait_for_the_processor_is_not_too_large():
    document = open_document(pages("২৩", "PDF"), Limits(pdf_seconds=0.5))
    renderer = psutil.Process(pdf._IDLE[-1]._process.pid)
    renderer.suspend()
    threading.Timer(1.5, renderer.resume).start()
    assert document.page(0).grey.min() < 100


@given(st.binary(min_size=900, max_size=3000), st.integers(7, 200), st.sampled_from([None, "\\/", "\\u002f"]))
def test_a_large_json_body_reads_as_a_small_one(image, slice_bytes, slash):
    text = json.dumps({"charset": 'a"\\', "files": [base64.encodebytes(image).decode(), "data:image/png;base64,QQ=="]})
    body = text.replace("/", slash or "/").encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_bodies, "SLICE_BYTES", slice_bytes)
        upload = json_bodies.json_upload(body)
    assert (upload.images("files"), upload.fields) == ([image, b"A"], [("charset", 'a"\\')])


@pytest.mark.parametrize(
    ("request_", "hint"),
    [
        ({"content": gzip.compress(png("৭"))}, "gzip"),
        ({"content": gzip.compress(png("৭")), "headers": {"Content-Encoding": "gzip"}}, "Content-Encoding"),
        ({"data": {"file": "abc"}}, "URL-encoded"),
    ],
)
def test_a_wrapped_body_is_called_what_it_is(client, request_, hint):
    answer = client.post("/recognize", **request_)
    assert answer.status_code == 415 and hint in answer.json()["detail"]


def test_scripts_keep_their_type_and_an_origin_may_end_in_a_slash(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import mimetypes; mimetypes.add_type('text/plain', '.js')")
    with serving("--cors-origins", "https://Example.org/", env={"PYTHONPATH": str(tmp_path)}) as server:
        script = server.client.get("/static/main.js", headers={"Origin": "https://example.org"})
    assert script.headers["Content-Type"].startswith("text/javascript")
    assert script.headers["Access-Control-Allow-Origin"] == "https://example.org"


def test_ppocrs_models_come_from_a_folder_and_are_checked(tmp_path, monkeypatch, capsys):
    sound = DETECTOR.checked_bytes()
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    (tmp_path / DETECTOR.file).write_bytes(sound)
    assert DETECTOR.checked_bytes() == sound
    assert main(["read", str(ROOT / "examples/digit.png"), "--ppocr-models", str(tmp_path)]) == 2
    assert "rec_small.onnx is not in" in capsys.readouterr().err
    (tmp_path / DETECTOR.file).write_bytes(sound + b" ")
    with pytest.raises(StoreError, match="SHA-256"):
        DETECTOR.checked_bytes()
