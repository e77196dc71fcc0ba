"""A reading of text that is English, or may be, word by word."""

import hashlib
import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.english.choices import LatinChoices, choice_confidence
from hatlekha.english.line_image import LineImage
from hatlekha.english.lines import LatinLine
from hatlekha.english.pattern import Pattern
from hatlekha.english.words import LatinWord, decode_word
from hatlekha.files.picture import Picture, image_box
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.view import recognise_view
from hatlekha.results import ALTERNATIVES, Alternative, Reason
from hatlekha.store.english_model import ENGLISH_CHARSET, EnglishModel
from hatlekha.text.languages import Run, runs_of
from hatlekha.text.layout import Layout, find_layout
from hatlekha.text.reading import MOST_WORDS_A_CHOICE, TextRequest, alternatives, line_of
from hatlekha.text.results import TextReading, TextWord
from hatlekha.text.transcript import Transcriber

_LEGIBLE = -0.2  # A line's `legibility`. With less it is tried upside down too, and must then be better by as much.
_CAPITAL_I_WITHIN = re.compile(r"[A-Za-z][a-z]*I[a-z]*\W*")
_MISFIT_LOG_ODDS = math.log(19)  # Against a text that breaks its pattern, as against a number that does.


@dataclass
class _Found:
    """What one image holds."""

    rows: list[list[TextWord]] = field(default_factory=list)
    latin_lines: list[LatinLine] = field(default_factory=list)
    latin_words: list[LatinWord] = field(default_factory=list)
    reason: Reason | None = None


