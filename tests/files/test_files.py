"""Ordinary files with something odd about them, and small files that cost too much."""

import gc
import io
import struct
import zipfile
import zlib

import cv2
import numpy as np
import psutil
import pytest
from PIL import Image, PngImagePlugin

from examples.drawing import drawn
from hatlekha import HatlekhaError, Limits
from hatlekha.errors import BrokenImage, TooLarge
from hatlekha.files.archives import member_name
from hatlekha.files.decode import decode, open_document
from hatlekha_service.unpacking import unpack
from tests.files import pdfs
from tests.support import encoded, zipped

GREY = drawn("২০৪")
ON_ITS_SIDE = np.ascontiguousarray(np.rot90(GREY))
POINTS = GREY.shape[1] * 72 / 200, len(GREY) * 72 / 200
BAD_EXIF = b"Exif\0\0" + bytes(30)


def exif(orientation):
    tags = Image.Exif()
    tags[0x0112] = orientation
    return tags.tobytes()


def with_text(image, key, text):
    info = PngImagePlugin.PngInfo()
    info.add_text(key, text, zip=True)
    return encoded(image, pnginfo=info)


def with_bad_checksum(data, chunk):
    place = data.index(chunk) + 5
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def raw_profile(payload):
    return f"\nexif\n{len(payload)}\n{payload.hex()}\n"


SOUND = {
    **{f"bad EXIF in {kind}": encoded(GREY, kind, exif=BAD_EXIF, dpi=(200, 200)) for kind in ("JPEG", "PNG", "WEBP")},
    "bad EXIF, and no dpi": encoded(GREY, "JPEG", exif=BAD_EXIF),
    "long text": with_text(GREY, "Comment", "x" * 3_000_000),
    "large profile": encoded(ON_ITS_SIDE, icc_profile=bytes(3_000_000), exif=exif(6)),
    "bad checksum beside the pixels": with_bad_checksum(encoded(GREY, dpi=(72, 72)), b"pHYs"),
    "no end marker": encoded(ON_ITS_SIDE, "JPEG", exif=exif(6))[:-2],
    "progressive, no end marker": encoded(GREY, "JPEG", progressive=True)[:-2],
    "AVIF": encoded(ON_ITS_SIDE, "AVIF", exif=exif(6)),
    "JPEG 2000": encoded(GREY, "JPEG2000"),
    "JPEG 2000 codestream": encoded(GREY, "JPEG2000", no_jp2=True),
    "raw EXIF profile": with_text(ON_ITS_SIDE, "Raw profile type exif", raw_profile(exif(6))),
    "fax": encoded(GREY[::2], "TIFF", dpi=(200, 100)),
    "fax on its side": encoded(ON_ITS_SIDE[:, ::2], "TIFF", dpi=(100, 200), exif=exif(6)),
    "fax as PNG": encoded(GREY[::2], dpi=(200, 100)),
    "absurd dpi": encoded(GREY, "TIFF", dpi=(300, 1)),
    **{
        f"PDF field {kind}": pdfs.pdf(pdfs.grey_image(GREY), POINTS, annotation=b"/Subtype/Widget/FT/" + kind.encode())
        for kind in ("Sig", "Btn/Ff 65536", "Tx")
    },
    "PDF UserUnit": pdfs.pdf(pdfs.grey_image(GREY), (POINTS[0] / 36, POINTS[1] / 36), page=b"/UserUnit 36"),
}


def assert_same(picture):
    assert np.abs(np.subtract(picture.grey.shape, GREY.shape)).max() <= 1
    assert np.abs(cv2.resize(picture.grey, GREY.shape[::-1]).astype(int) - GREY).mean() < 6
    assert picture.scale == pytest.approx(1)


@pytest.mark.parametrize("name", SOUND)
def test_sound_pixels_are_read(name):
    assert_same(decode(SOUND[name]))


