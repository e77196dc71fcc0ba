"""Draw Bangla text in a shaky pen on ruled paper. Run it to draw the example again."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hatlekha.arrays import Grey

FONT = Path(__file__).resolve().parent.parent / "service/hatlekha_service/web/fonts/bengali.woff2"
_POINTS, _PITCH, _SPACE, _MARGIN = 52, 92, 34, 20


def written(*lines: str, ruled: bool = False) -> Grey:
    """Bangla letters and digits, and the danda. Conjuncts need Pillow's libraqm, and that needs libfribidi."""
    face = ImageFont.truetype(FONT, _POINTS)
    width = max(sum(face.getlength(word) + _SPACE for word in line.split()) for line in lines)
    paper = Image.new("L", (int(width) + 2 * _MARGIN - _SPACE, _PITCH * len(lines)), 245)
    pen = ImageDraw.Draw(paper)
    for row, line in enumerate(lines):
        x, y = float(_MARGIN), _PITCH * row + 64
        if ruled:
            pen.line((0, y + 4, paper.width, y + 4), 170, 2)
        for word in line.split():
            pen.text((x, y), word.rstrip("।"), 30, face, anchor="ls")
            x += face.getlength(word.rstrip("।")) + _SPACE
            if word.endswith("।"):
                pen.line((x - _SPACE + 14, y - 36, x - _SPACE + 14, y), 30, 4)
    rows, columns = np.indices((paper.height, paper.width), np.float32)
    shaken = columns + 1.5 * np.sin(rows / 9 + columns / 31), rows + 2 * np.sin(columns / 23)
    thin = cv2.dilate(np.asarray(paper), np.ones((2, 2), np.uint8))
    return np.asarray(cv2.remap(thin, *shaken, cv2.INTER_LINEAR, borderValue=(245,)))


if __name__ == "__main__":
    cv2.imwrite(str(Path(__file__).with_name("text.png")), written("আজ সকালে তোমার চিঠি পেয়েছি", ruled=True))
