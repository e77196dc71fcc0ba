"""Read a postal code: from the image as one line if that will do, and else from the detector's lines."""

from dataclasses import replace
from functools import partial

from hatlekha.addresses.blocks import AddressLayout
from hatlekha.addresses.candidates import CandidateFinder
from hatlekha.addresses.digit_runs import ADDRESS_TOKENS, as_code
from hatlekha.addresses.district import named_district
from hatlekha.addresses.results import PostalReading
from hatlekha.addresses.selection import GOOD_ENOUGH, WEAKEST, FoundCode, select_code
from hatlekha.arrays import Box
from hatlekha.detection.crop import decode_crop, view_of_whole
from hatlekha.detection.orientation import upright_lines
from hatlekha.detection.search import detection_passes
from hatlekha.files.picture import Picture
from hatlekha.geometry import union
from hatlekha.numbers.blank import is_blank_after_search, is_plainly_blank
from hatlekha.numbers.expectation import Expectation
from hatlekha.numbers.reading import LineReading
from hatlekha.numbers.results import CodeAlternative, NumberReading, unread
from hatlekha.recognition.tokens import SPANS, STRUCK, WORD
from hatlekha.recognition.view import View
from hatlekha.results import ALTERNATIVES, Reason
from hatlekha.store.catalogue import Store
from hatlekha.store.directory import Directory
from hatlekha.store.model import Model
from hatlekha.store.text_model import TextModel
from hatlekha.text.reading import bangla_words
from hatlekha.timing import Stopwatch

_LABELLED_LINES = 3  # A code in its boxes, and the print above and below it.
_STUB_PRIOR = 0.1  # For each digit, after the first, by which a number is too short for a code.
_UNKNOWN_IN_ADDRESS_PRIOR = 0.3
_GOOD_ENOUGH_IN_PLACE = 0.3  # In place of GOOD_ENOUGH, for a code whose place the address names.


def looked_up(reading: NumberReading, directory: Directory, box: Box | None = None) -> PostalReading:
    """The reading with the places of its code. Digits of another script were not read, so they name no place."""
    places = [] if reading.reason == "other_script" else directory.places(reading.code or "")
    return PostalReading(**vars(reading), country=directory.country, places=places, box=box)


def with_box(reading: NumberReading, directory: Directory) -> PostalReading:
    return looked_up(reading, directory, union([digit.box for digit in reading.digits]) if reading.digits else None)


