"""Requests as real clients and proxies send them."""

import base64
import json
import socket
import time
from http.client import HTTPResponse

import httpx
import pytest

from tests.service.proxy import behind_prefix
from tests.support import png, serving

SEVEN = png("৭")
BASE64 = base64.b64encode(SEVEN).decode()
H2C = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAB\r\n"


def answer(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, json.loads(response.read())


@pytest.mark.parametrize("is_chunked", [False, True])
@pytest.mark.parametrize("piece", [7, 100_000])
def test_an_offer_of_h2c_is_ignored(server, is_chunked, piece):
    framing = "Transfer-Encoding: chunked" if is_chunked else f"Content-Length: {len(SEVEN)}"
    body = b"%x\r\n%s\r\n0\r\n\r\n" % (len(SEVEN), SEVEN) if is_chunked else SEVEN
    request = f"POST /recognize?top_k=1 HTTP/1.1\r\nHost: x\r\n{H2C}{framing}\r\n\r\n".encode() + body
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(2):
            for start in range(0, len(request), piece):
                connection.sendall(request[start : start + piece])
            status, reading = answer(connection)
            assert (status, reading["text"], reading["alternatives"]) == (200, "৭", [])


@pytest.fixture(scope="module")
def impatient():
    with serving("--max-image-mb", 0.1, "--client-timeout", 2) as server:
        yield server


@pytest.mark.parametrize("header", ["", "Connection: close\r\n"])
def test_a_client_that_goes_on_uploading_sees_the_413(impatient, header):
    with socket.create_connection(("127.0.0.1", impatient.port), timeout=60) as connection:
        connection.sendall(f"POST /number HTTP/1.1\r\nHost: x\r\n{header}Content-Length: 3000000\r\n\r\n".encode())
        for _ in range(30):  # Longer than the timeout, but never stalling.
            connection.sendall(bytes(100_000))
            time.sleep(0.1)
        assert answer(connection)[1]["code"] == "too_large"
        assert connection.recv(1) == b""


def post_form(client, path, *parts, preamble=b""):
    body = b"".join(b"--edge\r\nContent-Disposition: form-data; %s\r\n\r\n%s\r\n" % part for part in parts)
    headers = {"Content-Type": 'multipart/form-data; boundary="edge"'}
    return client.post(path, content=preamble + body + b"--edge--\r\nAn epilogue.", headers=headers).json()


@pytest.mark.parametrize(
    "naming",
    [
        b"filename*=utf-8''%E0%A6%95%20a.png",
        b'filename="=?utf-8?B?4KaVIGEucG5n?="',
        b"filename=\"=?utf-8?B?4KaVIGEucG5n?=\"; filename*=utf-8''%E0%A6%95%20a.png",
        'filename="ক a.png"'.encode(),
    ],
)
def test_file_names(client, naming):
    assert post_form(client, "/recognize/batch", (b"name=files; " + naming, SEVEN))["results"][0]["name"] == "ক a.png"


def test_a_browsers_form_with_unused_fields_and_a_preamble(client):
    parts = [(b'name="digits"; filename=""', b""), (b'name="min_confidence"', b""), (b'name="country"', b"")]
    parts.append((b'name="file"; filename="a.png"', png("১২০৭")))
    assert post_form(client, "/postal-code", *parts, preamble=b"This is a MIME message.\r\n")["code"] == "1207"


def test_a_blank_parameter_is_unset_but_must_exist(client):
    assert client.post("/recognize?method=", content=SEVEN).json()["method"] == "cnn"
    assert "'typo'" in client.post("/recognize?typo=", content=SEVEN).json()["detail"]


@pytest.mark.parametrize(
    "file",
    [
        BASE64,
        f"data:image/png;base64,{BASE64}",
        base64.encodebytes(SEVEN).decode(),
        base64.urlsafe_b64encode(SEVEN).decode().rstrip("="),
    ],
    ids=["plain", "data URL", "in lines", "URL-safe"],
)
def test_json(client, file):
    reading = client.post("/recognize", json={"file": file, "top_k": 2, "charset": None}).json()
    assert (reading["text"], len(reading["alternatives"])) == ("৭", 1)


def test_json_batches_and_digits(client):
    results = client.post("/recognize/batch", json={"files": [BASE64, "AAAA"]}).json()["results"]
    assert [(one["name"], one.get("text") or one["error"]["code"]) for one in results] == [
        ("1", "৭"),
        ("2", "not_an_image"),
    ]
    digits = [base64.b64encode(png(digit)).decode() for digit in "১২০৭"]
    assert client.post("/postal-code", json={"digits": digits}).json()["code"] == "1207"


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ('{"file": "http://127.0.0.1:1/a.png"}', "never fetches"),
        ('{"file": "not base64!"}', "neither base64"),
        ('{"file": 7}', "is a string"),
        ('{"file": "AAAA", "typo": 1}', "'typo'"),
        ('{"file": ', "not valid JSON"),
        ("{}", "Send one image"),
    ],
)
def test_bad_json_says_what_is_wrong(client, body, hint):
    problem = client.post("/recognize", content=body, headers={"Content-Type": "application/json"}).json()
    assert problem["code"] == "invalid_parameter" and hint in problem["detail"]


def test_the_size_limit_counts_the_image_and_not_its_base64(impatient):
    for size, status in ((100_000, 200), (110_000, 413)):
        file = base64.b64encode(SEVEN.ljust(size, b"\0")).decode()
        assert impatient.client.post("/recognize", json={"file": file}).status_code == status


@pytest.mark.parametrize("path", ["/", "/docs", "/health/ready", "/methods", "/static/main.js"])
def test_head(client, path):
    head, get = client.head(path), client.get(path)
    assert (head.status_code, head.content, head.headers["Content-Length"]) == (200, b"", str(len(get.content)))


def test_no_answer_leads_a_client_round_its_proxy(server):
    with behind_prefix(server.port, "/ocr") as url, httpx.Client(base_url=url, trust_env=False) as client:
        assert client.post("/recognize/", content=SEVEN).json()["text"] == "৭"
        assert client.get("/docs/", follow_redirects=True).url == f"{url}/docs"
