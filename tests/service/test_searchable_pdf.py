"""Searchable PDFs, as PDFium and Poppler read them."""

import io
import subprocess
from xml.etree import ElementTree

import numpy as np
import pypdf
import pypdfium2
import pytest
from PIL import Image

from examples.text import written
from hatlekha.files.decode import decode, open_document
from hatlekha.files.originals import PageGeometry
from hatlekha.files.pdf import Pdf
from hatlekha_service.cli import main
from hatlekha_service.tasks import Task
from hatlekha_service.unpacking import Item
from tests.service.jobs import batch
from tests.support import encoded, png, program

PAGE = Image.fromarray(written("বিশ্ববিদ্যালয়ের ছাত্র", "লক্ষ্মী কৃষ্ণ মন্দির", "আজ সকালে ১২০৭"))
TINTED = Image.merge("RGB", [PAGE, PAGE, PAGE.point(lambda value: value * 3 // 4)])


def exif(orientation):
    (tags := Image.Exif())[0x0112] = orientation
    return tags


def turned_and_cropped_pdf():
    writer = pypdf.PdfWriter(io.BytesIO(encoded(PAGE.rotate(90, expand=True), "PDF", resolution=200)))
    page = writer.pages[0].rotate(90)
    page.cropbox.lower_left = (3, 5)
    writer.write(file := io.BytesIO())
    return file.getvalue()


FILES = {
    "colour.png": encoded(TINTED),
    "exif.jpg": encoded(TINTED.rotate(90, expand=True), "JPEG", exif=exif(6)),
    "mirrored.webp": encoded(PAGE.transpose(Image.Transpose.TRANSVERSE), "WEBP", exif=exif(7)),
    "fax.tif": encoded(PAGE.resize((PAGE.width, PAGE.height // 2)).convert("1", dither=None), "TIFF", dpi=(204, 102)),
    "on its side.tif": encoded(PAGE.rotate(-90, expand=True), "TIFF", exif=exif(8)),
    "sideways.png": encoded(PAGE.rotate(-90, expand=True)),
    "deep.png": encoded(Image.fromarray(np.asarray(PAGE).astype(np.uint16) * 200)),
    "wavelets.jp2": encoded(PAGE, "JPEG2000"),
    "own.pdf": turned_and_cropped_pdf(),
}


@pytest.fixture(scope="module")
def answer(server):
    files = [("files", file) for file in FILES.items()]
    return server.client.post("/text/batch", files=files, headers={"Accept": "application/pdf"}).content


@pytest.fixture(scope="module")
def read(reader):
    """Each file's words, with their middles as shares of the page."""
    found = {}
    for name, content in FILES.items():
        size, reading = decode(content).whole_box[2:], reader.text(content)
        words = [word for line in reading.lines for word in line.words]
        found[name] = [(word.text, (np.add(word.box[:2], np.divide(word.box[2:], 2))) / size) for word in words]
        assert len(words) >= 7
    return found


def is_among(word, middle, found):
    return any(text == word and np.abs(place - middle).max() < 0.03 for text, place in found)


@pytest.mark.parametrize("name", FILES)
def test_a_page_looks_as_it_did(answer, name):
    page, expected = pypdfium2.PdfDocument(answer)[list(FILES).index(name)], decode(FILES[name]).grey
    assert page.get_width() / page.get_height() == pytest.approx(expected.shape[1] / len(expected), rel=0.01)
    drawn = page.render(3).to_pil().resize(expected.shape[::-1])
    assert np.corrcoef(np.ravel(drawn.convert("L")), expected.ravel())[0, 1] > 0.9
    red, _, blue = drawn.getpixel((5, 5))[:3]
    assert (red - blue > 30) == (name in ("colour.png", "exif.jpg"))


@pytest.mark.parametrize("name", FILES)
def test_pdfium_finds_each_word_in_its_place(answer, read, name):
    page = pypdfium2.PdfDocument(answer)[list(FILES).index(name)]
    text, shown = page.get_textpage(), pypdfium2.PdfPosConv(page, (0, 0, 1000, 1000, 0))
    for word, middle in read[name]:
        start, count = text.search(word).get_next()
        ends = np.array([text.get_charbox(at) for at in (start, start + count - 1)]).reshape(-1, 2)
        assert is_among(word, middle, [(word, np.divide(shown.to_bitmap(*ends.mean(axis=0)), 1000))])


def test_poppler_finds_each_word_in_its_place(answer, read):
    done = subprocess.run([program("pdftotext"), "-cropbox", "-bbox", "-", "-"], input=answer, capture_output=True)
    assert done.stderr == b""
    sizes = [page.get_size() for page in pypdfium2.PdfDocument(answer)]
    for words, size, page in zip(
        read.values(), sizes, ElementTree.fromstring(done.stdout).iterfind(".//{*}page"), strict=True
    ):
        found = [
            (
                word.text,
                np.array([float(word.get(f"{axis}Min")) + float(word.get(f"{axis}Max")) for axis in "xy"]) / 2 / size,
            )
            for word in page
        ]
        assert [word for word, middle in words if not is_among(word, middle, found)] == []


def test_a_jpeg_and_a_pdf_s_own_image_are_not_compressed_again(answer):
    own = pypdf.PdfReader(io.BytesIO(FILES["own.pdf"])).pages[0]["/Resources"]["/XObject"]["/image"].get_data()
    assert FILES["exif.jpg"] in answer and own in answer


def test_the_commands_keep_a_broken_file_s_place_and_a_moved_file_s_page(tmp_path, capsysbinary):
    (folder := tmp_path / "in").mkdir()
    for name, content in {"1.png": b"junk", "2.pdf": FILES["own.pdf"]}.items():
        (folder / name).write_bytes(content)
    assert main(["read", str(folder), "--as", "text", "--format", "pdf"]) == 1
    printed = capsysbinary.readouterr().out
    out = tmp_path / "out.pdf"
    assert batch(folder, out, "--as", "text") == 0 and out.read_bytes() == printed
    (folder / "2.pdf").unlink()
    (folder / "0.png").write_bytes(png(" "))
    assert batch(folder, out, "--as", "text") == 0
    broken, moved, blank = (page.extract_text() for page in pypdf.PdfReader(out, strict=True).pages)
    assert "not_an_image" in broken and "সকালে" in moved and not blank


def test_a_page_that_cannot_be_taken_over_is_shown_as_it_was_read(reader, monkeypatch):
    monkeypatch.setattr(Pdf, "page_as_pdf", lambda self, index: b"%PDF-1.7 and no more")
    (result,) = Task("text", output="pdf").read_all(reader, [Item("own.pdf", FILES["own.pdf"], reader.limits)])
    assert result.extras["source"].pixels.encoding == "png" and "সকালে" in result.result.text


def test_a_turned_page_of_a_fax_is_the_same_when_it_is_asked_for_again():
    fax = encoded(PAGE, "TIFF", dpi=(204, 98), exif=exif(6), save_all=True, append_images=[PAGE])
    document = open_document(fax)
    first, second = ((document.page(0).grey.shape, document.geometry(0)) for _ in range(2))
    assert first == second and first[1] == PageGeometry(PAGE.size[::-1], (98, 204), 6)
