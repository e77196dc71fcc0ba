"""Choose an address's postal code among its candidates, by the places that it names and by whose address it is."""

from dataclasses import dataclass, replace
from functools import cache

from hatlekha.addresses.candidates import Candidate, CandidateFinder
from hatlekha.charsets import LATIN
from hatlekha.classifiers.scores import sigmoid
from hatlekha.numbers.expectation import UNEXPECTED_PRIOR
from hatlekha.numbers.grammar import Number
from hatlekha.numbers.hypotheses import NBest
from hatlekha.recognition.tokens import PRINT, WORD
from hatlekha.recognition.view import View
from hatlekha.store.directory import Directory
from hatlekha.store.gazetteer import Named

WEAKEST = 0.1
"""The least score at which a number is taken for a code at all."""
GOOD_ENOUGH = 0.6
"""The score from which the search stops."""
_NO_PLACE_PRIOR = 0.08  # Of a code that no place was read for, against one whose place agrees.
_SECOND_CODE = 0.35  # Of the best score. Another candidate with this much is a second code.
_UNKNOWN_CODE_SCORE = 0.3
_DECISIVE_LOG_ODDS = 2.0  # By which the addressee's code must lead.
_SHARPNESS = 2.0  # From those log-odds to a probability.
_SENDERS_PRIOR = 0.3  # Of the only code, where another address looks more like the addressee's.


@dataclass(frozen=True)
class FoundCode:
    """The code that was chosen, with what the rest of the address says about it."""

    nbest: NBest
    place_agrees: bool | None = None
    other_code: NBest | None = None
    """That of another address in the image."""
    is_undecided: bool = False
    """Whether nothing tells which of the two is the addressee's."""
    is_in_address: bool = True
    line: View | None = None
    """The address's line that it stands in."""

    @property
    def probability(self) -> float:
        return self.nbest.probability

    def discounted(self, factor: float) -> "FoundCode":
        return replace(self, nbest=self.nbest.discounted(factor))


@dataclass(frozen=True)
class _Scored:
    candidate: Candidate
    place_agrees: bool | None
    score: float


def _offices(directory: Directory, code: str) -> list[str]:
    return [name for place in directory.places(code) for name in (place.name, place.local_name) if name]


def _named_places(finder: CandidateFinder, directory: Directory, candidate: Candidate) -> Named | None:
    """Words are slow to read, so it stops at the code's own district."""
    texts, named = [], None
    for text in filter(None, finder.place_texts(candidate)):
        texts.append(text)
        named = directory.gazetteer.named_in(texts)
        if named.has_district_of(candidate.code, _offices(directory, candidate.code)):
            break
    return named


def _scored(finder: CandidateFinder, directory: Directory, candidate: Candidate) -> _Scored:
    """The candidate, reranked by the places that its address names."""
    agrees = None
    if named := _named_places(finder, directory, candidate):
        agreement = cache(lambda code: named.agrees(code, _offices(directory, code)))

        def place_prior(number: Number) -> float:
            """Together with the directory's prior, never so low that it could overrule a clearly written digit."""
            own = {True: 1.0, None: _NO_PLACE_PRIOR, False: UNEXPECTED_PRIOR}[agreement(number.code)]
            applied = finder.decoder.prior(number)
            return max(own * applied, UNEXPECTED_PRIOR) / applied

        nbest = candidate.nbest.with_prior(place_prior)
        agrees = agreement(nbest.best.number.code)
        candidate = replace(candidate.with_its_place() if agrees else candidate, nbest=nbest)
    if_unknown = _UNKNOWN_CODE_SCORE if len(candidate.code) in directory.lengths else 0
    known = 1 if candidate.code in directory.codes else if_unknown
    return _Scored(candidate, agrees, candidate.p_code * known * candidate.nbest.probability**0.25)


def select_code(finder: CandidateFinder, directory: Directory) -> FoundCode | None:
    """The addressee's code. None if no number in the lines is like a code."""
    layout = finder.layout
    scored = [_scored(finder, directory, candidate) for candidate in finder.by_line_network()]
    has_words = any(token.text in (WORD, PRINT) for line in layout.lines for token in line.tokens)
    may_be_latin = has_words and LATIN in finder.decoder.scripts
    if may_be_latin and all(one.score < GOOD_ENOUGH or layout.may_be_the_senders(one.candidate.line) for one in scored):
        scored += [_scored(finder, directory, candidate) for candidate in finder.by_ppocr()]
    scored.sort(key=lambda one: -one.score)
    if not scored or (best := scored[0]).score < WEAKEST:
        return None
    others = [
        one for one in scored if one.score > _SECOND_CODE * best.score and not one.candidate.overlaps(best.candidate)
    ]
    by_code = {one.candidate.code: one for one in (*reversed(others), best)}
    if len(by_code) == 1:
        p_code = best.candidate.p_code * (_SENDERS_PRIOR if layout.may_be_the_senders(best.candidate.line) else 1)
        return FoundCode(best.candidate.nbest.discounted(p_code), best.place_agrees, line=best.candidate.line)
    ranked = [(layout.addressee_log_odds(one.candidate.line), one) for one in by_code.values()]
    (first_log_odds, first), (second_log_odds, second), *_ = sorted(ranked, key=lambda pair: -pair[0])
    lead = first_log_odds - second_log_odds
    p_first = sigmoid(_SHARPNESS * lead)
    return FoundCode(
        first.candidate.nbest.discounted(first.candidate.p_code * p_first),
        first.place_agrees,
        second.candidate.nbest.discounted(1 - p_first),
        is_undecided=lead < _DECISIVE_LOG_ODDS,
        line=first.candidate.line,
    )
