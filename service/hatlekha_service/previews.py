"""Small pictures for a browser to show."""

from base64 import b64encode

import cv2

from hatlekha.arrays import Grey

_THUMBNAIL_HEIGHT, _THUMBNAIL_WIDTH = 96, 288


def data_url(grey: Grey, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{b64encode(cv2.imencode(f'.{kind}', grey)[1].tobytes()).decode()}"


def thumbnail(grey: Grey) -> str:
    height, width = grey.shape
    zoom = min(_THUMBNAIL_HEIGHT / height, _THUMBNAIL_WIDTH / width, 1)
    return data_url(
        cv2.resize(grey, (max(int(width * zoom), 1), max(int(height * zoom), 1)), interpolation=cv2.INTER_AREA), "jpeg"
    )
