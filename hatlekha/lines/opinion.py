"""Weigh doubtful Latin digits by what PP-OCR's recogniser makes of them."""

from dataclasses import replace

from hatlekha.arrays import Grey
from hatlekha.lines.guesses import Guess, missing_chance
from hatlekha.lines.latin import LatinLine

LATIN = "latin-digits"
_LEAST_LATIN = 0.2  # The share of the chances from which it is worth asking.
_WEIGHT, _FLOOR = 0.6, 2e-3


def _is_latin(guess: Guess) -> bool:
    return guess.charset == LATIN and bool(guess.number.number)


def with_second_opinion(guesses: list[Guess], line: Grey) -> list[Guess]:
    """It moves chance among the Latin guesses alone: to that recogniser every ৪ is an 8."""
    latin, missing = list(filter(_is_latin, guesses)), missing_chance(guesses)
    mass = sum(guess.chance for guess in latin)
    if mass <= _LEAST_LATIN * (1 - missing):
        return guesses
    opinion = LatinLine(line)
    heard = {code: opinion.chance_of(code) for code in {guess.number.code for guess in latin}}
    weights = {code: (chance + _FLOOR) ** _WEIGHT for code, chance in heard.items()}
    missing *= mass / (1 - missing)
    unthought = missing * (max(1 - sum(heard.values()), 0) + _FLOOR) ** _WEIGHT
    scale = (mass + missing) / (sum(guess.chance * weights[guess.number.code] for guess in latin) + unthought)
    return [replace(g, chance=g.chance * weights[g.number.code] * scale) if _is_latin(g) else g for g in guesses]
