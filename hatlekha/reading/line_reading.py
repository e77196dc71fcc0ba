"""What the line reader found, as a number reading."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hatlekha.arrays import Array, Box
from hatlekha.charsets import ascii_digits
from hatlekha.imaging.picture import Picture
from hatlekha.lines.field import find_number
from hatlekha.lines.grammar import Interpreter, Number
from hatlekha.lines.guesses import Finding, Guess
from hatlekha.lines.looking import Looker
from hatlekha.reading.glyph_opinion import with_glyph_opinion
from hatlekha.reading.line_glyphs import glyphs_of
from hatlekha.reading.number import ALTERNATIVES, MOST_DIGITS, Expectation, read_slots, unread
from hatlekha.reading.results import CodeAlternative, Digit, NumberReading
from hatlekha.reading.slots import Slot
from hatlekha.store.model import Model


def image_box(picture: Picture, corners: Array) -> Box:
    inside = np.rint(corners).clip(0, picture.grey.shape[::-1])
    (left, top), (right, bottom) = inside.min(axis=0).tolist(), inside.max(axis=0).tolist()
    return picture.original_box((int(left), int(top), int(right - left), int(bottom - top)))


def _text(guess: Guess) -> str:
    return "".join(token.text for token in guess.tokens if token.is_digit)


@dataclass(frozen=True)
class LineReading:
    """One request's picture, models and expectations. The first model's line network reads for them all."""

    picture: Picture
    models: list[Model]
    expected: Expectation
    min_confidence: float | None
    interpret: Interpreter

    @staticmethod
    def is_possible(models: list[Model]) -> bool:
        """A store of format 1, and a charset that the line network does not know, are read by cutting instead."""
        return all(model.line_network for model in models)

    def looker(self) -> Looker:
        network = self.models[0].line_network
        assert network is not None
        scripts = {model.manifest.charset: model.labels for model in self.models}
        return Looker(network, scripts, self.interpret, self.expected.odds, partial(with_glyph_opinion, self.models))

    def number(self) -> NumberReading:
        return self.reading(find_number(self.looker(), self.picture.grey))

    def reading(self, finding: Finding | None) -> NumberReading:
        if finding is None:
            return unread(self.models[0], "blank")
        best, code = finding.best, finding.best.number.code
        if not 0 < len(code) <= MOST_DIGITS:
            return unread(self.models[0], best.number.objection or "not_a_character")
        model = next(model for model in self.models if model.manifest.charset == best.charset)
        assert self.models[0].manifest.lines is not None
        judge = self.models[0].manifest.lines.judge
        digits = [token for token in best.tokens if token.is_digit]
        boxes = [image_box(self.picture, best.look.region.corners(digit.edges)) for digit in digits]
        alike = [guess for guess in finding.guesses if len(guess.number.code) == len(code)]
        if model.pipelines:
            return self._by_method(finding, model, boxes, judge(finding.trust * sum(g.chance for g in alike)))
        chance, rival = finding.standing
        confidence = judge(chance, rival)
        # The others share what calibration leaves over.
        share = min((1 - confidence) / max(1 - chance, 1e-9), 1) * finding.trust
        others = {
            guess.number.number: guess
            for guess in reversed(finding.guesses)
            if guess.number.number not in ("", best.number.number)
        }
        threshold = judge.threshold if self.min_confidence is None else self.min_confidence
        reason = best.number.objection or self.expected.objection(code)
        reason = reason or ("low_confidence" if round(confidence, 4) < threshold else None)
        if reason and self.looker().is_in_another_script(best.look):
            reason = "other_script"
        total = sum(guess.chance for guess in alike) + max(1 - sum(guess.chance for guess in finding.guesses), 0)
        agreeing = [sum(g.chance for g in alike if g.number.code[place] == value) for place, value in enumerate(code)]
        return NumberReading(
            text=_text(best),
            value=best.number.value,
            confidence=round(confidence, 4),
            accepted=reason is None,
            reason=reason,
            method=model.manifest.method,
            charset=best.charset,
            model_version=model.version,
            elapsed_ms=0.0,
            alternatives=[
                CodeAlternative(_text(g), round(g.chance * share, 4), g.number.code, number=g.number.number)
                for g in sorted(others.values(), key=lambda guess: -guess.chance)[:ALTERNATIVES]
            ],
            code=code,
            digits=[
                Digit(digit.text, round(max(judge(digit.chance * agreed / (total + 1e-300)), confidence), 4), box)
                for digit, agreed, box in zip(digits, agreeing, boxes, strict=True)
            ],
            number=best.number.number,
        )

    def _by_method(self, finding: Finding, model: Model, boxes: list[Box], trust: float) -> NumberReading:
        """The line network says where the digits and signs are, and the method says which digit each is."""
        best = finding.best
        cuts = glyphs_of(best.look.grey, best.look.region, [token for token in best.tokens if token.is_digit])
        slots = [Slot(ink, box, is_entangled=is_cut) for (ink, is_cut), box in zip(cuts, boxes, strict=False)]
        reading = read_slots(slots, [model], self.expected, self.min_confidence, trust)
        if reading.text is None:
            return reading

        def number_of(text: str) -> Number:
            digits = iter(ascii_digits(text))
            return self.interpret([replace(t, text=next(digits)) if t.is_digit else t for t in best.tokens])

        number, reason = number_of(reading.text), best.number.objection or reading.reason
        alternatives = [replace(other, number=number_of(other.text).number) for other in reading.alternatives]
        return replace(
            reading,
            number=number.number,
            value=number.value,
            reason=reason,
            accepted=reason is None,
            alternatives=alternatives,
        )
