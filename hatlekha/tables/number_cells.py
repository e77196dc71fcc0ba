"""Read cells as numbers, with the page's script and their column's format."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.charsets import LATIN
from hatlekha.files.picture import Picture
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.expectation import Expectation
from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.reading import LineReading
from hatlekha.numbers.results import NumberReading
from hatlekha.recognition.tokens import PRINT, WORD
from hatlekha.recognition.view import View, recognise_view
from hatlekha.store.model import Model
from hatlekha.tables.context import ColumnPrior
from hatlekha.tables.crops import CellInk

_CLEAR = 0.97  # A Latin number that is so probable gets no other reader, since none would change its fate.
_HOPELESS = 0.6  # One that is less probable gets none either: it would not be accepted.
_AUGMENTED_VIEWS = ((0.36, 1.25),)  # A cell is cropped close already, and further views gained nothing.
_MOST_PAGE_EVIDENCE = 4.0  # Log-odds that the rest of the page may add for its script. Print is often in another.
_SCRIPT_FLOOR = 0.02
_WORTH_COUNTING = 0.4
_ANYWHERE = Picture(np.zeros((1, 1), np.uint8))  # A cell gives no boxes of digits.


@dataclass(frozen=True)
class NumberReader:
    line: LineReading

    @classmethod
    def of(cls, models: list[Model], expected: Expectation, min_confidence: float | None) -> "NumberReader":
        return cls(LineReading.of_number(_ANYWHERE, models, replace(expected, is_upright=True), min_confidence))

    def view(self, ink: CellInk) -> View:
        return recognise_view(self.line.decoder.network, ink.grey, RotatedBox.whole(ink.grey))

    def script_evidence(self, views: Sequence[View]) -> Counter[str]:
        """Each allowed script's log-likelihood."""
        decoder, evidence = self.line.decoder, Counter[str]()
        for view in views if len(decoder.scripts) > 1 else ():
            if view.digits:
                own = decoder.script_probabilities(view.output)
                evidence.update({name: math.log(own.get(name, 0) + _SCRIPT_FLOOR) for name in decoder.scripts})
        return evidence

    def in_script(self, own: Counter[str], page: Counter[str]) -> "NumberReader":
        """For the one script that a column's evidence and its page's speak for."""
        names = list(self.line.decoder.scripts)
        best = max(page[name] for name in names)
        script = max(names, key=lambda name: own[name] + max(page[name] - best, -_MOST_PAGE_EVIDENCE))
        return NumberReader(
            replace(self.line, models=[one for one in self.line.models if one.manifest.charset == script])
        )

    @property
    def charset(self) -> str:
        return self.line.models[0].manifest.charset

    @property
    def threshold(self) -> float:
        return self.line.threshold_for(self.line.models[0])

    def first_reading(self, view: View) -> NBest:
        return self.line.decoder.decode(view)

    def reading(self, first: NBest, prior: ColumnPrior) -> NumberReading:
        decoder, grammar = self.line.decoder, self.line.expected.grammar
        with_lost_point = (
            prior.with_lost_point if grammar.decimals is None and not grammar.date_order else lambda own: own
        )
        if self.charset == LATIN and (nbest := first.with_prior(prior)).probability > _CLEAR:
            return self.line.reading(with_lost_point(replace(nbest, is_settled=True)))
        in_column = replace(
            decoder,
            prior=lambda number: decoder.prior(number) * prior(number),
            hopeless=_HOPELESS,
            augmented_views=_AUGMENTED_VIEWS,
        )
        return self.line.reading(with_lost_point(in_column.decode_with_more_views(first.best.view)))


def p_number(first: NBest) -> float:
    """That the cell holds a number and no word."""
    wordless = (one for one in first.hypotheses if all(token.text not in (WORD, PRINT) for token in one.tokens))
    return sum(one.probability for one in wordless if one.number.code and one.number.rejection != "unread_writing")


def prior_from(firsts: Sequence[NBest]) -> ColumnPrior:
    bests = (one.best for one in firsts if one.has_digits and one.best.probability > _WORTH_COUNTING)
    return ColumnPrior.of([best.number.number for best in bests if not best.number.rejection])
