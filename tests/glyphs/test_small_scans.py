"""The short ways for a small scan give what the general ones give."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from examples.drawing import drawn
from hatlekha.errors import TooLarge
from hatlekha.files.decode import decode
from hatlekha.files.small_jpeg import plain_size
from hatlekha.glyphs.ink import _close
from hatlekha.glyphs.isolation import _only_component, locate_glyph
from hatlekha.limits import Limits
from tests.support import encoded


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_plain_jpeg(mode, progressive):
    plain = encoded(Image.fromarray(drawn("৭")).convert(mode), "JPEG", progressive=progressive)
    assert plain_size(plain) and not plain_size(plain + b"\0")
    assert np.array_equal(decode(plain).grey, decode(plain + b"\0").grey)
    with pytest.raises(TooLarge):
        decode(plain, Limits(image_pixels=100))


def test_a_jpeg_that_is_turned_or_stretched_is_not_plain():
    (exif := Image.Exif())[0x0112] = 6
    assert not any(plain_size(encoded(drawn("৭"), "JPEG", **one)) for one in ({"exif": exif}, {"dpi": (200, 100)}))


@pytest.mark.parametrize("paper", [255, 230])
@pytest.mark.parametrize("side", [3, 9, 21])
def test_a_closing_is_opencvs(paper, side):
    grey = np.minimum(drawn("৭"), paper)
    assert np.array_equal(_close(grey, side), cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8)))


@given(arrays(np.uint8, (7, 7), elements=st.integers(0, 1), fill=st.nothing()), st.booleans())
def test_filling_counts_components_as_labels_do(mask, is_framed):
    mask = np.pad(np.pad(mask, 1), 1, constant_values=is_framed)
    count, _, stats, _ = cv2.connectedComponentsWithStats(mask)
    assert _only_component(mask) == (tuple(stats[1, :4]) if count == 2 else None)


@pytest.mark.parametrize("sides", [(0,), (0, 1), (1, 2, 3), (0, 1, 2, 3)])
def test_a_small_cells_walls_are_no_part_of_its_digit(reader, sides):
    cell = cv2.resize(drawn("৩", 60, 5, margin=28), (40, 40), interpolation=cv2.INTER_AREA)
    box = locate_glyph(cell)[1]
    for side in sides:
        np.rot90(cell, side)[:2] = 60
    assert locate_glyph(cell)[1] == pytest.approx(box, abs=1) and reader.character(cell).text == "৩"
