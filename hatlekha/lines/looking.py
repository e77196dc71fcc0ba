"""Look at a line once, or if that leaves doubt several times, and weigh the numbers that it may be."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

import numpy as np

from hatlekha.arrays import Array, Grey
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.lines.decoding import likeliest_tokens, script_evidence, spellings, tokens_of
from hatlekha.lines.grammar import Number
from hatlekha.lines.latin import DigitOpinion
from hatlekha.lines.network import LineNetwork, Sight
from hatlekha.lines.region import Region
from hatlekha.lines.tokens import PRINT, Token

LATIN = "latin-digits"
SURE = 0.985
"""A chance, before calibration, that needs no second look."""
_LEGIBLE = 0.36  # Digit height over the region's. Smaller digits are looked at again, closer.
_RAREST_SCRIPT = 1e-3
_SCRIPT_NOT_ASKED_FOR = 1e-3  # Its odds: writing that is clearly in another script gets no confidence.
_CLOSER_LOOKS = ((0.2, 1.0), (0.36, 1.25), (0.28, 0.85))  # Margin in heights of the writing, and stretch.
_CONTEXT = 3.0  # Heights to either side that a closer look keeps, in case the first missed a digit.
_SPAN_SLACK = 0.3  # Heights beyond a span's ends that still belong to it.
_IRREGULAR_ODDS = 0.06
_LEAST_SLOPE = math.radians(3)
_OPINION_MARGINS = 0.3, 0.22
_OPINION_WEIGHT, _OPINION_FLOOR = 0.6, 2e-3


@dataclass(frozen=True)
class Look:
    """Tokens are placed from the region's top left corner."""

    grey: Grey
    """The whole image, with dark writing on light paper if the look is a good one."""
    region: Region
    sight: Sight

    @cached_property
    def tokens(self) -> list[Token]:
        return likeliest_tokens(self.sight)

    @cached_property
    def digits(self) -> list[Token]:
        return [token for token in self.tokens if token.is_digit]

    @cached_property
    def digit_height(self) -> float:
        return median(digit.height for digit in self.digits)

    def outline(self, tokens: Sequence[Token]) -> Region:
        """Along the slope of the digits, if there are enough to show one."""
        angle = self.region.angle
        centres = np.array([np.add(t.edges[:2], t.edges[2:]) for t in tokens if t.is_digit])
        if len(centres) > 2 and np.ptp(centres[:, 0]) > 0:
            slope = math.atan(np.cov(centres.T)[0, 1] / np.var(centres[:, 0], ddof=1))
            angle += slope if _LEAST_SLOPE < abs(slope) < math.pi / 6 else 0
        return Region.holding(np.concatenate([self.region.corners(token.edges) for token in tokens]), angle)

    def within(self, span: Region | None) -> "Look":
        if span is None:
            return self
        left, right = self.region.local(span.grown(_SPAN_SLACK, -0.5).corners()[:2])[:, 0].tolist()
        return replace(self, sight=self.sight.between(left, right))


@dataclass(frozen=True)
class Guess:
    number: Number
    chance: float
    charset: str
    tokens: list[Token]
    look: Look


@dataclass(frozen=True)
class Finding:
    guesses: list[Guess]
    """The likeliest first, each number once. Their chances leave room for what was not thought of."""
    trust: float
    """The chance that this is one line, the right way up, and the one that was meant."""

    @property
    def best(self) -> Guess:
        return self.guesses[0]

    @property
    def chance(self) -> float:
        return self.best.chance * self.trust

    @property
    def has_digits(self) -> bool:
        return bool(self.best.number.number)

    def reweighed(self, odds: Callable[[str], float]) -> "Finding":
        """By what each code counts for. What was not thought of counts like an ordinary rival of the best."""
        factors = [odds(guess.number.code) for guess in self.guesses]
        weights = [guess.chance * factor for guess, factor in zip(self.guesses, factors, strict=True)]
        missing = max(1 - sum(guess.chance for guess in self.guesses), 0.0)
        total = sum(weights) + missing * sum(factors) / len(factors) + 1e-300
        ranked = [replace(guess, chance=weight / total) for guess, weight in zip(self.guesses, weights, strict=True)]
        return Finding(sorted(ranked, key=lambda guess: -guess.chance), self.trust)

    def doubted(self, trust: float) -> "Finding":
        return replace(self, trust=self.trust * trust)


