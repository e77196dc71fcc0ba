"""A reading of Bangla text: a word, a line or a page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.files.picture import Picture, image_box
from hatlekha.geometry import RotatedBox, union
from hatlekha.recognition.bangla_tokens import CLOSING_MARKS
from hatlekha.recognition.tokens import STRUCK, WORD
from hatlekha.recognition.view import recognise_view
from hatlekha.results import ALTERNATIVES, Alternative, Reason
from hatlekha.store.text_model import TEXT_CHARSET, TEXT_METHOD, TextModel
from hatlekha.text.choices import Choices
from hatlekha.text.layout import Layout, find_layout, slope
from hatlekha.text.results import TextLine, TextReading, TextWord
from hatlekha.text.transcript import ReadWord, Transcriber

_MOST_FOREIGN = 0.5  # Of the words. Beyond it, what looks like Bangla is more likely another script misread.
MOST_WORDS_A_CHOICE = 24
_NO_MATCH = 0.3  # A confidence under which not even the best choice is worth confirming.


def alternatives(texts: Sequence[str], scores: Sequence[float], confidence: float) -> list[Alternative]:
    """The runners-up. They share what `confidence` leaves over, and none gets more than its own odds."""
    odds = np.exp(np.subtract(scores[1:], scores[0]))
    shares = (odds * min(confidence, (1 - confidence) / (odds.sum() + 1e-300))).tolist()
    others = [Alternative(text, round(share, 4)) for text, share in zip(texts[1:], shares, strict=True)]
    return [other for other in others if other.text not in ("", STRUCK, WORD)][:ALTERNATIVES]


def _attached(words: list[TextWord]) -> list[TextWord]:
    """The words, with each lone punctuation mark joined to the word before it."""
    joined: list[TextWord] = []
    for word in words:
        if joined and not word.text.strip(CLOSING_MARKS):
            last = joined.pop()
            others = [replace(other, text=other.text + word.text) for other in last.alternatives]
            unsure = min(last, word, key=lambda one: one.confidence)
            word = replace(unsure, text=last.text + word.text, box=union([last.box, word.box]), alternatives=others)
        joined.append(word)
    return joined


def line_of(words: list[TextWord]) -> TextLine:
    return TextLine(" ".join(word.text for word in words), union([word.box for word in words]), words)


@dataclass(frozen=True)
class TextRequest:
    """The model and the parameters of one request."""

    model: TextModel
    choices: Choices | None
    min_confidence: float | None
    word_list: bool

    def is_enough(self, confidence: float, usual: float) -> bool:
        return confidence >= (usual if self.min_confidence is None else self.min_confidence)

    def words(self, picture: Picture, row: list[ReadWord]) -> list[TextWord]:
        words, calibrator = [], self.model.manifest.decoding.words
        for read in row:
            confidence = round(calibrator(read.features.values), 4)
            others = alternatives([v.text for v in read.hypotheses], [v.score for v in read.hypotheses], confidence)
            box = image_box(picture, read.word.region.corners())
            words.append(TextWord(read.text, box, confidence, self.is_enough(confidence, calibrator.threshold), others))
        return _attached(words)

    def chosen(
        self,
        reading: TextReading,
        texts: list[str],
        scores: list[float],
        confidences: tuple[float, float],
        threshold: float,
    ) -> TextReading:
        """The reading as the first of some choices. `confidences` are its own, and what it would be with no rival."""
        confidence = round(confidences[0], 4)
        refusal: Reason = "low_confidence" if confidences[1] > _NO_MATCH else "no_match"
        if ties := scores.count(scores[0]) - 1:  # They differ in what the network cannot read.
            confidence = round(confidence / (ties + 1), 4)
        reason = None if self.is_enough(confidence, threshold) else refusal
        reason = reading.reason if reading.reason in ("not_a_character", "unread_writing") else reason
        others = alternatives(texts, scores, confidence)
        return replace(reading, text=texts[0], confidence=confidence, reason=reason, alternatives=others)

    def assembled(self, lines: list[TextLine], angle: float, reason: Reason | None) -> TextReading:
        """Not yet accepted. `angle` is the lines' direction in radians, and `reason` any besides their words' doubt."""
        words, degrees = [word for line in lines for word in line.words], math.degrees(angle)
        return TextReading(
            text="\n".join(line.text for line in lines),
            skew=round((degrees + 45) % 90 - 45, 1),
            rotation=round(degrees / 90) % 4 * 90,
            lines=lines,
            confidence=min((word.confidence for word in words), default=0.0),
            accepted=False,
            reason=reason or (None if all(word.accepted for word in words) else "low_confidence"),
            alternatives=words[0].alternatives if len(words) == 1 else [],
            method=TEXT_METHOD,
            charset=TEXT_CHARSET,
            model_version=self.model.version,
            elapsed_ms=0.0,
        )

    def read(self, picture: Picture) -> TextReading:
        return self.read_layout(picture, find_layout(self.model.network, picture.grey))

    def read_layout(self, picture: Picture, layout: Layout) -> TextReading:
        transcriber = Transcriber.of(self.model, self.word_list)
        rows = [transcriber.row(row) for row in layout.rows]
        texts = [word.text for row in rows for word in row if word.text]
        rows = list(filter(None, ([word for word in row if word.is_legible] for row in rows)))
        lines = [line_of(self.words(picture, row)) for row in rows]
        reason: Reason | None = None
        if WORD in texts:
            scripted = [text for text in texts if text != STRUCK and not (text.isascii() and text.isdecimal())]
            is_foreign = texts.count(WORD) >= _MOST_FOREIGN * len(scripted)
            reason = "not_a_character" if is_foreign else "unread_writing"
            for word in (word for line in lines for word in line.words):
                word.accepted &= not is_foreign
        elif not layout.is_whole:
            reason = "unread_writing"
        elif not lines:
            reason = "struck_out" if texts else "blank"
        reading = self.assembled(lines, slope([line for row in layout.rows for line in row]), reason)
        if self.choices and lines:
            read = [word for row in rows for word in row]
            if len(read) > MOST_WORDS_A_CHOICE:
                return replace(reading, text="", confidence=0.0, reason="no_match")
            ranked, calibrator = transcriber.choose(read, self.choices), self.model.manifest.decoding.choices
            if_alone = replace(ranked.features, margin=max(ranked.features.margin, 5))
            confidences = calibrator(ranked.features.values), calibrator(if_alone.values)
            reading = self.chosen(reading, ranked.texts, ranked.scores, confidences, calibrator.threshold)
        return replace(reading, accepted=reading.reason is None)


def bangla_words(model: TextModel, grey: Grey, line: RotatedBox) -> str | None:
    """The Bangla words of one line, without its numbers and marks. None if it is mostly in another script."""
    words = Transcriber.of(model).row([recognise_view(model.network, grey, line)])
    bangla = [word for word in words if word.is_legible and any(map(str.isalpha, word.text))]
    if 2 * sum(word.word.region.width for word in bangla) <= sum(word.word.region.width for word in words):
        return None
    return " ".join(word.text for word in bangla)
