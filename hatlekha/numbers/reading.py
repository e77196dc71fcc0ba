"""From an n-best list to a number reading: its confidence, its alternatives, and whether it is accepted."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from hatlekha.arrays import Box
from hatlekha.files.picture import Picture, image_box
from hatlekha.numbers.confidence import confidence_of
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.expectation import MOST_DIGITS, Expectation
from hatlekha.numbers.field import find_number
from hatlekha.numbers.from_slots import read_slots
from hatlekha.numbers.grammar import Interpreter, Number
from hatlekha.numbers.hypotheses import Hypothesis, NBest
from hatlekha.numbers.results import CodeAlternative, Digit, NumberReading, unread
from hatlekha.recognition.tokens import BLANK
from hatlekha.results import ALTERNATIVES, Reason
from hatlekha.segmentation.slots import Slot
from hatlekha.segmentation.token_glyphs import glyphs_of
from hatlekha.store.calibrators import ConfidenceModel
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch

_AMBIGUOUS = 0.15  # Of the answer's probability. Another script's number with this much is as good a reading.


def _other_script_reading(nbest: NBest) -> Hypothesis | None:
    """Another number that the same shapes may well be, in another script."""
    best = nbest.best
    for other in nbest.hypotheses:
        is_rival = other.charset != best.charset and other.number.code != best.number.code
        if is_rival and len(other.digits) == len(best.digits) and other.probability > _AMBIGUOUS * best.probability:
            return other
    return None


def _alternatives(nbest: NBest, confidence: float) -> list[CodeAlternative]:
    """The next likeliest numbers. They share what the answer's confidence leaves over."""
    share = min((1 - confidence) / max(1 - nbest.p_answer, 1e-9), 1) * nbest.p_right_line
    others: dict[str, Hypothesis] = {}
    for other in filter(None, (_other_script_reading(nbest), *nbest.hypotheses)):
        if other.number.number not in ("", nbest.best.number.number):
            others.setdefault(other.number.number, other)
    return [
        CodeAlternative(other.text, round(other.probability * share, 4), other.number.code, number=number)
        for number, other in list(others.items())[:ALTERNATIVES]
    ]


def _digit_confidences(nbest: NBest, confidence: float) -> list[float]:
    """Their product is `confidence`. A digit's share of the doubt is how much of the n-best list disputes it."""
    code = nbest.best.number.code
    alike = [one for one in nbest.hypotheses if len(one.number.code) == len(code)]
    doubts = [
        sum(one.probability for one in alike if one.number.code[place] != value) + 1 - digit.probability + 1e-3
        for place, (value, digit) in enumerate(zip(code, nbest.best.digits, strict=True))
    ]
    return [confidence ** (doubt / sum(doubts)) for doubt in doubts]


def _pattern(number: Number) -> str:
    """Where its digits and signs are."""
    return re.sub(r"\d", "0", number.number)


@dataclass(frozen=True)
class LineReading:
    """One request's picture, models and expectations. The first model's line network reads for them all."""

    picture: Picture
    models: list[Model]
    expected: Expectation
    min_confidence: float | None
    interpret: Interpreter
    merged_tokens: dict[str, str]
    """Tokens that make no difference to this kind of reading, and what each counts as."""

    @classmethod
    def of_number(
        cls, picture: Picture, models: list[Model], expected: Expectation, min_confidence: float | None
    ) -> "LineReading":
        grammar = expected.grammar
        return cls(picture, models, expected, min_confidence, grammar, dict.fromkeys(grammar.ignored_tokens, BLANK))

    @cached_property
    def decoder(self) -> NumberDecoder:
        network, lines = self.models[0].line_network, self.models[0].manifest.lines
        assert network is not None and lines is not None
        network = network.merging(self.merged_tokens)
        return NumberDecoder(
            network.taking_lines_as_upright() if self.expected.is_upright else network,
            self.models,
            self.interpret,
            self.expected.prior,
            is_in_cells=self.expected.grammar.cells is not None,
            may_settle=isinstance(lines.judge, ConfidenceModel) and lines.judge.allows_settling,
        )

    def _rejection(self, nbest: NBest, is_confident: bool) -> Reason | None:
        best = nbest.best
        reason: Reason | None = best.number.rejection or self.expected.rejection(best.number)
        if reason is None and _other_script_reading(nbest):
            reason = "ambiguous_script"
        elif reason is None and not is_confident:
            reason = "low_confidence"
        return "other_script" if reason and self.decoder.is_in_another_script(best.view) else reason

    def threshold_for(self, model: Model) -> float:
        lines, own = self.models[0].manifest.lines, model.manifest.lines
        assert lines is not None
        # `calibrate` may have given this script a threshold of its own.
        usual = (own if own and own.network == lines.network else lines).judge.threshold
        return usual if self.min_confidence is None else self.min_confidence

    def reading(self, nbest: NBest | None) -> NumberReading:
        """None stands for a blank field."""
        if nbest is None:
            return unread(self.models[0], "blank")
        best, lines = nbest.best, self.models[0].manifest.lines
        assert lines is not None
        if not 0 < len(best.number.code) <= MOST_DIGITS:
            return unread(self.models[0], best.number.rejection or "not_a_character")
        model = next(model for model in self.models if model.manifest.charset == best.charset)
        boxes = [image_box(self.picture, best.view.region.corners(digit.edges)) for digit in best.digits]
        if model.pipelines:
            return self._by_method(nbest, model, boxes)
        confidence = confidence_of(nbest, lines.judge, self.interpret)
        reason = self._rejection(nbest, round(confidence, 4) >= self.threshold_for(model))
        digits = zip(best.text, _digit_confidences(nbest, confidence), boxes, strict=True)
        return NumberReading(
            text=best.text,
            value=best.number.value,
            confidence=round(confidence, 4),
            accepted=reason is None,
            reason=reason,
            method=model.manifest.method,
            charset=best.charset,
            model_version=model.version,
            elapsed_ms=0.0,
            alternatives=_alternatives(nbest, confidence),
            code=best.number.code,
            digits=[Digit(text, round(own, 4), box) for text, own, box in digits],
            number=best.number.number,
            date=best.number.date,
            detail=self.expected.detail(best.number, reason),
        )

    def _by_method(self, nbest: NBest, model: Model, boxes: list[Box]) -> NumberReading:
        """The line network says where the digits and signs are, and a paper's method says which digit each is."""
        best = nbest.best

        def number_of(code: str) -> Number:
            digits = iter(code)
            return self.interpret([replace(t, text=next(digits)) if t.is_digit else t for t in best.tokens])

        cuts = glyphs_of(best.view.grey, best.view.region, best.digits)
        slots = [Slot(ink, box, is_entangled=is_cut) for (ink, is_cut), box in zip(cuts, boxes, strict=False)]
        p_pattern = sum(one.probability for one in nbest.hypotheses if _pattern(one.number) == _pattern(best.number))
        reading = read_slots(
            slots, [model], self.expected, self.min_confidence, nbest.p_right_line * p_pattern, number_of
        )
        if reading.text and reading.reason in (None, "low_confidence") and _other_script_reading(nbest):
            return replace(reading, reason="ambiguous_script", accepted=False)
        return reading


def read_number(
    expected: Expectation, models: list[Model], min_confidence: float | None, picture: Picture, watch: Stopwatch
) -> NumberReading:
    line = LineReading.of_number(picture, models, expected, min_confidence)
    return line.reading(find_number(line.decoder, picture.grey))
