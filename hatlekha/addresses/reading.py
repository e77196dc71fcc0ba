"""A postal reading, from a crop of the code or from a whole address."""

from dataclasses import dataclass, replace
from functools import cache, partial

from hatlekha.addresses.digit_runs import as_code
from hatlekha.addresses.layout import Address, Candidate
from hatlekha.addresses.results import PostalReading
from hatlekha.arrays import Box
from hatlekha.charsets import LATIN
from hatlekha.classifiers.scores import sigmoid
from hatlekha.detection.crop import decode_crop
from hatlekha.detection.orientation import upright_lines
from hatlekha.detection.search import detection_passes, is_blank
from hatlekha.files.picture import Picture
from hatlekha.geometry import union
from hatlekha.numbers.by_cutting import read_by_cutting
from hatlekha.numbers.expectation import UNEXPECTED_PRIOR, Expectation
from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.reading import LineReading
from hatlekha.numbers.results import CodeAlternative, NumberReading, unread
from hatlekha.recognition.tokens import PRINT, SPANS, STRUCK, WORD
from hatlekha.recognition.view import View
from hatlekha.results import ALTERNATIVES, Reason
from hatlekha.store.catalogue import Store
from hatlekha.store.directory import Directory
from hatlekha.store.gazetteer import Named
from hatlekha.store.model import Model
from hatlekha.store.text_model import TextModel
from hatlekha.text.reading import bangla_words
from hatlekha.timing import Stopwatch

_NO_PLACE_ODDS = 0.08  # Of a code that no place was read for, against one that agrees.
_WEAKEST, _RIVAL = 0.1, 0.35  # Strengths from which a number is taken for a code at all, and for a second code.
_UNKNOWN_CODE_STRENGTH = 0.3
_DECISIVE = 2.0  # Log-odds by which the addressee's code must lead.
_SHARPNESS = 2.0
_LABELLED_LINES = 3  # A code in its boxes, and the print above and below it.
_SENDERS_CLAIM = 0.3
_STUB_MERIT, _ELSEWHERE_MERIT = 0.1, 0.3
_WORTH_KEEPING, _WORTH_KEEPING_IN_PLACE = 0.6, 0.3


def looked_up(reading: NumberReading, directory: Directory, box: Box | None = None) -> PostalReading:
    places = directory.places(reading.code or "")
    return PostalReading(**vars(reading), country=directory.country, places=places, box=box)


@dataclass(frozen=True)
class _Code:
    candidate: Candidate
    place_agrees: bool | None
    strength: float


@dataclass(frozen=True)
class _Found:
    nbest: NBest
    place_agrees: bool | None = None
    rival: NBest | None = None
    """Another address's code."""
    is_undecided: bool = False
    is_in_address: bool = True

    @property
    def probability(self) -> float:
        return self.nbest.probability

    def discounted(self, p_right_line: float) -> "_Found":
        return replace(self, nbest=self.nbest.discounted(p_right_line))


