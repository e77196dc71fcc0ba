"""What befalls a sheet between the pen and the image. Each function changes or returns a sheet of ink.

`side` is the size of the sheet's boxes in pixels, and a `place` is a point that the damage passes through.
"""

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Ink
from hatlekha_training.scenes.pen_marks import overprinted
from hatlekha_training.scenes.writing import between, smooth_noise

Place = tuple[float, float]


def _distance_from_line(shape: tuple[int, ...], place: Place, angle: float) -> Array:
    """Signed, in pixels."""
    across = (np.arange(shape[1], dtype=np.float32) - np.float32(place[0])) * np.float32(np.cos(angle))
    return (
        across + ((np.arange(shape[0], dtype=np.float32) - np.float32(place[1])) * np.float32(np.sin(angle)))[:, None]
    )


def _as_ink(share: Array) -> Ink:
    return cv2.convertScaleAbs(share, alpha=255)


def _nearly_square_angle(spread: float, rng: Generator) -> float:
    return float(rng.choice([0, np.pi / 2]) + rng.normal(0, spread))


def streaked(sheet: Ink, place: Place, side: float, rng: Generator) -> Ink:
    """With the line that dirt on a scanner's glass draws down the whole page."""
    distance = np.abs(_distance_from_line(sheet.shape, place, _nearly_square_angle(0.012, rng)))
    line = (side * between(0.015, 0.11, rng) + 0.5 - distance).clip(0, 1)
    if rng.random() < 0.1:
        return cv2.subtract(sheet, _as_ink(line))
    return overprinted(sheet, _as_ink(line * rng.uniform(0.25, 1)))


def creased(sheet: Ink, place: Place, side: float, rng: Generator) -> Ink:
    """With a fold: a soft dark line, and shade on one side of it."""
    angle = _nearly_square_angle(0.03, rng) if rng.random() < 0.75 else rng.uniform(0, np.pi)
    distance = _distance_from_line(sheet.shape, place, angle) * float(rng.choice([-1, 1]))
    line = rng.uniform(0.1, 0.6) / (1 + np.square(np.square(distance / (side * between(0.03, 0.13, rng)))))
    shade = rng.uniform(0.03, 0.22) * (distance > 0) / (1 + np.square(distance / (side * between(0.4, 4, rng))))
    return overprinted(sheet, _as_ink((line + shade) * (1 - 0.4 * smooth_noise(sheet.shape, side, rng))))


def stamped(sheet: Ink, place: Place, side: float, rng: Generator) -> Ink:
    """With an office's rubber stamp, whose rim or lettering lies over `place`."""
    ink, radius, thickness = (
        np.zeros_like(sheet),
        side * rng.uniform(2, 4),
        max(round(side * rng.uniform(0.04, 0.1)), 1),
    )
    x, y = (np.array(place) + rng.uniform(-0.8, 0.8, 2) * radius).astype(int).tolist()
    for share in (1, rng.uniform(0.65, 0.93)):
        if radius % 1 < 0.6:
            cv2.circle(ink, (x, y), int(share * radius), (255,), thickness, cv2.LINE_AA)
        else:
            half = np.array([0.4 * radius + share * radius, share * radius - 0.3 * radius], int)
            cv2.rectangle(ink, np.subtract((x, y), half).tolist(), np.add((x, y), half).tolist(), (255,), thickness)
    word = str(rng.choice(["RECEIVED", "PAID", "CHECKED", "12 MAR 24", "OFFICE", "COPY"]))
    font = int(rng.choice([cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_TRIPLEX]))
    cv2.putText(ink, word, (x - int(0.8 * radius), y), font, radius / 12 / len(word), (255,), thickness, cv2.LINE_AA)
    ink = cv2.warpAffine(ink, cv2.getRotationMatrix2D((x, y), rng.normal(0, 20), 1), ink.shape[::-1])
    unevenness = rng.uniform(0.25, 0.65) * (1 - 0.6 * smooth_noise(ink.shape, side / 2, rng))
    return overprinted(sheet, cv2.multiply(ink, unevenness, dtype=cv2.CV_8U))


def showing_through(sheet: Ink, back: Ink, side: float, rng: Generator) -> Ink:
    """With the ink of the paper's other side, faint and soft. `back` is as it is seen from the front."""
    soft = cv2.GaussianBlur(back, (0, 0), side * rng.uniform(0.035, 0.1))
    return overprinted(sheet, cv2.convertScaleAbs(soft, alpha=between(0.06, 0.21, rng)))


def shadowed(sheet: Ink, place: Place, side: float, rng: Generator) -> Ink:
    distance = _distance_from_line(sheet.shape, place, rng.uniform(0, 2 * np.pi))
    return overprinted(sheet, _as_ink(rng.uniform(0.2, 0.55) * (distance / (side * between(0.1, 3, rng))).clip(0, 1)))


def photocopied(sheet: Ink, faintest: float, side: float, rng: Generator) -> Ink:
    """In black and white, with dust. Ink as dark as `faintest`, from 0 to 1, survives, though in specks."""
    soft = cv2.GaussianBlur(sheet, (0, 0), side * rng.uniform(0.012, 0.035)).astype(np.float32)
    grain = 1 + rng.uniform(0.2, 1.2) * (smooth_noise(sheet.shape, max(side / 18, 1.2), rng) - 0.5)
    copy = np.where(soft * grain > 255 * rng.uniform(0.4, 0.7) * min(faintest, 0.8), np.uint8(255), np.uint8(0))
    for x, y in rng.random((int(sheet.size / side**2 * between(0.01, 1.5, rng)), 2)) * sheet.shape[::-1]:
        cv2.circle(copy, (int(x), int(y)), int(side * between(0.01, 0.06, rng)), (255,), -1)
    return copy


def curled(sheet: Ink, side: float, rng: Generator) -> Ink:
    """Bent out of its plane, which moves the print a little and shades it."""
    rows, columns = np.indices(sheet.shape, np.float32)
    across, down, shade = (smooth_noise(sheet.shape, side * rng.uniform(5, 12), rng) for _ in range(3))
    reach = side * rng.uniform(0.1, 0.45)
    bent = cv2.remap(sheet, columns + reach * (across - 0.5), rows + reach * (down - 0.5), cv2.INTER_LINEAR)
    return overprinted(bent, _as_ink(0.25 * shade))


def covered(sheet: Ink, outline: Array, side: float, rng: Generator) -> Ink:
    """With a note, a folded corner or a thumb over the polygon `outline`."""
    mask = cv2.fillPoly(np.zeros_like(sheet), [outline.astype(np.int32)], (255,))
    tone = float(rng.choice([0, rng.uniform(0, 0.25), rng.uniform(0.2, 0.9)]))
    cover = _as_ink(tone * (1 - 0.2 * smooth_noise(sheet.shape, 2 * side, rng)))
    if rng.random() < 0.25:  # Paper is not quite opaque.
        cover = overprinted(cover, cv2.convertScaleAbs(cv2.blur(sheet, (5, 5)), alpha=rng.uniform(0.02, 0.08)))
    rim = cv2.convertScaleAbs(cv2.blur(mask, (int(side * rng.uniform(0.1, 0.4)) + 1,) * 2), alpha=rng.uniform(0, 0.6))
    return np.where(mask > 0, cover, overprinted(sheet, rim))
