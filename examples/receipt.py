"""Draw a Bangla receipt, its template and a photo of a filled copy. Run it to draw the example again."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from examples.drawing import write
from examples.text import FONT, written
from hatlekha.arrays import Grey

FIELDS: list[dict[str, Any]] = [
    {"name": "date", "kind": "number", "box": [700, 170, 400, 60], "cells": 8, "date_order": "dmy", "required": True},
    {"name": "district", "kind": "text", "box": [210, 290, 340, 80], "choices": ["ঢাকা", "খুলনা", "সিলেট", "রংপুর"]},
    {"name": "code", "kind": "postal-code", "box": [290, 420, 240, 66], "country": "BD"},
    {"name": "fee", "kind": "number", "box": [820, 300, 280, 70], "decimals": 0},
    {"name": "tax", "kind": "number", "box": [820, 370, 280, 70], "decimals": 0},
    {"name": "total", "kind": "number", "box": [820, 440, 280, 70], "decimals": 0},
    {"name": "by", "kind": "choice", "options": {"cash": [290, 580, 32, 32], "cheque": [450, 580, 32, 32]}},
    {"name": "paid", "kind": "tick", "box": [820, 580, 32, 32]},
]
FILLED = {
    "date": "১২০৩২০২৪",
    "district": "ঢাকা",
    "code": "১২০৭",
    "fee": "১২০০",
    "tax": "১৮০",
    "total": "১৩৮০",
    "by": "cash",
}
CELLS = {"date": 8, "code": 4}
_DIGIT = 36  # Pixels.
_HEADINGS = ("নদীপাড়া সমবায় সমিতি", "সদস্যের চাঁদা জমার রসিদ", "এই রসিদ যত্ন করে রাখুন কারণ হিসাব মেলাতে এটি লাগবে")
_LABELS = {
    "তারিখ": (600, 212),
    "জেলা": (100, 345),
    "পোস্ট কোড": (100, 465),
    "চাঁদা": (700, 346),
    "কর": (700, 416),
    "মোট": (700, 486),
    "জমার ধরন": (100, 606),
    "নগদ": (334, 606),
    "চেক": (494, 606),
    "পুরো টাকা পেলাম": (866, 606),
    "আদায়কারীর সই": (880, 730),
}


def _boxes(field: Mapping[str, Any]) -> list[list[int]]:
    return list(field["options"].values()) if "options" in field else [field["box"]]


def blank(headings: tuple[str, str, str] = _HEADINGS) -> Grey:
    """Other headings make another form with the same grid."""
    paper = Image.new("L", (1200, 850), 255)
    press = ImageDraw.Draw(paper)
    lines = zip(headings, ((100, 110), (100, 175), (100, 790)), (50, 34, 26), strict=True)
    for text, (x, y), points in (*lines, *((text, place, 30) for text, place in _LABELS.items())):
        face = ImageFont.truetype(FONT, points)
        for word in text.split():  # The font has no space.
            press.text((x, y), word, 0, face, anchor="ls")
            x += int(face.getlength(word)) + points // 3
    press.rectangle((50, 36, 1150, 820), outline=0, width=3)
    press.line((850, 695, 1100, 695), 0, 2)
    for field in FIELDS:
        for x, y, width, height in _boxes(field):
            for wall in np.linspace(x, x + width, CELLS.get(field["name"], 1) + 1)[1:]:
                press.rectangle((x, y, wall, y + height), outline=60, width=2)
    return np.array(paper)


def template(reference: str | None = None) -> dict[str, Any]:
    """With the blank in it, unless `reference` names a file."""
    reference = (
        reference or f"data:image/png;base64,{base64.b64encode(cv2.imencode('.png', blank())[1].tobytes()).decode()}"
    )
    described = {"format_version": 1, "name": "receipt", "reference": reference, "charset": "bangla-digits"}
    return described | {"fields": FIELDS, "checks": [{"sum": ["fee", "tax"], "equals": "total"}]}


def filled(values: Mapping[str, str] = FILLED) -> Grey:
    """A choice's value names the options to tick, and a tick's is any text."""
    paper = blank()
    for field in FIELDS:
        value, boxes = values.get(field["name"], ""), _boxes(field)
        x, y, width, height = boxes[0]
        if field["kind"] in ("choice", "tick"):
            for x, y, _, _ in (
                [field["options"][name] for name in value.split()] if "options" in field else boxes[: len(value)]
            ):
                cv2.polylines(
                    paper, [np.array([(5, 16), (13, 27), (36, -4)]) + np.array([x, y])], False, (30,), 3, cv2.LINE_AA
                )
        elif value and field["kind"] == "text":
            word = cv2.convertScaleAbs(written(value), alpha=255 / 245)
            place = paper[y - 6 :, x + 30 :][: len(word), : word.shape[1]]
            np.minimum(place, word, out=place)
        else:
            cells = CELLS.get(field["name"])
            pitch, indent = (width / cells, (width / cells - _DIGIT) / 2) if cells else (44, 24)
            write(paper, value, x + indent, y + (height - _DIGIT) / 2, _DIGIT, 3, pitch / _DIGIT, 30)
    return paper


def on_a_desk(page: Grey) -> Grey:
    """In perspective and uneven light."""
    height, width = page.shape
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
    seen = np.array([[190, 110], [1440, 170], [1500, 1080], [90, 1040]], np.float32)
    photo = cv2.warpPerspective(page, cv2.getPerspectiveTransform(corners, seen), (1600, 1200), borderValue=(70,))
    light = np.linspace(0.95, 0.7, 1600) * np.linspace(1, 0.9, 1200)[:, None]
    return np.asarray(cv2.GaussianBlur(photo, (0, 0), 0.8) * light, np.uint8)


if __name__ == "__main__":
    here = Path(__file__).parent
    cv2.imwrite(str(here / "receipt-blank.png"), blank(), [cv2.IMWRITE_PNG_COMPRESSION, 9])
    cv2.imwrite(str(here / "receipt.jpg"), on_a_desk(filled()), [cv2.IMWRITE_JPEG_QUALITY, 70])
    text = json.dumps(template("receipt-blank.png"), ensure_ascii=False).replace('{"name', '\n  {"name')
    (here / "receipt.json").write_text(
        text.replace(' "checks"', '\n "checks"').replace(" \n", "\n") + "\n", encoding="utf-8"
    )
