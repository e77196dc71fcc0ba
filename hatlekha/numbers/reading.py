"""What the line reader found, as a number reading."""

from dataclasses import dataclass, replace
from functools import partial

from hatlekha.arrays import Box
from hatlekha.charsets import ascii_digits
from hatlekha.files.picture import Picture, image_box
from hatlekha.numbers.by_cutting import read_by_cutting
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.field import find_number
from hatlekha.numbers.from_slots import read_slots
from hatlekha.numbers.glyph_rescoring import rescore_with_glyphs
from hatlekha.numbers.grammar import DecimalMark, Interpreter, Number, interpret
from hatlekha.numbers.hypotheses import Hypothesis, NBest
from hatlekha.numbers.results import CodeAlternative, Digit, NumberReading, unread
from hatlekha.results import ALTERNATIVES
from hatlekha.segmentation.slots import Slot
from hatlekha.segmentation.token_glyphs import glyphs_of
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch


def _text(hypothesis: Hypothesis) -> str:
    return "".join(token.text for token in hypothesis.tokens if token.is_digit)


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

    def decoder(self) -> NumberDecoder:
        network = self.models[0].line_network
        assert network is not None
        scripts = {model.manifest.charset: model.labels for model in self.models}
        return NumberDecoder(
            network, scripts, self.interpret, self.expected.odds, partial(rescore_with_glyphs, self.models)
        )

    def number(self) -> NumberReading:
        return self.reading(find_number(self.decoder(), self.picture.grey))

    def reading(self, nbest: NBest | None) -> NumberReading:
        if nbest is None:
            return unread(self.models[0], "blank")
        best, code = nbest.best, nbest.best.number.code
        if not 0 < len(code) <= MOST_DIGITS:
            return unread(self.models[0], best.number.rejection or "not_a_character")
        model = next(model for model in self.models if model.manifest.charset == best.charset)
        assert self.models[0].manifest.lines is not None
        judge = self.models[0].manifest.lines.judge
        digits = [token for token in best.tokens if token.is_digit]
        boxes = [image_box(self.picture, best.view.region.corners(digit.edges)) for digit in digits]
        alike = [hypothesis for hypothesis in nbest.hypotheses if len(hypothesis.number.code) == len(code)]
        if model.pipelines:
            return self._by_method(nbest, model, boxes, judge(nbest.p_right_line * sum(g.probability for g in alike)))
        probability, rival = nbest.standing
        confidence = judge(probability, rival)
        # The others share what calibration leaves over.
        share = min((1 - confidence) / max(1 - probability, 1e-9), 1) * nbest.p_right_line
        others = {
            hypothesis.number.number: hypothesis
            for hypothesis in reversed(nbest.hypotheses)
            if hypothesis.number.number not in ("", best.number.number)
        }
        threshold = judge.threshold if self.min_confidence is None else self.min_confidence
        reason = best.number.rejection or self.expected.rejection(code)
        reason = reason or ("low_confidence" if round(confidence, 4) < threshold else None)
        if reason and self.decoder().is_in_another_script(best.view):
            reason = "other_script"
        total = sum(hypothesis.probability for hypothesis in alike) + max(
            1 - sum(hypothesis.probability for hypothesis in nbest.hypotheses), 0
        )
        agreeing = [
            sum(g.probability for g in alike if g.number.code[place] == value) for place, value in enumerate(code)
        ]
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
                CodeAlternative(_text(g), round(g.probability * share, 4), g.number.code, number=g.number.number)
                for g in sorted(others.values(), key=lambda hypothesis: -hypothesis.probability)[:ALTERNATIVES]
            ],
            code=code,
            digits=[
                Digit(digit.text, round(max(judge(digit.probability * agreed / (total + 1e-300)), confidence), 4), box)
                for digit, agreed, box in zip(digits, agreeing, boxes, strict=True)
            ],
            number=best.number.number,
        )

    def _by_method(self, nbest: NBest, model: Model, boxes: list[Box], p_right_line: float) -> NumberReading:
        """The line network says where the digits and signs are, and the method says which digit each is."""
        best = nbest.best
        cuts = glyphs_of(best.view.grey, best.view.region, [token for token in best.tokens if token.is_digit])
        slots = [Slot(ink, box, is_entangled=is_cut) for (ink, is_cut), box in zip(cuts, boxes, strict=False)]
        reading = read_slots(slots, [model], self.expected, self.min_confidence, p_right_line)
        if reading.text is None:
            return reading

        def number_of(text: str) -> Number:
            digits = iter(ascii_digits(text))
            return self.interpret([replace(t, text=next(digits)) if t.is_digit else t for t in best.tokens])

        number, reason = number_of(reading.text), best.number.rejection or reading.reason
        alternatives = [replace(other, number=number_of(other.text).number) for other in reading.alternatives]
        return replace(
            reading,
            number=number.number,
            value=number.value,
            reason=reason,
            accepted=reason is None,
            alternatives=alternatives,
        )


def read_number(
    models: list[Model],
    expected: Expectation,
    decimal_mark: DecimalMark | None,
    min_confidence: float | None,
    picture: Picture,
    watch: Stopwatch,
) -> NumberReading:
    if not LineReading.is_possible(models):
        return read_by_cutting(picture, models, expected, min_confidence, watch)
    grammar = partial(interpret, decimal_mark=decimal_mark)
    return LineReading(picture, models, expected, min_confidence, grammar).number()
