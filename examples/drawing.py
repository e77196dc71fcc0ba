"""Draw digits, signs and a few letters with a pen. The examples, tests and benchmarks all use these.

Run it to draw the example images again.
"""

from pathlib import Path

import cv2
import numpy as np
from scipy.interpolate import make_interp_spline

from hatlekha.arrays import Array, Grey

# Points that each stroke passes through, on a square of 100.
STROKES: dict[str, list[list[tuple[int, int]]]] = {
    "০": [[(50, 10), (20, 30), (20, 70), (50, 92), (80, 68), (78, 28), (50, 10)]],
    "১": [[(30, 0), (38, 20), (70, 45), (80, 75), (55, 98), (30, 90), (30, 72), (45, 74), (42, 90)]],
    "২": [[(28, 0), (40, 14), (68, 30), (62, 52), (18, 58)], [(18, 58), (52, 70), (88, 100)]],
    "৩": [[(52, 42), (42, 32), (52, 16), (78, 22), (92, 55), (70, 90), (35, 82), (14, 52), (4, 14)]],
    "৪": [[(50, 0), (24, 18), (50, 46), (80, 76), (50, 100), (20, 76), (50, 46), (76, 18), (50, 0)]],
    "৭": [[(70, 38), (45, 46), (22, 30), (36, 4), (62, 6), (70, 38), (70, 70), (78, 100)]],
    "৮": [
        [(14, 0), (17, 40), (18, 82), (36, 98), (56, 80), (52, 54), (18, 48)],
        [(18, 48), (55, 48), (82, 48), (100, 34)],
    ],
    "۲": [[(28, 2), (40, 45), (42, 100)], [(30, 10), (48, 34), (68, 28), (74, 2)]],
    "۶": [[(68, 8), (44, 2), (30, 24), (48, 46), (72, 42)], [(72, 42), (45, 66), (24, 100)]],
    "۹": [[(62, 42), (36, 44), (26, 22), (46, 2), (62, 24), (64, 62), (72, 100)]],
    "೧": [[(22, 96), (10, 50), (28, 10), (62, 6), (86, 45), (76, 96)]],
    "೨": [[(62, 42), (40, 40), (36, 16), (62, 2), (86, 30), (70, 74), (38, 94), (4, 96)]],
    "೭": [[(20, 20), (40, 2), (62, 18), (44, 56), (12, 90)], [(12, 90), (50, 92), (92, 92)]],
    "૨": [[(22, 10), (50, 0), (70, 22), (52, 50), (24, 52)], [(24, 52), (46, 80), (78, 100)]],
    "૫": [[(10, 6), (26, 6), (24, 44), (44, 64), (72, 54)], [(74, 2), (73, 60), (76, 92), (92, 98)]],
    "૮": [[(58, 0), (26, 40), (20, 82), (48, 98), (84, 88)]],
    "੩": [[(24, 6), (58, 2), (66, 22), (36, 38)], [(36, 38), (68, 50), (58, 74), (28, 74)], [(28, 74), (72, 102)]],
    "੫": [[(20, 2), (20, 44), (42, 64), (74, 52)], [(76, 2), (75, 100)]],
    "੮": [[(18, 4), (90, 4)], [(18, 4), (16, 60), (34, 94), (84, 94)]],
    ".": [[(48, 95), (51, 95)]],
    ",": [[(52, 88), (40, 116)]],
    "-": [[(25, 52), (75, 52)]],
    "/": [[(78, -12), (22, 118)]],
    "A": [[(10, 100), (48, 0)], [(48, 0), (88, 100)], [(26, 62), (74, 60)]],
    "I": [[(50, 0), (49, 100)], [(26, 2), (74, 0)], [(24, 100), (76, 98)]],
    "M": [[(8, 100), (14, 0)], [(14, 0), (50, 68)], [(50, 68), (84, 0)], [(84, 0), (92, 100)]],
    "N": [[(16, 100), (18, 0)], [(18, 0), (80, 100)], [(80, 100), (84, 0)]],
    "ক": [
        [(0, 4), (100, 4)],
        [(56, 4), (56, 100)],
        [(56, 24), (10, 56)],
        [(10, 56), (36, 70), (56, 100)],
        [(56, 24), (82, 34), (90, 58), (74, 64)],
    ],
    "ব": [[(4, 4), (96, 4)], [(76, 4), (76, 100)], [(76, 24), (12, 56)], [(12, 56), (48, 70), (76, 100)]],
    "ল": [
        [(0, 4), (100, 4)],
        [(84, 4), (84, 100)],
        [(30, 84), (10, 62), (20, 36), (40, 38), (48, 58)],
        [(48, 58), (58, 36), (72, 36), (84, 54)],
    ],
}


