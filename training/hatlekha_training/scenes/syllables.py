"""Any Bangla word, put together from the letters and conjuncts that people wrote one at a time."""

import re
from collections import defaultdict

import cv2
import numpy as np

from hatlekha.arrays import Ink
from hatlekha.recognition.bangla_tokens import spell, syllables
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Glyph, Pen
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row

_ABOVE = re.compile("[িীৈৌঁইঈউঊঐঔটঠ]|র্")
_BELOW = re.compile("[ুূৃ]")
_HANGING = re.compile("্[রলবনতধ]|[ডঢ]়|[ছহ]")
_SIGN_WIDTHS = {"া": 0.3, "ি": 0.25, "ী": 0.3, "ে": 0.38, "ৈ": 0.38, "ো": 0.68, "ৌ": 0.7, "্য": 0.1, "্": 0.22}
_LETTER_WIDTHS = {"অ": 1.2, "আ": 1.5, "ং": 0.45, "ঃ": 0.35, "ৎ": 0.6} | dict.fromkeys("কজঝঞফলশস", 1.1)
_FULLEST = 0.47  # The share of a sample that is ink. A fuller one has run into a blot.
_WITHOUT_HEADLINE = frozenset("এঐওঔঋখগঙঞণথধপশংঃৎ")
_SIMPLE = re.compile("(.়?)([ািীেোু])")


def reach(text: str) -> tuple[float, float]:
    """How far it usually goes above the headline and below the baseline, in heights of a plain letter."""
    return 0.42 * bool(_ABOVE.search(text)), 0.35 if _BELOW.search(text) else 0.18 * bool(_HANGING.search(text))


def _width(syllable: str) -> float:
    letters = syllable.removeprefix("র্")
    return _LETTER_WIDTHS.get(letters[0], 0.9) + sum(w * letters.count(sign) for sign, w in _SIGN_WIDTHS.items())


class Syllabary:
    """`samples` are ink. They may be squashed square, as each gets its shape back from its signs."""

    def __init__(self, samples: Samples) -> None:
        self._glyphs: dict[str, list[Glyph]] = defaultdict(list)
        for ink, label in zip(samples.images, samples.labels.tolist(), strict=True):
            if ink.mean() < 255 * _FULLEST and min(ink.shape) > 5:
                self._glyphs[label].append(Glyph(ink))

    def _is_simple(self, syllable: str) -> bool:
        return bool(_SIMPLE.fullmatch(syllable)) and syllable[:-1] in self._glyphs

    def parts(self, word: str) -> list[str] | None:
        """None if it has a syllable that nobody wrote."""
        found = [part for whole in syllables(spell(word) or []) for part in re.findall("[ংঃ]|[^ংঃ]+", whole)]
        return found if found and all(part in self._glyphs or self._is_simple(part) for part in found) else None

    def _sample(self, syllable: str, pen: Pen) -> Writing:
        rng, glyph = pen.rng, pick(self._glyphs[syllable], pen.rng)
        above, below = (share * rng.uniform(0.7, 1.25) for share in reach(syllable))
        jitter = 1 + rng.normal(0, pen.carelessness, 2).clip(-0.25, 0.25)
        size = SIZE * jitter * (_width(syllable) * pen.widen, 1 + above + below)
        top = SIZE * (rng.normal(0, 0.6 * pen.carelessness) - above)
        if pen.retraces and glyph.paths:
            scale = size / glyph.ink.shape[::-1] * glyph.size * 0.95
            return pen.draw([path * scale + (0, top + size[1] / 2) for path in glyph.paths])
        ink: Ink = cv2.resize(glyph.ink, np.rint(size).astype(int).tolist(), interpolation=cv2.INTER_CUBIC)
        return Writing(cv2.addWeighted(ink, 2.4, ink, 0, min(30 * pen.width - 330, -150)), [], top)

    def _with_drawn_sign(self, letter: Writing, sign: str, pen: Pen) -> Writing:
        """There are far more samples of plain letters than of each letter with each sign."""
        uniform, width = pen.rng.uniform, letter.width / SIZE
        rise, gap = uniform(0.25, 0.65), SIZE * uniform(0.03, 0.22)
        stem = pen.line([(0, uniform(-0.1, 0.05)), (0, 0.5), (uniform(-0.05, 0.08), uniform(0.85, 1.1))])
        parts, lefts = [letter], [0.0]
        if sign in "েো":
            bow, hook = uniform(0.15, 0.4), [(0.02, 0.8)] * (pen.rng.random() < 0.4)
            parts.append(pen.line([(0, 0), (-bow, 0.35), (-bow, 0.75), (0, uniform(0.9, 1.15)), *hook], shake=0.03))
            lefts.append(-parts[-1].width - gap / 2)
        if sign in "াোী":
            parts, lefts = [*parts, stem], [*lefts, letter.width + gap]
        if sign == "ি":
            arch = [(0, 0), (-uniform(0, 0.2), -0.6 * rise), (0.3 * width, -rise), (width * uniform(0.7, 1.2), -0.15)]
            parts, lefts = (
                [*parts, stem, pen.line(arch, shake=0.04)],
                [*lefts, -gap - stem.width, -gap - stem.width - 3],
            )
        if sign == "ী":
            span = width * uniform(0.4, 0.9)
            parts.append(pen.line([(0.25, -0.05), (0, -0.6 * rise), (span / 2, -rise), (span + 0.1, 0)], shake=0.04))
            lefts.append(letter.width + gap + stem.width - parts[-1].width)
        if sign == "ু":
            foot, loop = (letter.top + letter.height) / SIZE, uniform(0.15, 0.3)
            knots = [(0, -0.05), (0, loop), (-1.4 * loop, loop), (-loop, 0.3 * loop), (uniform(0.15, 0.4), 1.4 * loop)]
            parts.append(pen.line([(x, foot + y) for x, y in knots]))
            lefts.append(letter.width * uniform(0.6, 0.95) - 1.4 * loop * SIZE)
        return overlay(parts, lefts)

    def _syllable(self, syllable: str, pen: Pen) -> Writing:
        if self._is_simple(syllable) and (syllable not in self._glyphs or pen.rng.random() < 0.35):
            return self._with_drawn_sign(self._sample(syllable[:-1], pen), syllable[-1], pen)
        return self._sample(syllable, pen)

    def write(self, word: str, pen: Pen) -> Writing | None:
        rng, texts = pen.rng, self.parts(word)
        if texts is None:
            return None
        parts, joins = [self._syllable(text, pen) for text in texts], pick([0, 0.3, 0.8], rng)
        for index, (text, part) in enumerate(zip(texts, parts, strict=True)):
            if text[0] not in _WITHOUT_HEADLINE and rng.random() < joins:
                lead = between(0.05, 0.3 if index else 0.8, rng)
                headline = pen.line([(0, 0.05), (lead + part.width / SIZE * rng.uniform(0.3, 1), 0.03)])
                parts[index] = overlay([part, headline], [SIZE * lead * (index == 0 or rng.random() < 0.5), 0])
        gap = rng.uniform(-0.16, 0.12)
        return row(parts, (SIZE * rng.normal(gap, 0.05, len(parts))).tolist()).trimmed().named(word)