class _Search:
    """The search of one picture. With a `text` model, places are read in Bangla too."""

    def __init__(self, line: LineReading, directory: Directory, text: TextModel | None) -> None:
        self._line, self._directory, self._decoder = line, directory, line.decoder
        self._read_local = partial(bangla_words, text) if text else None
        self._tokens_seen: set[str] = set()
        self._layouts: list[AddressLayout] = []

    def _reading(self, found: FoundCode) -> PostalReading:
        postal = with_box(self._line.reading(found.nbest), self._directory)
        postal.rotation, postal.place_agrees = found.nbest.best.view.region.rotation, found.place_agrees
        if found.other_code and (other := self._line.reading(found.other_code)).text and other.code:
            runner_up = CodeAlternative(other.text, other.confidence, other.code, number=other.number)
            postal.alternatives = [runner_up, *postal.alternatives][:ALTERNATIVES]
        if found.is_undecided:
            postal.reason, postal.accepted = "several_codes", False
        elif found.place_agrees is False and postal.reason in (None, "low_confidence"):
            postal.reason, postal.accepted = "place_mismatch", False
        return postal

    def _finder(self, lines: list[View]) -> CandidateFinder:
        self._layouts.append(AddressLayout(lines, self._read_local))
        return CandidateFinder(self._decoder, self._layouts[-1], self._directory.lengths)

    def _district(self, found: FoundCode | None) -> str | None:
        """From the lines among which the code was found, or else from each pass of the search, the last first."""
        if found and (found.is_undecided or not found.line):
            return None
        line = found.line if found else None
        layouts = (one for one in reversed(self._layouts) if not line or any(own is line for own in one.lines))
        return next(filter(None, (named_district(one, line, self._directory.gazetteer) for one in layouts)), None)

    def _code_among(self, lines: list[View]) -> FoundCode | None:
        """The code of an address, or else the one string of digits that the lines hold."""
        self._tokens_seen |= {token.text for line in lines for token in line.tokens}
        is_bare = len(lines) == 1 and all(token.text not in SPANS for token in lines[0].tokens)
        finder = self._finder(lines)
        if not is_bare and (found := select_code(finder, self._directory)):
            return found
        written = [line for line in lines if line.digits or any(token.text in (WORD, STRUCK) for token in line.tokens)]
        if len(written) != 1 or len(lines) > _LABELLED_LINES or finder.is_another_number(written[0]):
            return None
        nbest = self._decoder.decode_with_more_views(written[0])
        if all(token.text != WORD for token in nbest.best.tokens):
            return FoundCode(nbest, is_in_address=False) if nbest.has_digits else None
        # Only a closer view has shown that some of the line is a word, such as UP, which looks like 09.
        return select_code(self._finder([nbest.best.view]), self._directory) if is_bare else None

    def _score(self, found: FoundCode) -> float:
        """Its probability, less for a digit or two: those may be a stroke of a word, or a line seen from too far."""
        code = found.nbest.best.number.code
        is_astray = found.is_in_address and not found.place_agrees and code not in self._directory.codes
        missing_digits = min(max(min(self._directory.lengths) - len(code) - 1, 0), 2)
        return found.probability * (_UNKNOWN_IN_ADDRESS_PRIOR if is_astray else 1) * _STUB_PRIOR**missing_digits

    def _is_good_enough(self, found: FoundCode | None) -> bool:
        if found is None:
            return False
        return self._score(found) > (_GOOD_ENOUGH_IN_PLACE if found.place_agrees else GOOD_ENOUGH)

    def _overlong_code(self) -> FoundCode | None:
        """A number that stands where a code would and is a digit or two too long, as on another country's mail."""
        lengths = [max(self._directory.lengths, default=0) + more for more in (1, 2)]
        finders = (CandidateFinder(self._decoder, layout, lengths) for layout in self._layouts[-1:])
        fitting = (one for finder in finders for one in finder.by_line_network() if one.p_code == 1)
        return next((FoundCode(one.nbest, line=one.line) for one in fitting), None)

    def _unread(self, reason: Reason) -> PostalReading:
        return looked_up(unread(self._line.models[0], reason), self._directory)

    def read(self) -> PostalReading:
        grey, network = self._line.picture.grey, self._decoder.network
        whole = view_of_whole(network, grey)
        if is_plainly_blank(whole):
            return self._unread("blank")
        best = decode_crop(network, whole, lambda view: self._code_among([view]))
        passes = detection_passes(grey)
        while not self._is_good_enough(best) and (detections := next(passes, None)) is not None:
            found = self._code_among(lines := upright_lines(network, grey, detections))
            if best and not best.is_in_address and len(lines) > _LABELLED_LINES and self._score(best) < WEAKEST:
                best = None  # The whole envelope was taken for one line.
            best = max(filter(None, (best, found)), key=self._score, default=None)
        seen = self._tokens_seen
        if not self._is_good_enough(best) and is_blank_after_search(whole, has_tokens=bool(seen)):
            return self._unread("blank")
        if best := best or self._overlong_code():
            return replace(self._reading(best), district=self._district(best))
        if STRUCK in seen and WORD not in seen and not any(map(str.isdecimal, seen)):
            return self._unread("struck_out")
        return replace(self._unread("no_code"), district=self._district(None))


def read_postal_code(
    store: Store,
    directory: Directory,
    expected: Expectation,
    models: list[Model],
    min_confidence: float | None,
    picture: Picture,
    watch: Stopwatch,
) -> PostalReading:
    """The code in a crop of it, or in a whole address."""
    line = LineReading(picture, models, expected, min_confidence, as_code, ADDRESS_TOKENS)
    return _Search(line, directory, store.text_model_for(directory)).read()