def test_an_opened_tiff_on_its_side(tmp_path):
    (tmp_path / "a.tif").write_bytes(encoded(ON_ITS_SIDE, "TIFF", exif=exif(6)))
    with Image.open(tmp_path / "a.tif") as image:
        assert_same(decode(image))
        assert image.filename.endswith("a.tif")


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
@pytest.mark.parametrize("kept", [0.5, 0.7, 0.9])
def test_a_jpeg_that_is_cut_short_is_not_mended(options, kept):
    data = encoded(GREY, "JPEG", quality=90, **options)
    with pytest.raises(BrokenImage):
        decode(data[: int(kept * len(data))])


@pytest.mark.parametrize("kind", ["TIFF", "WEBP", "GIF"])
def test_our_pixel_limit_holds_and_pillows_is_left_alone(monkeypatch, kind):
    data = encoded(GREY, kind)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert_same(decode(data))
    with pytest.raises(TooLarge):
        decode(data, Limits(image_pixels=1000))
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(data))


HUGE = pdfs.image(16_000, 16_000, zlib.compress(b"\0"))
REFUSED = {
    "undecodable JPEG": (pdfs.pdf(pdfs.image(90, 90, b"junk" * 9, b"DCTDecode"), POINTS), Limits(), "broken_image"),
    "undecodable JPX": (pdfs.pdf(pdfs.image(90, 90, b"junk" * 9, b"JPXDecode"), POINTS), Limits(), "broken_image"),
    "huge image": (pdfs.pdf(HUGE, POINTS), Limits(), "too_large"),
    "huge image in a stamp": (pdfs.pdf(HUGE, POINTS, annotation=b"/Subtype/Stamp"), Limits(), "too_large"),
    "slow": (pdfs.strokes(1_000_000), Limits(pdf_seconds=1), "too_large"),
    "greedy": (pdfs.strokes(1_000_000), Limits(pdf_seconds=600, pdf_bytes=128 << 20), "too_large"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_pdf_is_refused_and_the_next_is_read(name):
    data, limits, code = REFUSED[name]
    with pytest.raises(HatlekhaError) as refusal:
        decode(data, limits)
    assert refusal.value.code == code
    assert_same(decode(SOUND["PDF UserUnit"]))


def test_costly_pages_are_paid_for_once():
    document = open_document(pdfs.strokes(1_000_000, copies=2), Limits(pdf_seconds=1))
    for index, message in enumerate(["The PDF takes", "An earlier page"]):
        with pytest.raises(TooLarge, match=message):
            document.page(index)


def test_the_renderer_is_reused():
    decode(SOUND["PDF UserUnit"])
    before = psutil.Process().children()
    decode(SOUND["PDF field Tx"])
    assert psutil.Process().children() == before


def test_a_batch_keeps_no_decoded_page():
    page = Image.new("L", (777, 555), 255)
    tiff = encoded(page, "TIFF", save_all=True, append_images=[page], compression="tiff_deflate")
    del page
    items = unpack([("a.zip", zipped({f"{index}.tif": tiff for index in range(4)}))], Limits())
    assert [item.picture().grey.shape for item in items] == [(555, 777)] * 8
    gc.collect()
    assert not [one for one in gc.get_objects() if issubclass(type(one), Image.Image) and one.size == (777, 555)]


@pytest.mark.parametrize(("recorded_for", "name"), [(b"____.png", "চিঠি.png"), (b"renamed.png", "____.png")])
def test_a_zips_unicode_path(recorded_for, name):
    member, field = zipfile.ZipInfo("____.png"), struct.pack("<BI", 1, zlib.crc32(recorded_for)) + "চিঠি.png".encode()
    member.extra = struct.pack("<HH", 0x7075, len(field)) + field
    assert member_name(member) == name


def test_a_locked_zip_says_so():
    data = bytearray(zipped({"a.png": b"secret"}))
    entry = data.index(b"PK\x01\x02")
    data[entry + 8 : entry + 12] = struct.pack("<HH", 1, 99)  # Encrypted, with AES.
    (item,) = unpack([("a.zip", bytes(data))], Limits())
    assert "needs a password" in item.content.detail
