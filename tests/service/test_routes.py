import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from examples.drawing import boxed, page
from hatlekha_service.api.app import openapi_text
from tests.support import ROOT, encoded, pages, png, zipped


def files(*named):
    return [("files", pair) for pair in named]


def test_recognize_takes_a_form_or_a_raw_body(client):
    answers = [
        client.post("/recognize?method=hog_zernike_svm", files={"file": ("wrong.txt", png("৭"), "text/plain")}),
        client.post("/recognize", files={"file": png("৭")}, data={"method": "hog_zernike_svm"}),
        client.post(
            "/recognize?method=hog_zernike_svm",
            content=png("৭"),
            headers={"Content-Type": "application/x-www-form-urlencoded"},
        ),
        client.post("/recognize?method=hog_zernike_svm", content=iter([png("৭", size=400)])),
    ]
    for answer in answers:
        reading = answer.json()
        assert (reading["text"], reading["value"], reading["method"], reading["reason"]) == (
            "৭",
            7,
            "hog_zernike_svm",
            None,
        )
        assert set(reading) == {
            "text",
            "value",
            "confidence",
            "accepted",
            "reason",
            "alternatives",
            "method",
            "charset",
            "model_version",
            "elapsed_ms",
        }
        assert {"decode", "ink", "model", "total"} <= {
            part.split(";")[0] for part in answer.headers["Server-Timing"].split(", ")
        }


def test_concurrent_requests_each_get_their_own_answer(client):
    asked = [("০২৪৭"[index % 4], 1 + index % 3) for index in range(120)]
    with ThreadPoolExecutor(12) as pool:
        answers = list(
            pool.map(lambda one: client.post(f"/recognize?top_k={one[1]}", content=png(one[0])).json(), asked)
        )
    assert [(answer["text"], 1 + len(answer["alternatives"])) for answer in answers] == asked


@pytest.mark.parametrize(
    ("path", "request_", "status", "code", "hint"),
    [
        ("/recognize", {"content": b""}, 415, "not_an_image", "empty"),
        ("/recognize", {"content": png("৭")[:200]}, 422, "broken_image", "again"),
        ("/number", {"content": pages("২৭", "TIFF")}, 422, "several_pages", "batch"),
        ("/recognize?method=nope", {"content": png("৭")}, 422, "invalid_parameter", "zone_src"),
        ("/recognize?metod=cnn", {"content": png("৭")}, 422, "invalid_parameter", "min_confidence"),
        ("/recognize?top_k=x", {"content": png("৭")}, 422, "invalid_parameter", "top_k"),
        ("/recognize", {"files": {"image": png("৭")}}, 422, "invalid_parameter", "`file`"),
        (
            "/recognize",
            {"content": png("৭"), "headers": {"Content-Type": "multipart/form-data"}},
            422,
            "broken_image",
            "boundary",
        ),
        ("/recognize", {"content": bytes(26 << 20)}, 413, "too_large", "25 MB"),
        ("/postal-code/batch?country=ZZ", {"content": png("৭")}, 422, "invalid_parameter", "BD, IN"),
        ("/nowhere", {}, 404, "not_found", "/docs"),
    ],
)
def test_errors_are_problem_details(client, path, request_, status, code, hint):
    answer = client.post(path, **request_)
    assert (answer.status_code, answer.headers["Content-Type"], answer.json()["code"]) == (
        status,
        "application/problem+json",
        code,
    )
    assert hint in answer.json()["detail"]


def test_a_batch_of_everything_keeps_its_order(client):
    archive = zipped(
        {
            "ফর্ম/": "",
            "ফর্ম/এক.png": png("৪"),
            "__MACOSX/._a": "x",
            "a/Thumbs.db": "x",
            ".DS_Store": "x",
            "notes.txt": "x",
            "in.pdf": pages("০২", "PDF"),
        }
    )
    unflagged = zipped({"XXX.png": png("৮")}).replace(b"XXX", "ক".encode())
    sent = files(
        ("ছবি.png", png("৭")),
        ("a.zip", archive),
        ("bad.png", b"?"),
        ("s.tif", pages("২৪", "TIFF")),
        ("cut.zip", archive[:99]),
        ("mac.zip", unflagged),
    )
    results = client.post("/recognize/batch", files=sent).json()["results"]
    assert [(one["name"], one.get("text") or one["error"]["code"]) for one in results] == [
        ("ছবি.png", "৭"),
        ("ফর্ম/এক.png", "৪"),
        ("notes.txt", "not_an_image"),
        ("in.pdf#1", "০"),
        ("in.pdf#2", "২"),
        ("bad.png", "not_an_image"),
        ("s.tif#1", "২"),
        ("s.tif#2", "৪"),
        ("cut.zip", "broken_image"),
        ("ক.png", "৮"),
    ]


def test_a_batch_streams_as_json_lines(client):
    archive = zipped({f"{index}.png": png("০৭"[index % 2]) for index in range(150)})
    answer = client.post(
        "/recognize/batch?thumbnails=true", content=archive, headers={"Accept": "application/x-ndjson"}
    )
    rows = [json.loads(line) for line in answer.text.splitlines()]
    assert answer.headers["X-Total-Count"] == "150"
    assert "".join(row["text"] for row in rows) == "০৭" * 75
    assert rows[0]["thumbnail"].startswith("data:image/jpeg")


def test_postal_codes_as_csv(client):
    sent = files(("=1+1.png", encoded(boxed("১২০৭"))), ("b.png", b""))
    answer = client.post("/postal-code/batch", files=sent, headers={"Accept": "text/csv, application/json;q=0.5"})
    assert answer.content.startswith(b"\xef\xbb\xbfname,text,code,confidence,accepted,reason,place,error")
    good, bad = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
    assert (good["name"], good["text"], good["code"], good["accepted"]) == ("'=1+1.png", "১২০৭", "1207", "true")
    assert "Dhaka" in good["place"] and bad["error"].startswith("not_an_image")


def test_number_postal_code_and_page(client):
    assert client.post("/number?length=3", content=png("০২৭")).json()["code"] == "027"
    postal = client.post("/postal-code", files=[("digits", png(digit)) for digit in "১২০৭"]).json()
    assert (postal["code"], postal["country"], postal["places"][0]["region"]) == ("1207", "BD", "Dhaka")
    assert client.post("/page", content=encoded(page(["কল বল"]))).json()["lines"][0]["words"][1]["text"] == "বল"


def test_methods_and_health(client):
    methods = client.get("/methods").json()["methods"]
    assert {model["method"] for model in methods if model["default"]} == {"cnn"}
    assert all(0.5 < model["accuracy"] <= 1 for model in methods)
    assert (client.get("/health").status_code, client.get("/health/ready").status_code) == (200, 200)


def test_cors_is_off_by_default(client):
    assert "access-control-allow-origin" not in client.get("/health", headers={"Origin": "http://localhost:1"}).headers


def test_openapi_json_is_current():
    assert json.loads((ROOT / "openapi.json").read_text()) == json.loads(openapi_text()), "run `make generated`"