class _Search:
    def __init__(self, line: LineReading, directory: Directory, text: TextModel | None) -> None:
        self._line, self._directory, self._decoder = line, directory, line.decoder()
        self._read_local = partial(bangla_words, text) if text else None
        self._seen: set[str] = set()

    def _reading(self, found: _Found) -> PostalReading:
        reading = self._line.reading(found.nbest)
        box = union([digit.box for digit in reading.digits]) if reading.digits else None
        postal = looked_up(reading, self._directory, box)
        postal.rotation, postal.place_agrees = found.nbest.best.view.region.rotation, found.place_agrees
        if found.rival and (other := self._line.reading(found.rival)).text and other.code:
            rival = CodeAlternative(other.text, other.confidence, other.code, number=other.number)
            postal.alternatives = [rival, *postal.alternatives][:ALTERNATIVES]
        if found.is_undecided:
            postal.reason, postal.accepted = "several_codes", False
        elif found.place_agrees is False and postal.reason in (None, "low_confidence"):
            postal.reason, postal.accepted = "place_mismatch", False
        return postal

    def _offices(self, code: str) -> list[str]:
        return [name for place in self._directory.places(code) for name in (place.name, place.local_name) if name]

    def _named(self, address: Address, candidate: Candidate) -> Named | None:
        """Words are slow to read, so it stops at the code's own district."""
        texts, named = [], None
        for text in filter(None, address.place_lines(candidate)):
            texts.append(text)
            named = self._directory.gazetteer.named_in(texts)
            if named.has_district_of(candidate.code, self._offices(candidate.code)):
                break
        return named

    def _checked(self, address: Address, candidate: Candidate) -> _Code:
        """Against the places that its address names."""
        expected, agrees = self._line.expected, None
        if named := self._named(address, candidate):
            verdict = cache(lambda code: named.agrees(code, self._offices(code)))

            def odds(code: str) -> float:
                """With the directory's, never so low that they could overrule a clearly written digit."""
                place = {True: 1.0, None: _NO_PLACE_ODDS, False: UNEXPECTED_PRIOR}[verdict(code)]
                return max(place * expected.odds(code), UNEXPECTED_PRIOR) / expected.odds(code)

            nbest = candidate.nbest.with_prior(odds)
            agrees = verdict(nbest.best.number.code)
            candidate = replace(candidate.with_its_place() if agrees else candidate, nbest=nbest)
        unknown = _UNKNOWN_CODE_STRENGTH if len(candidate.code) in self._directory.lengths else 0
        known = 1 if candidate.code in self._directory.codes else unknown
        return _Code(candidate, agrees, candidate.claim * known * candidate.nbest.probability**0.25)

    @staticmethod
    def _is_wanting(address: Address, code: _Code) -> bool:
        return code.strength < _WORTH_KEEPING or address.may_be_the_senders(code.candidate)

    def _in_address(self, lines: list[View]) -> _Found | None:
        address = Address(self._decoder, lines, self._directory.lengths, self._read_local)
        checked = [self._checked(address, one) for one in address.candidates()]
        has_words = any(token.text in (WORD, PRINT) for line in lines for token in line.tokens)
        if has_words and LATIN in self._decoder.scripts and all(self._is_wanting(address, code) for code in checked):
            checked += [self._checked(address, one) for one in address.latin_candidates()]
        checked.sort(key=lambda code: -code.strength)
        if not checked or checked[0].strength < _WEAKEST:
            return None
        least, strongest = _RIVAL * checked[0].strength, checked[0].candidate
        others = [code for code in checked if code.strength > least and not code.candidate.overlaps(strongest)]
        rivals = {code.candidate.code: code for code in (*reversed(others), checked[0])}
        if len(rivals) == 1:
            only = checked[0].candidate
            claim = only.claim * (_SENDERS_CLAIM if address.may_be_the_senders(only) else 1)
            return _Found(only.nbest.discounted(claim), checked[0].place_agrees)
        scored = [(address.addressee_log_odds(code.candidate.line), code) for code in rivals.values()]
        (odds, first), (next_odds, second), *_ = sorted(scored, key=lambda pair: -pair[0])
        share = sigmoid(_SHARPNESS * (odds - next_odds))
        return _Found(
            first.candidate.nbest.discounted(first.candidate.claim * share),
            first.place_agrees,
            second.candidate.nbest.discounted(1 - share),
            odds - next_odds < _DECISIVE,
        )

    def _among(self, lines: list[View]) -> _Found | None:
        self._seen |= {token.text for line in lines for token in line.tokens}
        written = [line for line in lines if line.digits or any(token.text in (WORD, STRUCK) for token in line.tokens)]
        is_bare = len(lines) == 1 and all(token.text not in SPANS for token in lines[0].tokens)
        found = None if is_bare else self._in_address(lines)
        if found is None and len(written) == 1 and len(lines) <= _LABELLED_LINES:
            nbest = self._decoder.decode_with_more_views(written[0])
            is_lone_string = nbest.has_digits and all(token.text != WORD for token in nbest.best.tokens)
            return _Found(nbest, is_in_address=False) if is_lone_string else None
        return found

    def _merit(self, found: _Found) -> float:
        """A digit or two may be anything: a stroke of a word, or a whole line seen from too far."""
        is_astray = (
            found.is_in_address and not found.place_agrees and found.nbest.best.number.code not in self._directory.codes
        )
        shortfall = min(self._directory.lengths) - len(found.nbest.best.number.code)
        return found.probability * (_ELSEWHERE_MERIT if is_astray else 1) * _STUB_MERIT ** min(max(shortfall - 1, 0), 2)

    def _will_do(self, found: _Found | None) -> bool:
        return found is not None and self._merit(found) > (
            _WORTH_KEEPING_IN_PLACE if found.place_agrees else _WORTH_KEEPING
        )

    def _without_code(self) -> Reason:
        if not any(map(str.isdecimal, self._seen)) and STRUCK in self._seen and WORD not in self._seen:
            return "struck_out"
        return "no_code" if self._seen else "blank"

    def read(self) -> PostalReading:
        grey = self._line.picture.grey
        best = decode_crop(self._decoder.network, grey, lambda view: self._among([view]))
        is_empty = not self._will_do(best) and is_blank(grey, is_searched=False)
        pending = iter(()) if is_empty else detection_passes(grey)
        while not self._will_do(best) and (detections := next(pending, None)) is not None:
            found = self._among(lines := upright_lines(self._decoder.network, grey, detections))
            if best and not best.is_in_address and len(lines) > _LABELLED_LINES and self._merit(best) < _WEAKEST:
                best = None  # The whole envelope was taken for one line.
            best = max(filter(None, (best, found)), key=self._merit, default=None)
        if is_empty or (not self._will_do(best) and is_blank(grey, is_searched=True)):
            return looked_up(unread(self._line.models[0], "blank"), self._directory)
        if best is None:
            return looked_up(unread(self._line.models[0], self._without_code()), self._directory)
        return self._reading(best)


def read_postal_code(
    store: Store,
    models: list[Model],
    directory: Directory,
    min_confidence: float | None,
    picture: Picture,
    watch: Stopwatch,
) -> PostalReading:
    """The code in a crop of it, or in a whole address. Models with no line network read only a clean crop."""
    expected = Expectation.within(directory)
    if not LineReading.is_possible(models):
        reading = read_by_cutting(picture, models, expected, min_confidence, watch)
        return looked_up(reading, directory, union([digit.box for digit in reading.digits]) if reading.digits else None)
    line = LineReading(picture, models, expected, min_confidence, as_code)
    return _Search(line, directory, store.text_model_for(directory)).read()
