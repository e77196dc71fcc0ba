"""Weigh doubtful Latin digits by what PP-OCR's recogniser makes of them."""

import re
from dataclasses import replace
from itertools import compress

from hatlekha.charsets import LATIN
from hatlekha.lines.grammar import Interpreter
from hatlekha.lines.guesses import Guess, missing_chance
from hatlekha.lines.latin import LatinLine
from hatlekha.lines.region import Region
from hatlekha.lines.tokens import SIGNS, WORD, Token

_LEAST_LATIN = 0.05  # The share of the chances from which it is worth asking.
_OWN_SHARE, _LENT = 0.1, 0.01
_ABOVE, _CHARACTER_REACH = 0.15, 0.3  # In heights: the recogniser gives only the middle of a character.
_WEIGHT, _FLOOR = 0.6, 2e-3


def _is_latin(guess: Guess) -> bool:
    return guess.charset == LATIN and bool(guess.number.number)


def _shape(guess: Guess) -> tuple[str, str | None]:
    return re.sub("[0-9]", "0", guess.number.number), guess.number.objection


def latin_tokens(line: LatinLine, region: Region, top: float, bottom: float) -> list[Token]:
    """What the recogniser read in `region`, as if our network had said it."""
    reach = _CHARACTER_REACH * (bottom - top)
    return [
        Token(character if character in (*SIGNS, *"0123456789") else WORD, (x - reach, top, x + reach, bottom))
        for character, place in line.characters
        if character != " "
        for x in [place * region.width]
    ]


def with_second_opinion(guesses: list[Guess], digits: Region, interpret: Interpreter) -> list[Guess]:
    """It moves chance among the Latin guesses alone: to that recogniser every ৪ is an 8.

    Its own reading becomes a guess too, with a share of the chance that our network left over.
    """
    missing, mass = missing_chance(guesses), sum(guess.chance for guess in guesses if _is_latin(guess))
    if mass <= _LEAST_LATIN * (1 - missing):
        return guesses
    look = guesses[0].look
    opinion = LatinLine((region := digits.clipped(look.grey)).cut(look.grey))
    missing *= mass / (1 - missing)
    tokens = latin_tokens(opinion, region, _ABOVE * region.height, (1 - _ABOVE) * region.height)
    own = Guess(interpret(tokens), _OWN_SHARE * missing, LATIN, tokens, replace(look, region=region))
    if _is_latin(own):
        missing, mass = missing - own.chance, mass + own.chance
        # Another digit in the same place is a smaller claim than a digit more or fewer, and may borrow from its rivals.
        is_alike = [_is_latin(g) and _shape(g) == _shape(own) for g in guesses]
        lent = _LENT * sum(g.chance for g in compress(guesses, is_alike))
        guesses = [
            replace(g, chance=g.chance * (1 - _LENT * alike)) for g, alike in zip(guesses, is_alike, strict=True)
        ]
        guesses.append(replace(own, chance=own.chance + lent))
    latin = list(filter(_is_latin, guesses))
    heard = {code: opinion.chance_of(code) for code in {guess.number.code for guess in latin}}
    weights = {code: (chance + _FLOOR) ** _WEIGHT for code, chance in heard.items()}
    unthought = missing * (max(1 - sum(heard.values()), 0) + _FLOOR) ** _WEIGHT
    scale = (mass + missing) / (sum(guess.chance * weights[guess.number.code] for guess in latin) + unthought)
    return [replace(g, chance=g.chance * weights[g.number.code] * scale) if _is_latin(g) else g for g in guesses]
