"""The numbers that a line may be, each with its chance."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hatlekha.lines.grammar import Number
from hatlekha.lines.look import Look
from hatlekha.lines.tokens import Token

_IRREGULAR_ODDS = 0.06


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

    @property
    def standing(self) -> tuple[float, float]:
        """The chances of the best number and of the next, each over all the ways to read it."""
        best, chances = self.best.number, defaultdict[str, float](float)
        for guess in self.guesses:
            if guess.number.number != best.number or guess.number.objection in (None, best.objection):
                chances[guess.number.number] += self.trust * guess.chance
        own = chances.pop(best.number)
        # That another line was meant is a rival too, once it is more than slight.
        return own, max([(1 - self.trust) ** 2, *(chance for number, chance in chances.items() if number)])

    def reweighed(self, odds: Callable[[str], float]) -> "Finding":
        """By what each code counts for. What was not thought of counts like an ordinary rival of the best."""
        factors = [odds(guess.number.code) for guess in self.guesses]
        weights = [guess.chance * factor for guess, factor in zip(self.guesses, factors, strict=True)]
        total = sum(weights) + missing_chance(self.guesses) * sum(factors) / len(factors) + 1e-300
        ranked = [replace(guess, chance=weight / total) for guess, weight in zip(self.guesses, weights, strict=True)]
        return Finding(sorted(ranked, key=lambda guess: -guess.chance), self.trust)

    def doubted(self, trust: float) -> "Finding":
        return replace(self, trust=self.trust * trust)


def missing_chance(guesses: Sequence[Guess]) -> float:
    return max(1 - sum(guess.chance for guess in guesses), 0.0)


def pooled(guesses: Sequence[Guess], trust: float) -> Finding:
    """০০ and 00 are one number, so their chances add up. Signs in odd places make a number less likely."""
    odds = [guess.chance * (1 if guess.number.is_regular else _IRREGULAR_ODDS) for guess in guesses]
    total = sum(odds) + missing_chance(guesses) + 1e-300
    chances: dict[Number, float] = {}
    likeliest: dict[Number, Guess] = {}
    for weight, guess in sorted(zip(odds, guesses, strict=True), key=lambda pair: -pair[0]):
        chances[guess.number] = chances.get(guess.number, 0.0) + weight / total
        likeliest.setdefault(guess.number, guess)
    return Finding([replace(likeliest[number], chance=chance) for number, chance in chances.items()], trust)
