"""What scenes are made from: people's digits and words, fonts, and words to set in them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from hatlekha.glyphs.ink import find_ink
from hatlekha.recognition.tokens import PRINT, WORD
from hatlekha.store.catalogue import Store
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Pen, trace
from hatlekha_training.scenes.print import Font, installed_fonts
from hatlekha_training.scenes.syllables import Syllabary
from hatlekha_training.scenes.writers import Writer, Writers, font_glyph
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, weighted

_LABELS = {
    "latin": "ID:|No.|No|Year|Date|Rs.|Rs|Tk.|Tk|Amount|Total|PIN|PIN CODE|Pin:|Roll No.|Ph.|Mob.|Code|Marks|A/c|Ref:|"
    "Post Code|P.O.|P.S.|Dist.|To,|From:|Road|Flat|Sector|Nagar|Colony|Near|(M.P.)|U.P.|UP|India|Name|Page|FIR|Sl.|"
    "Do not write or print below this line|of the|and|in words|Signature|Serial|INR|Qty|Tel:|H.No.|Vill.|Age|Mr.",
    "bangla": "টাকা|নং|সাল|তারিখ|মোট|পোস্ট কোড|রোল|ক্রমিক নং|মোবাইল:|প্রাপক|প্রেরক|জেলা|ডাকঘর|নাম|পরিমাণ|কোড:|৳",
    "devanagari": "पिन|पिन कोड|रुपये|दिनांक|वर्ष|संख्या|कुल|राशि|नाम|पता|जिला|क्रमांक|अंक|सेवा में|प्रेषक|नगर|दिल्ली|इंदौर|"
    "मध्य प्रदेश|इस लाइन के नीचे न लिखें|ग्राम|पोस्ट|भारत|उत्तर|मार्ग|कुमार|शर्मा|बिहार|राजस्थान|रु.",
}
_POOL = 5000
"""Setting a word costs as much as a whole scene, so this many of each kind are kept and distorted anew."""


class Sources:
    """`digits` and `syllables` are ink, and `words` are grey images. All are of one side of the split."""

    def __init__(
        self, digits: Samples, words: Samples | None = None, is_test: bool = False, syllables: Samples | None = None
    ) -> None:
        self.is_test, self.syllabary = is_test, Syllabary(digits[:0] if syllables is None else syllables)
        fonts = installed_fonts()
        self.print_fonts = [font for font in fonts if not font.is_handwriting]
        self.hand_fonts = [font for font in fonts if font.is_handwriting and font.is_held_out == is_test]
        self._writers = Writers(digits, self.hand_fonts, self.print_fonts, is_test)
        self.hands = self._writers.hands
        self._words = [] if words is None else [
            grey
            for grey, text in zip(words.images, words.labels.tolist(), strict=True)
            if len(text) > 1 and "*" not in text and not any(map(str.isdecimal, text))
        ]  # fmt: skip
        store = Store()
        places = [place for country in store.countries for place in self._places(store, country)]
        self._names = {
            "latin": sorted({word for name in places for word in name.split() if word.isascii() and word.isalpha()}),
            "bangla": sorted({word for name in places for word in name.split() if all("ঁ" <= c < "০" for c in word)}),
        }
        self._kept: dict[object, Writing] = {}

    @staticmethod
    def _places(store: Store, country: str) -> list[str]:
        directory = store.directory(country)
        places = [directory.places(code)[0] for code in directory.codes]
        return [name for place in places for name in (place.name, place.district, place.local_name or "")]

    def writer(self, charset: str, pen: Pen) -> Writer:
        return self._writers.writer(charset, pen)

    def lettering(self, text: str, pen: Pen) -> Writing | None:
        """A letter or a short word, traced from a font with the pen. None if no font has it."""
        fonts = [font for font in self.hand_fonts if font.has(text)] * 4
        if not (fonts := fonts + [font for font in self.print_fonts if font.has(text)][:20]):
            return None
        font = pick(fonts, pen.rng)
        if len(text) > 1:
            return by_hand(self.character(font, text), pen)
        size = SIZE * (pen.rng.uniform(0.6, 0.9) if text.islower() else 1)
        letter = replace(pen, retraces=pen.retraces or size < SIZE).glyph(font_glyph(font, text), text, size)
        return letter.at(letter.top + (SIZE - size) / 2)

    def character(self, font: Font, text: str) -> Writing:
        if (font, text) not in self._kept:
            self._kept[font, text] = font.set(text, text)
        return self._kept[font, text]

    def _phrase(self, script: str, rng: Generator, label_share: float) -> str:
        if script not in self._names or rng.random() < label_share:
            return pick(_LABELS[script].split("|"), rng)
        word = pick(self._names[script], rng)[: rng.integers(3, 12)]
        if rng.random() < 0.08:  # Initials are the words that look most like digits.
            return pick(["{}{}", "{}.{}.", "({}.{})"], rng).format(*word.upper() * 2)
        return pick([word, word.capitalize(), word.capitalize(), word.lower(), word.upper()], rng)

    def _typeset(self, fonts: Sequence[Font], token: str, rng: Generator) -> Writing:
        number = int(rng.integers(_POOL))
        if (token, number) not in self._kept:
            own = np.random.default_rng(number)
            script = weighted({"latin": 0.68, "bangla": 0.16 if token == PRINT else 0.05, "devanagari": 0.16}, own)
            text = self._phrase(script, own, 0.6 if token == PRINT else 0.2)
            if not any(font.has(text) for font in fonts):
                text = self._phrase("latin", own, 1)
            self._kept[token, number] = pick([f for f in fonts if f.has(text)] or fonts, own).set(text, token)
        return self._kept[token, number]

    def word_in(self, font: Font, rng: Generator) -> Writing:
        """For a line that is all in one font."""
        key = font, int(rng.integers(_POOL // len(self.print_fonts)))
        if key not in self._kept:
            scripts = [script for script, labels in _LABELS.items() if font.has(labels[:2])]
            text = self._phrase(pick(scripts, rng), rng, 0.25) if scripts else ""
            self._kept[key] = font.set(text, PRINT) if text and font.has(text) else self.printed_word(rng)
        return self._kept[key]

    def printed_word(self, rng: Generator) -> Writing:
        return self._typeset(self.print_fonts, PRINT, rng)

    def real_word(self, rng: Generator) -> Writing | None:
        """A Bangla word that somebody wrote."""
        if not self._words:
            return None
        number = int(rng.integers(len(self._words)))
        if number not in self._kept:
            ink = find_ink(self._words[number])
            self._kept[number] = Writing(255 - self._words[number] if ink is None else ink, []).trimmed().named(WORD)
        word = self._kept[number]
        word = word.scaled(SIZE * between(1.0, 1.7, rng) / word.height)
        return word.at(SIZE * 0.45 - word.height / 2)

    def foreign_word(self, pen: Pen) -> Writing:
        """Written or printed, in any script but Bangla."""
        rng = pen.rng
        script, fonts = pick(["latin", "latin", "latin", "devanagari"], rng), self.hand_fonts * 3 + self.print_fonts
        text = self._phrase(script, rng, 0.2)
        font = pick([font for font in fonts if font.has(text)] or fonts, rng)
        return by_hand(font.set(text, WORD), pen)

    def written_word(self, pen: Pen, bangla_share: float) -> Writing:
        rng = pen.rng
        if rng.random() < bangla_share and (word := self.real_word(rng)):
            return word
        word = self._typeset(self.hand_fonts or self.print_fonts, WORD, rng)
        return by_hand(word.scaled(between(0.85, 1.35, rng), between(0.75, 1.25, rng)), pen)


def by_hand(word: Writing, pen: Pen) -> Writing:
    """A typeset word, redrawn with the pen's own stroke if the pen retraces."""
    paths = trace(np.pad(word.ink, 1)) if pen.retraces else []
    return pen.draw([np.add(path, (0, word.top)) for path in paths], WORD) if paths else word
