import json
import os
import shutil
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import numpy as np
import psutil
import pytest
from PIL import Image
from prometheus_client.parser import text_string_to_metric_families

from tests.files.pdfs import strokes
from tests.support import encoded, eventually, pages, png, serving, zipped

pytestmark = pytest.mark.slow
SEVEN = png("৭")


def begin_upload(server, length=None, path="/recognize"):
    """A request whose headers the server has taken, and whose body is still to come."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    framing = "Transfer-Encoding: chunked" if length is None else f"Content-Length: {length}"
    connection.sendall(f"POST {path} HTTP/1.1\r\nHost: x\r\n{framing}\r\nExpect: 100-continue\r\n\r\n".encode())
    assert b"100 Continue" in connection.recv(4096)
    return connection


def status_of(server):
    return server.client.post("/recognize", content=SEVEN).status_code


@pytest.fixture(scope="module")
def strict():
    limits = "--max-in-flight 2 --max-image-mb 0.1 --max-batch-mb 0.5 --max-batch-images 5 --max-megapixels 4"
    with serving(*limits.split(), "--client-timeout", 60) as server:
        yield server


def test_overload_is_refused_and_vanished_clients_free_their_place(strict):
    with ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(begin_upload(strict, 100))
        refusal = strict.client.post("/recognize", content=SEVEN)
        assert (refusal.status_code, refusal.json()["code"], refusal.headers["Retry-After"]) == (503, "overloaded", "1")
        assert strict.client.get("/health").status_code == 200
    eventually(lambda: status_of(strict) == 200)


def test_the_limit_holds_before_the_body_ends(strict):
    with begin_upload(strict) as connection:
        connection.sendall(b"20000\r\n" + bytes(0x20000) + b"\r\n")
        assert b" 413 " in connection.recv(4096)


BIG_PAGES = [Image.new("1", (1900, 1900), 1)] * 3


@pytest.mark.parametrize(
    "body",
    [
        zipped({f"{index}.png": SEVEN for index in range(6)}),
        zipped({f"{index}.tif": pages("২৭২", "TIFF") for index in range(2)}),
        pages("২৭২৭২৭", "PDF"),
        encoded(BIG_PAGES[0], "TIFF", save_all=True, append_images=BIG_PAGES[1:], compression="group4"),
    ],
    ids=["entries", "pages within entries", "pages", "pixels"],
)
def test_limits_count_what_is_unpacked(strict, body):
    assert strict.client.post("/recognize/batch", content=body).json()["code"] == "too_large"


def test_one_oversized_item_fails_alone(strict):
    archive = zipped(
        {"swollen.png": bytes(50 << 20), "wide.png": encoded(np.zeros((2100, 2100), np.uint8)), "fine.png": SEVEN}
    )
    results = strict.client.post("/recognize/batch", content=archive).json()["results"]
    assert [one.get("text") or one["error"]["code"] for one in results] == ["too_large", "too_large", "৭"]


def test_slow_clients_are_let_go(small_store):
    with serving("--store", small_store, "--client-timeout", 0.3, "--max-in-flight", 1) as server:
        with begin_upload(server, 100) as connection:
            assert b" 408 " in connection.recv(4096)
        with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
            connection.sendall(b"POST /recognize HTTP/1.1\r\nHo")
            assert connection.recv(4096) == b""
        assert status_of(server) == 200


def test_sigterm_finishes_what_is_in_flight(small_store):
    with serving("--store", small_store) as server, begin_upload(server, len(SEVEN)) as connection:
        server.process.send_signal(signal.SIGTERM)
        eventually(lambda: "Shutting down" in server.log.read_text())
        connection.sendall(SEVEN)
        assert '"text":"৭"' in connection.makefile(encoding="utf-8").read()
        assert server.process.wait(60) == 0


def outcomes_in(metrics):
    samples = [sample for family in text_string_to_metric_families(metrics) for sample in family.samples]
    counts = {sample.labels.get("outcome") or sample.labels.get("code"): sample.value for sample in samples}
    return counts["accepted"], counts["blank"], counts["not_an_image"]


def test_metrics_span_workers_and_outlive_a_killed_one(small_store):
    with serving("--store", small_store, workers=2) as server:
        for paused in server.workers():  # With one worker paused, the other must answer.
            os.kill(paused, signal.SIGSTOP)
            for body in (SEVEN, SEVEN, png(" "), b"junk"):
                httpx.post(f"{server.url}/recognize", content=body, trust_env=False, timeout=60)
            eventually(lambda: sum(record.get("route") == "/recognize" for record in server.records()) % 4 == 0)
            os.kill(paused, signal.SIGCONT)
        assert {record["pid"] for record in server.records() if "route" in record} == set(server.workers())
        os.kill(server.workers()[0], signal.SIGKILL)
        eventually(lambda: len(server.workers()) == 3)
        server.client.post("/recognize?method=SECRET", content=SEVEN)
        server.client.get("/SECRET")
        (row,) = [row for row in server.client.get("/latency").json()["routes"] if row["route"] == "/recognize"]
        assert (row["method"], row["count"]) == ("cnn", 6)
        assert 0 < row["p50_ms"] <= row["p95_ms"] <= row["p99_ms"]
        text = server.client.get("/metrics").text
        assert outcomes_in(text) == (4, 2, 2)
        assert "SECRET" not in text + server.log.read_text()


def test_metrics_count_each_item_of_a_batch(small_store):
    with serving("--store", small_store) as server:
        bodies = [SEVEN] * 3 + [png(" ")] * 2 + [b"junk"]
        server.client.post("/recognize/batch", files=[("files", ("scan.png", body)) for body in bodies])
        assert outcomes_in(server.client.get("/metrics").text) == (3, 2, 1)


def test_metrics_outlive_their_folder(small_store, tmp_path):
    (tmp_path / "tmp").mkdir()
    with serving("--store", small_store, env=os.environ | {"TMPDIR": str(tmp_path / "tmp")}) as server:
        for count in (1, 2, 3):
            shutil.rmtree(tmp_path / "tmp")
            assert status_of(server) == 200
            assert f'outcome="accepted",route="/recognize"}} {count}.0' in server.client.get("/metrics").text


def test_keep_alive_is_a_setting(small_store):
    with (
        serving("--store", small_store, "--keep-alive", 1, "--client-timeout", 600) as server,
        socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection,
    ):
        connection.sendall(b"GET /health HTTP/1.1\r\nHost: x\r\n\r\n")
        assert b"alive" in connection.makefile("rb").read()


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="no IPv6 here")
def test_the_ipv6_wildcard_takes_ipv4_too(small_store):
    with serving("--store", small_store, "--host", "::") as server:
        assert "http://[::]:" in server.records()[0]["message"]
        assert status_of(server) == 200


def test_ordinary_requests_pass_costly_pdfs(small_store):
    """The PDFs are never done while the others are asked, so no clock is needed."""
    with serving("--store", small_store, "--max-pdf-seconds", 600, "--max-pdf-mb", 4096, "--max-queued", 2) as server:
        worker = psutil.Process(server.workers()[0])
        with ThreadPoolExecutor(2) as clients:
            routes = "/number", "/number/batch"
            costly = [clients.submit(server.client.post, route, content=strokes(3_000_000)) for route in routes]
            eventually(lambda: sum(child.cpu_times().user > 0.5 for child in worker.children()) == 2)
            assert server.client.post("/postal-code", content=png("১২০৭")).json()["code"] == "1207"
            assert server.client.post("/recognize/batch", content=SEVEN).json()["results"][0]["text"] == "৭"
            assert not any(job.done() for job in costly)
            for child in worker.children():
                child.send_signal(signal.SIGPROF)  # As when its time is up.
            assert all("too_large" in job.result().text for job in costly)
        assert server.client.post("/recognize", content=pages("৭", "PDF")).json()["text"] == "৭"


def test_workers_end_with_a_killed_supervisor(small_store):
    with serving("--store", small_store) as server:
        worker = psutil.Process(server.workers()[0])
        server.process.kill()

        def has_ended():
            with suppress(psutil.NoSuchProcess):
                return worker.status() == psutil.STATUS_ZOMBIE
            return True

        assert eventually(has_ended)


def test_a_changed_store_is_picked_up_and_a_damaged_one_is_not(small_store):
    with serving("--store", small_store, "--reload-interval", 0.05) as server:
        statuses, stop = [], threading.Event()

        def keep_asking():
            while not stop.wait(0.005) and len(statuses) < 20_000:
                statuses.append(status_of(server))

        def version():
            return server.client.post("/recognize", content=SEVEN).json()["model_version"]

        asker, first, path = (
            threading.Thread(target=keep_asking),
            version(),
            small_store / "bangla-digits/cnn/manifest.json",
        )
        asker.start()
        try:
            manifest = json.loads(path.read_text())
            manifest["calibration"]["threshold"] = 0.123
            path.write_text(json.dumps(manifest))
            second = eventually(lambda: version() != first and version())
            (path.parent / manifest["network"]).write_bytes(b"rot")
            eventually(lambda: "checksum" in str(server.client.get("/methods").json()["problems"]))
            shutil.rmtree(small_store)
            eventually(lambda: "Keeping the old models" in server.log.read_text())
            assert version() == second
        finally:
            stop.set()
            asker.join()
        assert set(statuses) == {200}


def test_with_no_usable_model_it_is_alive_but_not_ready(small_store):
    shutil.rmtree(small_store / "networks")
    with serving("--store", small_store) as server:
        assert (server.client.get("/health").status_code, server.client.get("/health/ready").status_code) == (200, 503)
        assert "bangla-digits/cnn" in server.client.post("/recognize", content=SEVEN).json()["detail"]


def test_keys_and_cors(small_store):
    origin = "http://localhost:1"
    with serving(
        "--store", small_store, env=os.environ | {"HATLEKHA_API_KEYS": "one, two", "HATLEKHA_CORS_ORIGINS": origin}
    ) as server:
        tried = [
            {},
            {"X-API-Key": "on"},
            {"Authorization": "Basic one"},
            {"X-API-Key": "one"},
            {"Authorization": "Bearer two"},
        ]
        answers = [
            server.client.post("/recognize", content=SEVEN, headers=headers | {"Origin": origin}) for headers in tried
        ]
        assert [answer.status_code for answer in answers] == [401, 401, 401, 200, 200]
        assert {answer.headers["Access-Control-Allow-Origin"] for answer in answers} == {origin}
        assert [server.client.get(path).status_code for path in ("/metrics", "/methods", "/health/ready", "/")] == [
            401,
            401,
            200,
            200,
        ]


def test_request_ids(server):
    assert server.client.get("/health", headers={"X-Request-ID": "job-7"}).headers["X-Request-ID"] == "job-7"
    assert server.client.get("/health", headers={"X-Request-ID": '"} <b>'}).headers["X-Request-ID"].isalnum()
    assert (
        eventually(lambda: [record for record in server.records() if record.get("id") == "job-7"])[0]["status"] == 200
    )
