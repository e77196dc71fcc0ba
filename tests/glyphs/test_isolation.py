"""Writing among the other things that a photo takes in."""

import cv2
import numpy as np
import pytest

from examples.drawing import write
from tests.support import encoded, turned


def sheet(text, height=1200, width=1600, size=110, pen=5):
    return write(np.full((height, width), 235, np.uint8), text, 0.3 * width, 0.4 * height, size, pen, shade=50)


def on_a_table(text, degrees, shade=45):
    paper = np.pad(sheet(text, 600, 900), ((300, 300), (350, 350)), constant_values=shade)
    turn = cv2.getRotationMatrix2D((800, 600), degrees, 1)
    return cv2.warpAffine(paper, turn, (1600, 1200), borderValue=(shade,))


def in_a_notebook(text, first, spacing=170, shade=150):
    paper = sheet(text)
    for row in range(first % spacing, 1200, spacing):
        paper[row : row + 3] = np.minimum(paper[row : row + 3], shade)
    return paper


def lit(image, light):
    return (image * cv2.resize(np.array(light, np.float32), image.shape[::-1])).astype(np.uint8)


def hard_shadow(text):
    image = sheet(text)
    image[:, 530:] //= 2
    return image


SCENES = {
    "on a dark table": lambda text: on_a_table(text, 0),
    "askew on a dark table": lambda text: on_a_table(text, 7),
    "on a grey table": lambda text: on_a_table(text, -4, 140),
    "between ruled lines": lambda text: in_a_notebook(text, 620),
    "between dark ruled lines": lambda text: in_a_notebook(text, 620, shade=60),
    "on a ruled line": lambda text: in_a_notebook(text, 588),
    "across a ruled line": lambda text: in_a_notebook(text, 560),
    "on a ruled line, askew": lambda text: turned(in_a_notebook(text, 588), 3)[100:-100, 100:-100],
    "in dim, falling light": lambda text: lit(sheet(text), [[0.6, 0.3], [0.35, 0.2]]),
    "in a hard shadow": hard_shadow,
    "on a blackboard": lambda text: lit(255 - sheet(text), [[1, 0.7], [0.8, 0.6]]) + 20,
}


def snapped(image):
    return encoded((image + np.random.default_rng(0).normal(0, 2.5, image.shape)).clip(0, 255).astype(np.uint8), "JPEG")


@pytest.mark.parametrize("scene", SCENES)
def test_a_digit(reader, scene):
    reading = reader.character(snapped(SCENES[scene]("২")))
    assert (reading.text, reading.accepted) == ("২", True)


@pytest.mark.parametrize("scene", SCENES)
def test_a_code(reader, scene):
    reading = reader.postal_code(snapped(SCENES[scene]("১২০৭")))
    assert (reading.code, reading.accepted) == ("1207", True)
