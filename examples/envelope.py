"""Draw an envelope that lies on a table. Run it to draw the example again."""

from pathlib import Path

import cv2
import numpy as np

from examples.drawing import write
from hatlekha.arrays import Array

_PAPER, _PEN, _POSTMARK, _TABLE = (238, 226, 200), (30, 45, 120), (110, 100, 105), (62, 48, 42)
_ADDRESS = ("To,", "The Librarian", "14/2, Taj Mahal Road", "Dhaka -", "Ph. 01700 000000")


def envelope() -> Array:
    """In RGB. The code stands among a house number, a phone number and a date."""
    paper: Array = np.full((560, 1000, 3), _PAPER, np.uint8)
    for row, line in enumerate(_ADDRESS):
        cv2.putText(paper, line, (330, 200 + 76 * row), cv2.FONT_HERSHEY_SIMPLEX, 1.45, _PEN, 2, cv2.LINE_AA)
    ink = write(np.full(paper.shape[:2], 255, np.uint8), "১২০৭", 520, 388, 44, 3, step=1.0)[..., None] / 255
    paper = (paper * ink + np.array(_PEN) * (1 - ink)).astype(np.uint8)
    cv2.rectangle(paper, (860, 36), (960, 156), (40, 120, 90), -1)
    cv2.circle(paper, (910, 96), 28, (200, 60, 50), -1, cv2.LINE_AA)
    cv2.circle(paper, (770, 100), 72, _POSTMARK, 2, cv2.LINE_AA)
    cv2.putText(paper, "12.03.26", (716, 108), cv2.FONT_HERSHEY_SIMPLEX, 0.8, _POSTMARK, 1, cv2.LINE_AA)
    corners = np.array([[[0, 0], [1000, 0], [1000, 560], [0, 560]], [[70, 120], [1040, 50], [1100, 620], [90, 700]]])
    view = cv2.getPerspectiveTransform(*corners.astype(np.float32))
    photo = cv2.warpPerspective(paper, view, (1180, 740), borderValue=_TABLE)
    return (photo * np.linspace(1, 0.8, photo.shape[1])[:, None]).astype(np.uint8)


if __name__ == "__main__":
    cv2.imwrite(str(Path(__file__).with_name("envelope.jpg")), envelope()[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])
