"""No image and no valid parameters make a reading raise anything but a `HatlekhaError`, or give NaN."""

import json

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.drawing import drawn
from hatlekha import HatlekhaError

pytestmark = pytest.mark.slow


@st.composite
def images(draw):
    """Mostly next to nothing, where probabilities vanish: paper, noise, rules, dots, and scraps of writing."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    height, width = draw(st.sampled_from([1, 2, 7, 30, 64, 150])), draw(st.sampled_from([1, 3, 20, 90, 330]))
    image = np.full((height, width), draw(st.sampled_from([0, 128, 235, 255])), np.uint8)
    for kind in draw(st.lists(st.sampled_from(["dots", "rule", "wall", "blot", "writing", "noise"]), max_size=3)):
        x, y, shade = (int(rng.integers(most)) for most in (width, height, 256))
        if kind == "dots":
            image[y : y + 2, :: rng.integers(3, 9)] = shade
        elif kind in ("rule", "wall"):
            image[(slice(y, y + 2), ...) if kind == "rule" else (..., slice(x, x + 2))] = shade
        elif kind == "blot":
            cv2.circle(image, (x, y), int(rng.integers(1, 12)), shade, -1)
        elif kind == "writing":
            scrap = drawn("২.৪-০/৭")[rng.integers(60) :, rng.integers(300) :]
            image = np.minimum(image, cv2.resize(scrap, (width, height), interpolation=cv2.INTER_AREA))
        else:
            image = (image + rng.normal(0, rng.uniform(1, 60), image.shape)).clip(0, 255).astype(np.uint8)
    return image


CHARSETS = st.sampled_from(["auto", "latin-digits", "arabic-digits", "bangla-digits,latin-digits"])
EXPECTATIONS = st.sampled_from(
    [{}, {"length": 3}, {"decimals": 2}, {"date_order": "dmy"}, {"cells": 4}, {"max_value": 0}, {"min_confidence": 0}]
)


def check(read, image, **options):
    try:
        reading = read(image, **options)
    except HatlekhaError:
        return
    json.dumps(reading.to_dict(), allow_nan=False)
    assert 0 <= reading.confidence <= 1 and reading.accepted == (reading.reason is None)


@settings(max_examples=150)
@given(images(), CHARSETS, EXPECTATIONS)
def test_a_number(reader, image, charset, expected):
    check(reader.number, image, charset=charset, **expected)


@settings(max_examples=40)
@given(images(), st.sampled_from(["BD", "IN"]))
def test_every_other_kind(reader, image, country):
    check(reader.postal_code, image, country=country)
    check(reader.number, image, method="tetrolet_scc_nn")
    check(reader.text, image, choices=["ঢাকা", "খুলনা"] if country == "BD" else None)
    check(reader.character, image)
    check(reader.page, image)