def paths(character: str) -> list[Array]:
    """A character's strokes as smooth runs of points, on a square of 1."""
    return [
        make_interp_spline(np.linspace(0, 1, len(points)), np.array(points) / 100, k=min(len(points) - 1, 3))(
            np.linspace(0, 1, 40)
        )
        for points in STROKES[character]
    ]


def write(
    paper: Array, text: str, left: float, top: float, size: float, pen: int, step: float = 1.1, shade: int = 0
) -> Array:
    """Write on `paper`, each character `step` sizes after the last. A space leaves its place empty."""
    for index, character in enumerate(text):
        for path in paths(character) if character != " " else ():
            points = (path * size + (left + index * step * size, top)) * 16
            cv2.polylines(paper, [points.astype(np.int32)], False, (shade,) * 3, pen, cv2.LINE_AA, shift=4)
    return paper


def drawn(text: str, size: int = 60, pen: int = 4, step: float = 1.1, margin: int = 20) -> Grey:
    paper = np.full((size + 2 * margin, int(size * (1 + step * (len(text) - 1))) + 2 * margin), 255, np.uint8)
    return write(paper, text, margin, margin, size, pen, step)


def boxed(text: str, size: int = 60) -> Grey:
    image, cell = drawn(text, size, step=1.4, margin=30), int(1.4 * size)
    for index in range(len(text)):
        corner = np.array([30 - size // 5 + index * cell, 30 - size // 5])
        cv2.rectangle(image, corner.tolist(), (corner + cell).tolist(), (60,), 2)
    return image


def photographed(image: Grey, width: int = 4000, height: int = 3000) -> Array:
    """`image`, small and off-centre in an RGB photo of tinted paper with a shadow across it."""
    sheet = np.full((height, width), 255, np.uint8)
    sheet[height // 5 :, width * 3 // 5 :][: image.shape[0], : image.shape[1]] = image
    y, x = np.mgrid[0:1:150j, 0:1:200j]
    shadow = 0.9 - 0.15 * y - 0.35 / (1 + np.exp((np.abs(x + 0.3 * y - 0.75) - 0.12) * 80))
    light = cv2.resize(shadow.astype(np.float32), (width, height))
    grain = np.random.default_rng(0).standard_normal((height, width), np.float32) * 2
    grey = ((50 + sheet * np.float32(0.8)) * light + grain).clip(0, 255).astype(np.uint8)
    return cv2.merge([grey, cv2.convertScaleAbs(grey, alpha=0.96), cv2.convertScaleAbs(grey, alpha=0.86)])


def page(lines: list[str], step: float = 1.15) -> Grey:
    paper = np.full((110 * len(lines) + 40, 70 * max(map(len, lines)) + 80), 255, np.uint8)
    for row, line in enumerate(lines):
        write(paper, line, 40, 40 + 110 * row, 56, 4, step)
    return paper


if __name__ == "__main__":
    examples = {
        "digit": drawn("৭"),
        "postal-code": boxed("১২০৭"),
        "number": drawn("২০৪৮৩"),
        "name": drawn("AMINA", step=1.0),
        "persian": drawn("۲۶۹", step=0.8),
        "kannada": drawn("೧೨೭"),
        "gujarati": drawn("૨૫૮"),
        "gurmukhi": drawn("੩੫੮"),
        "page": page(["কল বল", "বক কলকল"], 0.98),
    }
    for name, example in examples.items():
        cv2.imwrite(str(Path(__file__).with_name(f"{name}.png")), example)
