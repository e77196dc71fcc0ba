"""A picture to a page reading."""

from hatlekha.characters.reading import read_glyphs
from hatlekha.characters.results import PageCharacter, PageLine, PageReading, PageWord
from hatlekha.errors import TooLarge
from hatlekha.files.picture import Picture
from hatlekha.geometry import union
from hatlekha.results import Reason
from hatlekha.segmentation.cut_search import search_cuts
from hatlekha.segmentation.page_layout import find_layout
from hatlekha.store.model import Model
from hatlekha.timing import Stopwatch

UNREAD = "\ufffd"
_MOST_LETTERS = 3000
_THRESHOLD = 0.5  # A hole in the text costs as much as a wrong letter, so a likely guess is kept.


def read_page(picture: Picture, model: Model, min_confidence: float | None, watch: Stopwatch) -> PageReading:
    layout = find_layout(picture.grey)
    watch.lap("ink")
    threshold = _THRESHOLD if min_confidence is None else min_confidence
    lines = []
    if layout:
        if sum(word.ink.shape[1] for words in layout.lines for word in words) > _MOST_LETTERS * layout.letter_height:
            raise TooLarge(f"The page holds over {_MOST_LETTERS} letters' worth of ink. Send it in parts.")
        for found in layout.lines:
            words = []
            for word in found:
                cuts = search_cuts(word.ink, [model], layout.letter_height)
                boxes = [picture.original_box(word.image_box(cut.box, picture.grey.shape)) for cut in cuts]
                watch.lap("cut")
                characters = [
                    PageCharacter(reading.text or UNREAD, reading.confidence, reading.accepted, reading.reason, box)
                    for reading, box in zip(
                        read_glyphs(model, [cut.ink for cut in cuts], 1, threshold, as_word=True), boxes, strict=True
                    )
                ]
                watch.skip()
                if characters:
                    words.append(
                        PageWord(
                            "".join(c.text if c.accepted else UNREAD for c in characters), union(boxes), characters
                        )
                    )
            if words:
                lines.append(
                    PageLine(" ".join(word.text for word in words), union([word.box for word in words]), words)
                )
    every = [character for line in lines for word in line.words for character in word.characters]
    weakest = min(every, key=lambda character: (character.accepted, character.confidence), default=None)
    reason: Reason | None = weakest.reason if weakest else "blank"
    return PageReading(
        text="\n".join(line.text for line in lines),
        skew=layout.skew if layout else 0.0,
        lines=lines,
        confidence=min((character.confidence for character in every), default=0.0),
        accepted=reason is None,
        reason=reason,
        method=model.manifest.method,
        charset=model.manifest.charset,
        model_version=model.version,
        elapsed_ms=watch.elapsed_ms,
    )
