"""Each kind of reading is declared once, and everything that offers it follows."""

import inspect
import json
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pytest
from fastapi.testclient import TestClient
from pydantic import Field

from hatlekha import Reader
from hatlekha.kind import Kind
from hatlekha.kinds import KINDS
from hatlekha.options import Offered, Thresholded
from hatlekha.results import Reading
from hatlekha_service.api.app import create_app
from hatlekha_service.cli import main
from tests.support import encoded


class InkOptions(Thresholded):
    darker_than: Annotated[int, Offered("the grey level of ink", "Ink")] = Field(128, ge=1, le=255)


@dataclass
class InkReading(Reading):
    pass


def prepare(models, options):
    def read(picture, watch):
        count = int((picture.grey < options.darker_than).sum())
        return InkReading(str(count), count, 1.0, True, None, "count", "none", "1", 0.0)

    return read


INK = Kind("ink", InkOptions, InkReading, prepare, "Count the dark pixels.", "Count those of each item.", "some ink")
IMAGE = encoded(np.array([[0, 100, 200, 255]] * 4, np.uint8))


@pytest.fixture
def with_ink(monkeypatch):
    monkeypatch.setitem(KINDS, INK.name, INK)


def test_a_new_kind_gets_its_routes_and_controls(with_ink):
    with TestClient(create_app()) as client:
        assert client.post("/ink?darker_than=50", content=IMAGE).json()["value"] == 4
        assert "darker_than" in client.post("/ink?darker_than=0", content=IMAGE).json()["detail"]
        table = client.post("/ink/batch", files=[("files", IMAGE), ("files", b"no")], headers={"Accept": "text/csv"})
        assert '"8"' in table.text and "not_an_image" in table.text
        route = client.get("/openapi.json").json()["paths"]["/ink/batch"]["post"]
        assert {"darker_than", "pictures"} <= {parameter["name"] for parameter in route["parameters"]}
        described = json.loads(client.get("/static/kinds.js").text.partition("=")[2].rstrip(";"))
        assert [(one["label"], one["bounds"]) for one in described["ink"]["controls"]][-1] == ("Ink", [1, 255])


def test_a_new_kind_gets_its_flags(with_ink, tmp_path, capsys):
    (path := tmp_path / "a.png").write_bytes(IMAGE)
    assert main(["read", str(path), "--as", "ink", "--darker-than", "250"]) == 0
    assert (
        main(["read", str(path), "--darker-than", "250"])
        == main(["read", str(path), "--as", "ink", "--darker-than", "0"])
        == 2
    )
    printed = capsys.readouterr()
    assert printed.out == f"{path}\t12\t1.000\taccepted\n"
    assert "--darker-than goes with --as ink" in printed.err and "darker_than must be from 1 to 255" in printed.err


@pytest.mark.parametrize(
    ("name", "method"), [*((name, name.replace("-", "_")) for name in KINDS), ("character", "characters")]
)
def test_the_reader_s_keywords_are_its_kind_s_options(name, method):
    parameters = inspect.signature(getattr(Reader, method)).parameters
    keywords = {key: one.default for key, one in parameters.items() if key not in ("self", "image", "images", "digits")}
    assert keywords == {key: field.default for key, field in KINDS[name].options.model_fields.items()}
