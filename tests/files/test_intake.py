"""An image as people really have it reads the same as the clean one."""

import io
import struct
import tracemalloc
import zlib

import cv2
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from examples.drawing import drawn, photographed, write
from hatlekha import HatlekhaError
from hatlekha.files.decode import decode
from hatlekha.glyphs.isolation import find_glyph
from tests.support import encoded, pages, png, turned


def heic(image):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(image).convert("RGB")).save(buffer)
    return buffer.getvalue()


def on_nothing(image, colour):
    return encoded(np.dstack([np.full((*image.shape, 3), colour, np.uint8), 255 - image]))


def tinted(image, ink, paper):
    share = image[..., None] / 255
    grain = np.random.default_rng(0).normal(0, 3, image.shape)[..., None]
    return encoded((share * paper + (1 - share) * ink + grain).clip(0, 255).astype(np.uint8), "JPEG")


def tight(image):
    x, y, width, height = cv2.boundingRect(255 - image)
    return image[y : y + height, x : x + width]


def specked(image):
    image = np.pad(image, 40, constant_values=255)
    for x, y in np.random.default_rng(1).integers(0, len(image), (25, 2)):
        image[y : y + 2, x : x + 2] = 0
    return image


def lined(image, *lines):
    image = np.pad(image, 10, constant_values=255)
    for start, stop in lines:
        cv2.line(image, start, stop, 40, 2)
    return image


def box(low, high):
    return [
        ((low, low), (high, low)),
        ((high, low), (high, high)),
        ((high, high), (low, high)),
        ((low, high), (low, low)),
    ]


def on_a_card(image):
    return encoded(np.dstack([np.pad(image, 15)] * 3 + [np.pad(np.full_like(image, 255), 15)]))


def group4(image):
    data = encoded(Image.fromarray(image > 127), "TIFF", compression="group4", tiffinfo={262: 0})
    assert Image.open(io.BytesIO(data)).tag_v2[262] == 0
    return data


FORMS = {
    **{
        kind: lambda image, kind=kind: encoded(image, kind)
        for kind in ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM", "PDF")
    },
    "heic": heic,
    "1-bit": lambda image: encoded(Image.fromarray(image > 127)),
    "palette": lambda image: encoded(Image.fromarray(image).convert("RGB").quantize(8)),
    "transparent palette": lambda image: encoded(
        Image.fromarray(np.uint8(image > 127) * 255).convert("P"), transparency=255
    ),
    "grey with alpha": lambda image: encoded(np.dstack([image * 0, 255 - image])),
    "16-bit": lambda image: encoded(image.astype(np.uint16) * 200 + 9000),
    "12 bits in 16": lambda image: encoded(image.astype(np.uint16) * 14 + 400, "TIFF"),
    "float": lambda image: encoded(image.astype(np.float32) / 255, "TIFF"),
    "cmyk": lambda image: encoded(Image.fromarray(image).convert("CMYK"), "JPEG"),
    "group 4, white is zero": group4,
    "black on nothing": lambda image: on_nothing(image, (0, 0, 0)),
    "white on nothing": lambda image: on_nothing(image, (255, 255, 255)),
    "yellow on nothing": lambda image: on_nothing(image, (255, 230, 0)),
    "card with see-through edges": on_a_card,
    "white on black": lambda image: encoded(255 - image),
    "white on black, no margin": lambda image: encoded(255 - tight(image)),
    "chalk": lambda image: tinted(image, (230, 230, 220), (30, 70, 50)),
    "blue pen": lambda image: tinted(image, (30, 50, 170), (235, 215, 160)),
    "pencil": lambda image: tinted(image, (165, 165, 165), (225, 215, 190)),
    "12-megapixel photo": lambda image: encoded(photographed(cv2.resize(image, None, fx=2, fy=2)), "JPEG", quality=85),
    "no margin": lambda image: encoded(tight(image)),
    "16 x 16": lambda image: encoded(cv2.resize(image[15:-15, 15:-15], (16, 16), interpolation=cv2.INTER_AREA)),
    "specks": lambda image: encoded(specked(image)),
    "box": lambda image: encoded(lined(image, *box(12, 108))),
    "box, askew": lambda image: encoded(turned(lined(image, *box(12, 108)), 4)),
    "box that it touches": lambda image: encoded(lined(image, *box(18, 90))),
    "remains of a box": lambda image: encoded(
        lined(image, ((0, 0), (90, 1)), ((0, 0), (1, 119)), ((118, 70), (118, 110)))
    ),
    "ruled line": lambda image: encoded(lined(image, ((0, 98), (119, 99)))),
    "ruled line that it touches": lambda image: encoded(lined(image, ((0, 88), (119, 88)))),
}