@dataclass(frozen=True)
class Looker:
    network: LineNetwork
    scripts: Mapping[str, Sequence[str]]
    """The labels of each charset that the digits may be in."""
    interpret: Callable[[Sequence[Token]], Number]
    odds: Callable[[str], float] = lambda _: 1.0
    """What a code counts for, by its length or by a directory."""

    def look(self, grey: Grey, region: Region, widen: float = 1.0) -> Look:
        return Look(grey, region, self.network(region.cut(grey, widen), (region.width, region.height)))

    def _shares(self, sight: Sight) -> dict[str, float]:
        labels = {**{name: CHARSETS[name] for name in DIGIT_CHARSETS}, **self.scripts}
        evidence = script_evidence(sight, list(labels.values()))
        weights = np.exp(evidence - evidence.max()) * [
            1 if n in self.scripts else _SCRIPT_NOT_ASKED_FOR for n in labels
        ]
        shares = dict(zip(labels, (weights / weights.sum()).tolist(), strict=True))
        least = _RAREST_SCRIPT * max(shares[name] for name in self.scripts)
        return {name: shares[name] for name in self.scripts if shares[name] >= least}

    def _guesses(self, looks: Sequence[Look]) -> list[Guess]:
        return [
            Guess(self.interpret(tokens), share * spelling.chance / len(looks), charset, tokens, look)
            for look in looks
            for charset, share in self._shares(look.sight).items()
            for spelling in spellings(look.sight, self.scripts[charset])
            for tokens in [tokens_of(look.sight, spelling.steps)]
        ]

    def _finding(self, guesses: list[Guess], looks: Sequence[Look]) -> Finding:
        """০০ and 00 are one number, so their chances add up."""
        weights: dict[Number, float] = {}
        likeliest: dict[Number, Guess] = {}
        odds = [guess.chance * (1 if guess.number.is_regular else _IRREGULAR_ODDS) for guess in guesses]
        scale = 1 / (sum(odds) + max(1 - sum(guess.chance for guess in guesses), 0) + 1e-300)
        for weight, guess in sorted(zip(odds, guesses, strict=True), key=lambda pair: -pair[0]):
            weights[guess.number] = weights.get(guess.number, 0.0) + weight * scale
            likeliest.setdefault(guess.number, guess)
        trust = sum((1 - look.sight.turned) * (1 - look.sight.crowded) for look in looks) / len(looks)
        pooled = [replace(likeliest[number], chance=weight) for number, weight in weights.items()]
        return Finding(pooled, trust).reweighed(self.odds)

    def glance(self, look: Look) -> Finding:
        return self._finding(self._guesses([look]), [look])

    def settle(self, first: Look, span: Region | None = None) -> Finding:
        """The line of `first`, or its part within `span`, with as many looks as its doubt calls for."""
        look = first.within(span)
        finding = self.glance(look)
        tokens = [token for token in look.tokens if token.text != PRINT]
        if not look.digits:
            return finding
        is_legible = look.digit_height > _LEGIBLE * look.region.height
        if is_legible and finding.chance > SURE:
            return finding
        body = look.outline(look.digits if span else tokens)
        # Signs and words reach above and below the digits, which should stay large.
        band = look.outline(look.digits)
        body = replace(body, height=max(band.height, min(body.height, 0.5 * look.region.height)))
        looks = [look] if is_legible else []
        for margin, widen in _CLOSER_LOOKS:
            looks.append(self.look(look.grey, _widened(body.grown(0, margin), look, body.height), widen).within(span))
        guesses = self._guesses(looks)
        finding = self._finding(guesses, looks)
        if finding.best.chance < SURE and finding.trust > 0.5:
            return self._finding(
                _with_second_opinion(guesses, band.grown(*_OPINION_MARGINS).clipped(look.grey).cut(look.grey)), looks
            )
        return finding


def _widened(region: Region, first: Look, height: float) -> Region:
    """With what lies to either side, as far as the first look went."""
    ends = region.local(first.region.corners())[:, 0]
    left, right = max(ends.min(), -_CONTEXT * height), min(ends.max(), region.width + _CONTEXT * height)
    corners: Array = region.corners((min(left, 0), 0, max(right, region.width), region.height))
    return Region.holding(corners, region.angle).clipped(first.grey)


def _with_second_opinion(guesses: list[Guess], line: Grey) -> list[Guess]:
    """It moves chance among the Latin guesses alone: to that recogniser every ৪ is an 8."""
    latin = [guess for guess in guesses if guess.charset == LATIN and guess.number.number]
    mass = sum(guess.chance for guess in latin)
    if mass < 0.5 * sum(guess.chance for guess in guesses):
        return guesses
    opinion = DigitOpinion(line)
    heard = {code: opinion(code) for code in {guess.number.code for guess in latin}}
    weights = {code: (chance + _OPINION_FLOOR) ** _OPINION_WEIGHT for code, chance in heard.items()}
    missing = max(1 - sum(guess.chance for guess in guesses), 0.0)
    unthought = missing * (max(1 - sum(heard.values()), 0) + _OPINION_FLOOR) ** _OPINION_WEIGHT
    scale = (mass + missing) / (sum(guess.chance * weights[guess.number.code] for guess in latin) + unthought)
    return [
        replace(guess, chance=guess.chance * weights[guess.number.code] * scale)
        if guess.charset == LATIN and guess.number.number
        else guess
        for guess in guesses
    ]
