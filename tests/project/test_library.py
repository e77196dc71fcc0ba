"""The conveniences of the Python library."""

import io
from importlib.resources import files

import pytest

from hatlekha import Failure
from hatlekha.errors import InvalidParameter
from tests.support import drawn, encoded, pages, png


def test_open_files(reader):
    assert reader.character(io.BytesIO(png("৭"))).text == "৭"
    with pytest.raises(InvalidParameter, match="'rb'"):
        reader.character(io.StringIO("৭"))


def test_to_dict_is_what_the_service_answers(reader, client):
    image, same = png("১২০৭"), {"elapsed_ms": 0}
    assert reader.postal_code(image).to_dict() | same == client.post("/postal-code", content=image).json() | same


def test_batches_of_numbers_and_codes(reader):
    first, second = reader.numbers([drawn("২৩"), b"junk"], length=2)
    assert first.number == "23" and isinstance(second, Failure) and second.to_dict()["error"]["code"] == "not_an_image"
    assert [reading.accepted for reading in reader.postal_codes([encoded(drawn("১২০৭"))], country="BD")] == [True]
    for images, options in (([drawn("২৩")], {"country": "ZZ"}), ("scan.pdf", {})):
        with pytest.raises(InvalidParameter):
            reader.postal_codes(images, **options)


@pytest.mark.parametrize("kind", ["PDF", "TIFF"])
def test_a_files_pages(reader, kind):
    assert [reading.text for reading in reader.characters(reader.split(pages("২৭৪", kind)))] == list("২৭৪")


def test_it_is_typed():
    assert files("hatlekha").joinpath("py.typed").is_file()