@pytest.mark.parametrize("digit", "২৪৭")
@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_image(reader, form, digit):
    data = FORMS[form](drawn(digit))
    for method in ("cnn", "hog_zernike_svm"):
        reading = reader.character(data, method=method)
        # The paper's method misreads this one, and knows it.
        assert reading.text == digit or ((form, digit) == ("box that it touches", "৪") and not reading.accepted)
        assert reading.accepted or method != "cnn"


@pytest.mark.parametrize(
    ("size", "pen", "margin"), [(900, 1, 100), (2500, 2, 200), (300, 50, 30), (300, 50, 600), (60, 11, 6)]
)
@pytest.mark.parametrize("digit", "০২৭")
def test_hairline_and_marker(reader, digit, size, pen, margin):
    assert reader.character(drawn(digit, size, pen, margin=margin)).text == digit


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "HEIF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(kind, orientation):
    turns = Image.Transpose
    undo = {2: turns.FLIP_LEFT_RIGHT, 3: turns.ROTATE_180, 4: turns.FLIP_TOP_BOTTOM, 5: turns.TRANSPOSE}
    undo |= {6: turns.ROTATE_90, 7: turns.TRANSVERSE, 8: turns.ROTATE_270}
    upright = drawn("২৭")
    stored = Image.fromarray(upright).transpose(undo[orientation]) if orientation > 1 else Image.fromarray(upright)
    exif = Image.Exif()
    exif[0x0112] = orientation
    pillow_heif.register_heif_opener()
    grey = decode(encoded(stored.convert("RGB"), kind, exif=exif.tobytes())).grey
    assert grey.shape == upright.shape
    assert np.abs(grey.astype(int) - upright).mean() < 3


@pytest.mark.parametrize(
    "image",
    [
        np.full((40, 40), 255, np.uint8),
        np.zeros((300, 200), np.uint8),
        np.zeros((50, 50, 4), np.uint8),
        np.full((1, 1), 7, np.uint8),
        np.random.default_rng(0).normal(200, 4, (200, 200)).astype(np.uint8),
        np.random.default_rng(0).normal(200, 4, (48, 48)).astype(np.uint8),
        photographed(np.full((1, 1), 255, np.uint8), 1600, 1200),
    ],
)
def test_blank(reader, image):
    for read in (reader.character, reader.number, reader.postal_code, reader.page):
        reading = read(image)
        assert (reading.reason, reading.accepted, reading.text or None) == ("blank", False, None)


def claiming(width, height):
    data = bytearray(png("৭"))
    data[16:24] = struct.pack(">II", width, height)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    return bytes(data)


BAD = {
    "empty": (b"", "not_an_image"),
    "text": (b"BMW and other words, not pixels", "not_an_image"),
    "cut PNG": (png("৭")[:300], "broken_image"),
    "cut JPEG": (encoded(drawn("৭"), "JPEG")[:700], "broken_image"),
    "cut PDF": (encoded(drawn("৭"), "PDF")[:200], "broken_image"),
    "strip": (encoded(np.zeros((20_000, 1), np.uint8)), "broken_image"),
    "a billion pixels": (claiming(32_000, 32_000), "too_large"),
    "TIFF pages": (pages("২৭", "TIFF"), "several_pages"),
    "PDF pages": (pages("২৭", "PDF"), "several_pages"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input_is_refused_without_spending_memory(name):
    data, code = BAD[name]
    tracemalloc.start()
    with pytest.raises(HatlekhaError) as refusal:
        decode(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refusal.value.code == code
    assert peak < 20e6


def test_clean_up_spares_real_writing():
    def paper():
        return np.full((120, 120), 255, np.uint8)

    dot = cv2.circle(paper(), (60, 60), 4, 0, -1)
    line = cv2.line(paper(), (60, 5), (60, 115), 0, 2)
    two_rings = write(write(paper(), "০", 45, 20, 28, 3), "০", 45, 62, 28, 3)
    loose_headline = cv2.line(write(paper(), "৩", 30, 40, 60, 4), (15, 30), (105, 30), 0, 3)
    fat_zero = tight(drawn("০", 40, 16))
    assert (fat_zero < 128).mean() > 0.5
    for image in (dot, line, two_rings, loose_headline, fat_zero):
        assert np.abs(np.subtract(find_glyph(image).shape, tight(image).shape)).max() <= 2
    assert (find_glyph(fat_zero) > 128).mean() > 0.5
