"""Type: the fonts that are installed, and text set in them."""

import logging
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from fontTools.ttLib import TTFont, TTLibError
from PIL import Image, ImageDraw, ImageFont, features

from hatlekha_training.scenes.writing import SIZE, Writing

FONTS_VARIABLE = "HATLEKHA_FONTS"
_HANDWRITING = re.compile(
    "delphine|stevehand|becausewe|dancingscript|kaushan|breip|ecolier|dkg|humor|kristi|rufscript|comicneue-(light|reg)|"
    "kalam|caveat|patrick-hand|indie-flower|shadows-into|homemade-apple|reenie|nothing-you|covered-by|gochi|architects|"
    "cedarville|belle-aurore|zeyada|dawning|gloria|handlee|just-me|mansalva|nanum-pen|over-the-rainbow|sue-ellen|"
    "waiting-for|bad-script|marck|mynerve|edu-sa|dekko|playpen|atma|^ani[.]"
)
_PRINT = re.compile(
    "dejavus[a-z]*(-bold|-oblique)?[.]|liberation|free(sans|serif|mono)|lohit|mukti|likhan|jamrul|hind-siliguri|tiro|"
    "^mina|noto(sans|serif)(bengali|devanagari|telugu|oriya|arabic|kannada|gujarati|gurmukhi)?-(regular|bold)[.]|"
    "notonaskh|notonastaliq|^(gubbi|navilu|rekha|padmaa|kalapi|saab|utkal)[.]|^aakar|^samyak-gujarati"
)
_UNSEEN_PRINT = re.compile("^(lato|merriweather|oswald|roboto|source-code|anek-bangla|baloo-da)")
_WEB_SUBSET = re.compile("-(latin|bengali|devanagari)-400-normal[.]woff$")
_WITHOUT_CONJUNCTS = ("free", "jamrul")  # Under Pillow, in Bangla.
_POINTS = 56


@dataclass(frozen=True)
class Font:
    path: Path
    characters: frozenset[str]
    is_handwriting: bool

    @property
    def is_held_out(self) -> bool:
        """A quarter of the handwriting families are never fitted on, so that they can measure."""
        return self.is_handwriting and zlib.crc32(self.path.name.lower()[:3].encode()) % 4 == 0

    @property
    def forms_conjuncts(self) -> bool:
        return (
            features.check("raqm") is True
            and self.has("ক্র")
            and not self.path.name.lower().startswith(_WITHOUT_CONJUNCTS)
        )

    def has(self, text: str) -> bool:
        return self.characters.issuperset(text.replace(" ", ""))

    def set(self, text: str, token: str, language: str | None = None) -> Writing:
        """With capitals, or letters under a headline, as high as an ordinary digit.

        `language` picks a font's local forms, such as Urdu's digits, where Pillow can shape text.
        """
        language = language if features.check("raqm") else None
        face, zoom = _face(self.path)
        left, top, right, bottom = map(int, face.getbbox(text, anchor="ls", language=language))
        image = Image.new("L", (right - left + 2, bottom - top + 2))
        ImageDraw.Draw(image).text((1 - left, 1 - top), text, 255, face, anchor="ls", language=language)
        written = Writing(np.asarray(image), [], SIZE + top - 1).scaled(zoom).trimmed()
        return written.named(token)


@cache
def _face(path: Path) -> tuple[ImageFont.FreeTypeFont, float]:
    face = ImageFont.truetype(path, _POINTS)
    characters = _characters(path)
    model = next((letter for letter in "Hকकక" if letter in characters), None)
    height = -face.getbbox(model, anchor="ls")[1] if model else 0.7 * _POINTS
    return face, SIZE / max(height, 0.4 * _POINTS)


@cache
def _characters(path: Path) -> frozenset[str]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    try:
        with TTFont(path, lazy=True) as font:
            return frozenset(map(chr, font.getBestCmap() or ()))
    except (TTLibError, OSError):
        return frozenset()


def _font_files() -> Iterator[Path]:
    folders = [os.environ.get(FONTS_VARIABLE, "fonts"), "/usr/share/fonts", f"{matplotlib.get_data_path()}/fonts"]
    for folder in folders:
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix in (".ttf", ".otf") or _WEB_SUBSET.search(path.name):
                yield path


@cache
def installed_fonts() -> list[Font]:
    """Those that we have looked at: others may lack conjuncts, or be ornaments. matplotlib brings DejaVu."""
    paths = {path.name.lower(): path for path in _font_files()}
    return [
        Font(path, _characters(path), bool(_HANDWRITING.search(name)))
        for name, path in sorted(paths.items())
        if _HANDWRITING.search(name) or _PRINT.search(name)
    ]


def unseen_print_fonts() -> list[Font]:
    """Those that no network is fitted on, so that they can measure."""
    return [Font(path, _characters(path), False) for path in _font_files() if _UNSEEN_PRINT.search(path.name.lower())]
