"""What scenes of text are made from: words that people wrote, and the means to write any other."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey, Ink
from hatlekha.recognition.bangla_tokens import LETTERS, PUNCTUATION, spell, to_text
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.tokens import STRUCK, Token, enclosing_edges
from hatlekha_training.data.pages import Page
from hatlekha_training.data.samples import Samples
from hatlekha_training.scenes.pen import Pen, trace
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.scenes.sources import by_hand
from hatlekha_training.scenes.splicing import CutWord, cut_word, spliced
from hatlekha_training.scenes.syllables import Syllabary, reach
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, row, shifted, smooth_noise

_FLATNESS = 0.55  # Words are drawn by this power of their frequency, or the rare conjuncts would never come.
_PAPER_REACH = np.ones((21, 21), np.uint8)


def ink_of(grey: Grey) -> Ink:
    dark = cv2.subtract(cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _PAPER_REACH), grey)
    return cv2.addWeighted(dark, 290 / max(float(np.percentile(dark, 99.5)), 20), dark, 0, -35)


def token_of(label: str) -> str | None:
    """A lone `*` is a word struck out; beside letters it marks some that were written over."""
    text = label.replace("*", "").strip()
    return (to_text(spell(text) or []) or None) if text else STRUCK


def has_letters(text: str) -> bool:
    return text == STRUCK or not LETTERS.isdisjoint(spell(text) or ()) or any(map(str.isdecimal, text))


@dataclass
class RealWord:
    ink: Ink
    text: str
    writer: str = ""

    @cached_property
    def writing(self) -> Writing:
        above, below = (0.2, 0.1) if self.text == STRUCK else reach(self.text)
        word = Writing(self.ink, []).trimmed()
        widest = SIZE * (8 if self.text == STRUCK else 2 + 1.5 * len(self.text))
        zoom = min(SIZE * (1.1 + above + below) / word.height, widest / word.width)
        return word.scaled(zoom).at(-SIZE * above).named(self.text)

    @cached_property
    def paths(self) -> list[Array]:
        return [np.add(path, (0, self.writing.top)) for path in trace(np.pad(self.writing.ink, 1))]


def bent(writing: Writing, rng: Generator) -> Writing:
    """As another hand might have made it: some letters wider and some narrower, and no stroke quite the same."""
    ink = np.pad(writing.ink, 8)
    grid: Array = np.indices(ink.shape, np.float32)
    y, x = grid
    strength = rng.uniform(0.2, 1.1)
    for cell, across, down in ((42, 17, 12), (17, 6, 6)):
        x += strength * across * (smooth_noise(ink.shape, cell, rng) - 0.5)
        y += strength * down * (smooth_noise(ink.shape, cell, rng) - 0.5)
    return Writing(cv2.remap(ink, x, y, cv2.INTER_LINEAR), shifted(writing.tokens, 8, 8), writing.top - 8).trimmed()


def _phrases(page: Page) -> list[list[Token]]:
    """Words that follow each other in a line, each with its punctuation."""
    phrases: list[list[Token]] = [[]]
    for label, (left, top, width, height) in page.words:
        text, phrase = token_of(label), phrases[-1]
        word = Token(text or "", (left, top, left + width, top + height))
        last = phrase[-1] if phrase else word
        is_level = word.edges[1] < last.edges[3] and last.edges[1] + 0.3 * last.height < word.edges[3]
        follows = bool(phrase) and is_level and -0.5 < (left - last.edges[2]) / last.height < 2
        if text and follows and text[0] in PUNCTUATION and text[0] != "(" and last.text != STRUCK:
            phrase[-1] = Token(last.text + text, enclosing_edges([last, word]))
        elif text and follows:
            phrase.append(word)
        else:
            phrases.append([word] if text and has_letters(text) else [])
    return list(filter(None, phrases))


class Prose:
    """`words` are grey images, `letters` ink, and `frequencies` the words that there are.

    With an `aligner`, which is a text network, the real words are spliced into new ones too.
    """

    def __init__(
        self,
        words: Samples,
        pages: Sequence[Page],
        letters: Samples,
        frequencies: Mapping[str, float],
        aligner: LineNetwork | None = None,
    ) -> None:
        labelled = zip(words.images, map(token_of, words.labels.tolist()), words.writers.tolist(), strict=True)
        real = [RealWord(ink_of(grey), text, writer) for grey, text, writer in labelled if text]
        self.words = [word for word in real if has_letters(word.text)]
        self.signs = [word for word in real if not has_letters(word.text)]
        self._cut_words: dict[str, list[CutWord]] = defaultdict(list)
        for word in self.words:
            if aligner and (cut := cut_word(word.writing, aligner)):
                self._cut_words[word.writer].append(cut)
        self._writers = [writer for writer, own in self._cut_words.items() for _ in own]
        self._phrases = [(ink, phrase) for page in pages for ink in [ink_of(page.grey)] for phrase in _phrases(page)]
        self.syllabary = Syllabary(letters)
        self._fonts = [font for font in installed_fonts() if font.forms_conjuncts and not font.is_held_out]
        self._vocabulary = list(frequencies)
        self._odds = np.cumsum(np.array(list(frequencies.values())) ** _FLATNESS)

    @property
    def has_pages(self) -> bool:
        return bool(self._phrases)

    def any_text(self, rng: Generator) -> str:
        return self._vocabulary[int(np.searchsorted(self._odds, rng.random() * self._odds[-1]))]

    def real(self, pen: Pen) -> Writing | None:
        if not self.words:
            return None
        word = pick(self.words, pen.rng)
        is_retraced = pen.retraces and pen.rng.random() < 0.5 and word.text != STRUCK and word.paths
        return pen.draw(word.paths, word.text) if is_retraced else word.writing

    def spliced(self, pen: Pen) -> Writing | None:
        return spliced(self._cut_words[pick(self._writers, pen.rng)], pen) if self._writers else None

    def printed(self, count: int, rng: Generator) -> Writing | None:
        """Some words in one font, just as it sets them."""
        texts = [self.any_text(rng) + pick(["", "", "", "", "", "", ",", "।", "।", ":"], rng) for _ in range(count)]
        if not (fonts := [font for font in self._fonts if font.has("".join(texts))]):
            return None
        font = pick(fonts, rng)
        return row([font.set(text, text) for text in texts], [SIZE * rng.uniform(0.3, 0.7)] * count)

    def composed(self, pen: Pen) -> Writing | None:
        return self.syllabary.write(self.any_text(pen.rng), pen)

    def typeset(self, pen: Pen) -> Writing | None:
        text = self.any_text(pen.rng)
        fonts = [font for font in self._fonts if font.has(text)]
        return by_hand(pick(fonts, pen.rng).set(text, text), pen).named(text) if fonts else None

    def phrase(self, rng: Generator) -> Writing:
        """A few words of a page, with as much of the lines round them as a detected line takes in."""
        ink, phrase = pick(self._phrases, rng)
        words = phrase[rng.integers(len(phrase)) :][: rng.integers(1, 4)]
        height = float(np.median([word.height for word in phrase]))
        spare = height * np.array([-0.08, -between(0.03, 0.4, rng), 0.08, between(0.03, 0.4, rng)])
        left, top, right, bottom = (enclosing_edges(words) + spare).clip(0).astype(int).tolist()
        return Writing(ink[top:bottom, left:right], shifted(words, -left, -top)).scaled(1.5 * SIZE / height)
