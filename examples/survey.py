"""Draw an A5 survey with every kind of box to mark, and its template."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from examples.drawing import write
from hatlekha.arrays import Box, Grey

SIZE = (1240, 874)
"""At 150 dots an inch."""
_SIDE = 26
_TICKS = {"well": "Tube well", "latrine": "Own latrine", "power": "Mains power", "phone": "Mobile phone"}
_QUESTIONS = {"land": "Do you own farm land?", "loan": "Have you taken a loan?", "flood": "Was your house flooded?"}
_ANSWERS = ("Yes", "No", "Partly")
_FUELS = ("Wood", "Dung", "Gas", "Straw")
_SERVICES = {"clinic": "Clinic", "school": "School", "roads": "Roads"}
_GRADES = ("Good", "Fair", "Poor")
_NUMBERS = {"house": ("House number", (250, 128, 230, 58)), "income": ("Monthly income", (760, 128, 300, 58))}


def _choice(name: str, names: Sequence[str], first: Box, step: int, **more: object) -> dict[str, Any]:
    options = [{"name": one, "box": [first[0] + place * step, *first[1:]]} for place, one in enumerate(names)]
    return {"name": name, "kind": "choice", "options": options, **more}


FIELDS: list[dict[str, Any]] = [
    *({"name": name, "kind": "number", "box": list(box), "decimals": 0} for name, (_, box) in _NUMBERS.items()),
    *({"name": name, "kind": "tick", "box": [80, 270 + 48 * row, _SIDE, _SIDE]} for row, name in enumerate(_TICKS)),
    *(_choice(name, _ANSWERS, (390, 276 + 84 * row, _SIDE, _SIDE), 130) for row, name in enumerate(_QUESTIONS)),
    _choice("fuel", _FUELS, (270, 526, 84, 32), 130, multiple=True),
    *(_choice(name, _GRADES, (240, 630 + 46 * row, 160, 46), 160) for row, name in enumerate(_SERVICES)),
    *(_choice(f"q{row + 1}", "ABCDE", (940, 270 + 42 * row, _SIDE, _SIDE), 42) for row in range(12)),
]


def boxes_of(field: Mapping[str, Any]) -> dict[str, Box]:
    """By the answer that a mark in each would give."""
    named = field.get("options") or [{"name": "true", "box": field["box"]}]
    return {option["name"]: tuple(option["box"]) for option in named}


def blank(answers: Sequence[str] = _ANSWERS) -> Grey:
    """Other `answers` make another edition, with those words beside the same boxes."""
    paper = Image.new("L", SIZE, 255)
    press = ImageDraw.Draw(paper)

    def say(text: str, x: float, y: float, points: int = 22, anchor: str = "lm") -> None:
        press.text((x, y), text, 0, ImageFont.load_default(points), anchor=anchor)

    say("Union council: yearly household survey", 70, 56, 38)
    say("Please use a dark pen, and leave a question blank if it does not apply to you.", 70, 100, 20)
    for text, x in (("Your house has", 76), ("About last year", 386), ("Quiz on safe water", 900)):
        say(text, x, 222, 25)
    say("Circle each fuel", 76, 542)
    say("Return this sheet to the ward office before the end of the month. Thank you.", 70, 815, 20)
    for field in FIELDS:
        name, boxes = field["name"], boxes_of(field)
        for place, (option, (x, y, width, height)) in enumerate(boxes.items()):
            middle = y + height / 2
            if name == "fuel":
                say(option, x + width / 2, middle, 24, "mm")
            elif name.startswith("q"):
                press.ellipse((x, y, x + width, y + height), outline=50, width=2)
                say(option, x + width / 2 + 1, middle, 16, "mm")
            else:
                press.rectangle((x, y, x + width, y + height), outline=40, width=2)
            if name in _TICKS or name in _QUESTIONS:
                say(_TICKS.get(name) or answers[place], x + width + 10, middle)
            elif name == "clinic":
                say(option, x + width / 2, y - 18, anchor="mm")
        x, y, _, height = next(iter(boxes.values()))
        if name in _QUESTIONS:
            say(_QUESTIONS[name], x, y - 20)
        elif name in _NUMBERS or name in _SERVICES or name.startswith("q"):
            caption = _NUMBERS[name][0] if name in _NUMBERS else _SERVICES.get(name, f"{name[1:]}.")
            say(caption, x - 14, y + height / 2, anchor="rm")
    return np.array(paper)


def data_url(picture: Grey) -> str:
    return f"data:image/png;base64,{base64.b64encode(cv2.imencode('.png', picture)[1].tobytes()).decode()}"


def template(reference: Grey | None = None) -> dict[str, Any]:
    picture = data_url(blank() if reference is None else reference)
    return {"format_version": 2, "name": "survey", "reference": picture, "charset": "bangla-digits", "fields": FIELDS}


def write_number(paper: Grey, name: str, digits: str) -> None:
    """`digits` are Bangla ones."""
    x, y, _, height = _NUMBERS[name][1]
    write(paper, digits, x + 24, y + (height - 36) / 2, 36, 3, 44 / 36, 30)
