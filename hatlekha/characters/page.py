"""Read a page of separate letters: find its lines and words, cut each word into glyphs, and classify those."""

from hatlekha.characters.reading import read_glyphs
from hatlekha.characters.results import PageCharacter, PageLine, PageReading, PageWord
from hatlekha.errors import TooLarge
from hatlekha.files.picture import Picture
from hatlekha.geometry import union
from hatlekha.pacing import give_way
from hatlekha.results import Reason
from hatlekha.segmentation.cut_search import search_cuts
from hatlekha.segmentation.line import Line
from hatlekha.segmentation.page_layout import Layout, find_layout
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch

UNREAD = "\ufffd"
"""Stands in a page's text for a character that was not accepted."""
_MOST_LETTERS = 3000
_THRESHOLD = 0.5  # A hole in the text costs as much as a wrong letter, so a likely letter is kept.


def _read_lines(picture: Picture, layout: Layout, model: Model, threshold: float, watch: Stopwatch) -> list[PageLine]:
    def read_word(word: Line) -> PageWord | None:
        give_way()
        cuts = search_cuts(word.ink, [model], layout.letter_height)
        boxes = [picture.original_box(word.image_box(cut.box, picture.grey.shape)) for cut in cuts]
        watch.lap("cut")
        readings = read_glyphs(model, [cut.ink for cut in cuts], 1, threshold, as_word=True)
        watch.skip()
        characters = [
            PageCharacter(reading.text or UNREAD, reading.confidence, reading.accepted, reading.reason, box)
            for reading, box in zip(readings, boxes, strict=True)
        ]
        text = "".join(character.text if character.accepted else UNREAD for character in characters)
        return PageWord(text, union(boxes), characters) if characters else None

    if sum(word.ink.shape[1] for words in layout.lines for word in words) > _MOST_LETTERS * layout.letter_height:
        raise TooLarge(f"The page holds over {_MOST_LETTERS} letters' worth of ink. Send it in parts.")
    rows = (list(filter(None, map(read_word, words))) for words in layout.lines)
    return [
        PageLine(" ".join(word.text for word in row), union([word.box for word in row]), row) for row in rows if row
    ]


def read_page(model: Model, min_confidence: float | None, picture: Picture, watch: Stopwatch) -> PageReading:
    layout = find_layout(picture.grey)
    watch.lap("ink")
    threshold = _THRESHOLD if min_confidence is None else min_confidence
    lines = _read_lines(picture, layout, model, threshold, watch) if layout else []
    characters = [character for line in lines for word in line.words for character in word.characters]
    weakest = min(characters, key=lambda character: (character.accepted, character.confidence), default=None)
    reason: Reason | None = weakest.reason if weakest else "blank"
    return PageReading(
        text="\n".join(line.text for line in lines),
        skew=layout.skew if layout else 0.0,
        lines=lines,
        confidence=min((character.confidence for character in characters), default=0.0),
        accepted=reason is None,
        reason=reason,
        method=model.manifest.method,
        charset=model.manifest.charset,
        model_version=model.version,
        elapsed_ms=watch.elapsed_ms,
    )
