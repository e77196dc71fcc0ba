"""Look at a line once, or if that leaves doubt several times, and weigh the numbers that it may be."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.lines.decoding import script_evidence, spellings, tokens_of
from hatlekha.lines.grammar import Interpreter
from hatlekha.lines.guesses import Finding, Guess, pooled
from hatlekha.lines.look import Look, look_at
from hatlekha.lines.network import LineNetwork, Sight
from hatlekha.lines.opinion import with_second_opinion
from hatlekha.lines.region import Region
from hatlekha.lines.tokens import PRINT

_SURE = 0.995  # A chance, before calibration, that needs no second look.
_SURE_ENOUGH = 0.97  # To do without the second opinion, which is slow.
_WORTH_A_LOOK = 0.01
_HOPELESS_TRUST = 0.3
_LEGIBLE = 0.36  # Digit height over the region's. Smaller digits are looked at again, closer.
_SCRIPT_TRUST = 0.8  # Each position hears the others, so their evidence is not independent.
_SCRIPT_ODDS, _RARE_SCRIPT = {"latin-digits": 1.0, "bangla-digits": 1.0}, 0.4
_RAREST_SCRIPT = 1e-3
_CLOSER_LOOKS = ((0.2, 1.0), (0.36, 1.25), (0.28, 0.85))  # Margin in heights of the writing, and stretch.
_CONTEXT = 3.0  # Heights to either side that a closer look keeps, in case the first missed a digit.
_OPINION_BESIDE, _SPAN_BESIDE, _OPINION_ABOVE = 0.8, 0.25, 0.22  # Heights round the digits.


@dataclass(frozen=True)
class Looker:
    network: LineNetwork
    scripts: Mapping[str, Sequence[str]]
    """The labels of each charset that the digits may be in."""
    interpret: Interpreter
    odds: Callable[[str], float] = lambda _: 1.0
    """What a code counts for, by its length or by a directory."""
    adviser: Callable[[list[Guess]], list[Guess]] = list
    """Weighs doubtful guesses anew."""
    other_scripts: float = 1e-3
    """The odds of a script that was not asked for: writing that is clearly in one gets no confidence."""

    def _shares(self, sight: Sight) -> dict[str, float]:
        labels = {**{name: CHARSETS[name] for name in DIGIT_CHARSETS}, **self.scripts}
        evidence = script_evidence(sight, list(labels.values()))
        odds = [_SCRIPT_ODDS.get(name, _RARE_SCRIPT) if name in self.scripts else self.other_scripts for name in labels]
        weights = np.exp(_SCRIPT_TRUST * (evidence - evidence.max())) * odds
        shares = dict(zip(labels, (weights / (weights.sum() + 1e-300)).tolist(), strict=True))
        least = _RAREST_SCRIPT * max(shares[name] for name in self.scripts)
        return {name: shares[name] for name in self.scripts if shares[name] >= least}

    def is_in_another_script(self, look: Look) -> bool:
        return sum(self._shares(look.sight).values()) < 0.5

    def _guesses(self, looks: Sequence[Look]) -> list[Guess]:
        return [
            Guess(self.interpret(tokens), share * spelling.chance / len(looks), charset, tokens, look)
            for look in looks
            for charset, share in self._shares(look.sight).items()
            for spelling in spellings(look.sight, self.scripts[charset])
            for tokens in [tokens_of(look.sight, spelling.steps)]
        ]

    def _finding(self, guesses: list[Guess], looks: Sequence[Look], first: Look) -> Finding:
        turned = sum(look.sight.turned for look in looks) / len(looks)
        return pooled(guesses, (1 - turned) * (1 - first.sight.crowded)).reweighed(self.odds)

    def glance(self, look: Look) -> Finding:
        return self._finding(self._guesses([look]), [look], look)

    def settle(self, first: Look, span: Region | None = None) -> Finding:
        """The line of `first`, or its part within `span`, with as many looks as its doubt calls for."""
        look = first.within(span)
        finding = self.glance(look)
        # What looks struck out or like a word may be digits all the same, such as a crossed 7.
        doubted = (guess.tokens for guess in finding.guesses if guess.number.code and guess.chance > _WORTH_A_LOOK)
        tokens = look.tokens if look.digits else next(doubted, [])
        if not (digits := [token for token in tokens if token.is_digit]):
            return finding
        is_legible = median(digit.height for digit in digits) > _LEGIBLE * look.region.height
        if is_legible and finding.chance > _SURE:
            return finding
        band = look.outline(digits)
        body = band if span else look.outline([token for token in tokens if token.text != PRINT])
        # Signs and words reach above and below the digits, which should stay large.
        body = replace(body, height=max(band.height, min(body.height, look.region.height / 2)))
        closer = [(_widened(body.grown(0, margin), look, body.height), widen) for margin, widen in _CLOSER_LOOKS]
        looks = [look] * is_legible + [look_at(self.network, look.grey, *view).within(span) for view in closer]
        return self._from_looks(looks, first, band.grown(_SPAN_BESIDE if span else _OPINION_BESIDE, _OPINION_ABOVE))

    def settle_alone(self, first: Look, span: Region) -> Finding:
        """Digits that another reader found in the line of `first`, with the words round them out of sight."""
        views = [(span.grown(_SPAN_BESIDE, margin).clipped(first.grey), widen) for margin, widen in _CLOSER_LOOKS]
        looks = [look_at(self.network, first.grey, *view) for view in views]
        return self._from_looks(looks, first, span.grown(_SPAN_BESIDE, _OPINION_ABOVE))

    def _from_looks(self, looks: list[Look], first: Look, digits: Region) -> Finding:
        guesses = self._guesses(looks)
        finding = self._finding(guesses, looks, first)
        if finding.best.chance > _SURE or finding.trust < _HOPELESS_TRUST:
            return finding
        guesses = self.adviser(guesses)
        if (finding := self._finding(guesses, looks, first)).best.chance > _SURE_ENOUGH:
            return finding
        return self._finding(with_second_opinion(guesses, digits, self.interpret), looks, first)


def _widened(region: Region, first: Look, height: float) -> Region:
    """With what lies to either side, as far as the first look went."""
    ends = region.local(first.region.corners())[:, 0]
    left, right = max(ends.min(), -_CONTEXT * height), min(ends.max(), region.width + _CONTEXT * height)
    corners: Array = region.corners((min(left, 0), 0, max(right, region.width), region.height))
    return Region.holding(corners, region.angle).clipped(first.grey)