@dataclass(frozen=True)
class EnglishRequest:
    bangla: TextRequest
    """Its network finds the lines, and tells which words are Bangla."""
    model: EnglishModel
    may_be_bangla: bool
    choices: LatinChoices | None
    pattern: Pattern | None
    cells: int | None
    hopeless: float = 0.0
    """A word that is less likely in its first view gets no other."""

    @property
    def version(self) -> str:
        return hashlib.sha256(f"{self.bangla.model.version} {self.model.version}".encode()).hexdigest()[:8]

    def _latin_line(self, grey: Grey, region: RotatedBox, may_turn: bool) -> LatinLine | None:
        """The Bangla network is a poor judge of which way up a lone English word is, so the recogniser has a say."""
        regions = sorted([region, region.turned(2)], key=lambda one: one.rotation != 0) if may_turn else [region]
        best = None
        for image in filter(None, (LineImage.of(grey, one, self.cells) for one in regions)):
            line = LatinLine(self.model, image)
            best = line if best is None or line.legibility + _LEGIBLE > best.legibility else best
            if best.legibility > _LEGIBLE:
                break
        return best

    def _word(self, picture: Picture, word: LatinWord) -> TextWord:
        calibrator = self.model.manifest.words
        confidence, box = round(calibrator(word.features), 4), image_box(picture, word.stretch.region.corners())
        is_enough = self.bangla.is_enough(confidence, calibrator.threshold)
        others = alternatives(word.texts, word.scores, confidence)
        return TextWord(word.texts[0], box, confidence, is_enough, others, language="en")

    def _with_small_l(self, word: TextWord) -> TextWord:
        """In many fonts I and l are one shape. Among small letters, SI is likelier Sl, but neither is sure."""
        if not _CAPITAL_I_WITHIN.fullmatch(word.text):
            return word
        confidence, text = min(word.confidence, 0.5), word.text[0] + word.text[1:].replace("I", "l")
        is_enough = self.bangla.is_enough(confidence, self.model.manifest.words.threshold)
        others = [Alternative(word.text, confidence), *word.alternatives][:ALTERNATIVES]
        return replace(word, text=text, confidence=confidence, accepted=is_enough, alternatives=others)

    def _english_words(self, picture: Picture, run: Run, found: _Found, is_alone: bool) -> list[TextWord]:
        may_turn = is_alone and not self.cells and not run.view.is_taken_as_upright
        line = self._latin_line(run.view.grey, run.region, may_turn)
        if line is None:
            return []
        words = list(filter(None, (decode_word(word, hopeless=self.hopeless) for word in line.words())))
        found.latin_lines.append(line)
        found.latin_words += words
        if run.is_struck and not self.cells:
            found.reason = "struck_out"
        elif not words and run.view.tokens and not self.cells:
            found.reason = "unread_writing"
        read = [self._word(picture, word) for word in words]
        return list(map(self._with_small_l, read)) if any(one.text != one.text.upper() for one in read) else read

    def _find(self, picture: Picture, rows: list[list[Run]]) -> _Found:
        found, transcriber = _Found(), Transcriber.of(self.bangla.model, self.bangla.word_list)
        for row in rows:
            words: list[TextWord] = []
            for run in row:
                if run.language == "en":
                    words += self._english_words(picture, run, found, is_alone=len(rows) == len(row) == 1)
                elif self.may_be_bangla:
                    read = transcriber.row([run.view])
                    words += self.bangla.words(picture, [word for word in read if word.is_legible])
                    found.reason = "unread_writing" if any(word.is_foreign for word in read) else found.reason
                else:
                    found.reason = "unread_writing"
            found.rows += [words] if words else []
        return found

    def _fit_to_pattern(self, picture: Picture, pattern: Pattern, found: _Found) -> str | None:
        """Put the reading that fits in the place of the free one, unless that is clear. Else say what is wrong."""
        lines, free_score = found.latin_lines, sum(word.scores[0] for word in found.latin_words)
        word = decode_word(lines[0].whole(), pattern) if len(lines) == 1 else None
        if word and (lead := word.scores[0] + _MISFIT_LOG_ODDS - free_score) > 0:
            fitted = self._word(picture, word)
            # A free reading that the pattern has overruled may still be what was written.
            if lead < _MISFIT_LOG_ODDS / 2:
                confidence = round(min(fitted.confidence, 1 / (1 + math.exp(-lead))), 4)
                is_enough = self.bangla.is_enough(confidence, self.model.manifest.words.threshold)
                fitted = replace(fitted, confidence=confidence, accepted=is_enough)
            found.rows = [[fitted]]
            return None
        if sum(one.length for one in found.latin_words) != len(pattern):
            found.reason = found.reason or "wrong_length"
            return None
        found.reason = found.reason or "unexpected_value"
        return f"It does not fit the pattern {pattern.mask}." if found.reason == "unexpected_value" else None

    def _chosen(self, reading: TextReading, found: _Found) -> TextReading:
        words = [word for row in found.rows for word in row]
        if not self.choices or len(words) > MOST_WORDS_A_CHOICE or any(word.language != "en" for word in words):
            return replace(reading, text="", confidence=0.0, reason="no_match", alternatives=[])
        ranked, calibrator = self.choices.rank(found.latin_lines), self.model.manifest.choices
        confidences = choice_confidence(calibrator, ranked.features), calibrator(ranked.features)
        chosen = self.bangla.chosen(reading, ranked.texts, ranked.scores, confidences, calibrator.threshold)
        return replace(chosen, reason=found.reason or chosen.reason)

    def layout(self, grey: Grey) -> Layout:
        network = self.bangla.model.network
        if self.cells:
            return Layout([[recognise_view(network, grey, RotatedBox.whole(grey))]])
        return find_layout(network, grey, may_be_foreign=True)

    def read(self, picture: Picture) -> TextReading:
        return self.read_layout(picture, self.layout(picture.grey))

    def read_layout(self, picture: Picture, layout: Layout) -> TextReading:
        rows = [[run for view in row for run in runs_of(view, not self.may_be_bangla)] for row in layout.rows]
        if self.cells:  # Walls look like Bangla to that network.
            rows = [[Run("en", view, view.region, False)] for view in layout.rows[0]]
        if self.may_be_bangla and all(run.language == "bn" for row in rows for run in row):
            reading = self.bangla.read_layout(picture, layout)
            if self.choices and not self.bangla.choices and reading.lines:
                reading = replace(reading, text="", confidence=0.0, accepted=False, reason="no_match", alternatives=[])
            return replace(reading, model_version=self.version)
        found, detail = self._find(picture, rows), None
        if not found.rows:
            found.reason = {None: "blank", "unread_writing": "not_a_character"}.get(found.reason, found.reason)  # type: ignore[assignment]
        elif self.pattern:
            detail = self._fit_to_pattern(picture, self.pattern, found)
        if self.cells and sum(word.length for word in found.latin_words) > self.cells and not self.choices:
            found.reason = found.reason or "wrong_length"
        found.reason = found.reason or (None if layout.is_whole else "unread_writing")
        regions = [line.image.region for line in found.latin_lines]
        angle = float(np.angle(sum(one.width * np.exp(1j * one.angle) for one in regions)))
        reading = self.bangla.assembled(list(map(line_of, found.rows)), angle, found.reason)
        reading = replace(reading, charset=ENGLISH_CHARSET, model_version=self.version, detail=detail)
        if found.rows and (self.choices or self.bangla.choices):
            reading = self._chosen(reading, found)
        return replace(reading, accepted=reading.reason is None)
