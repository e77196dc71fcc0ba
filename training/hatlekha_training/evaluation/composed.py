"""Score postal codes and pages that are composed from single test characters."""

from collections.abc import Sequence

import numpy as np

from hatlekha import Reader
from hatlekha.charsets import CHARSETS
from hatlekha.store.directory import Directory
from hatlekha.store.model import Model
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.metrics import edit_distance
from hatlekha_training.progress import progress
from hatlekha_training.synthesis.pages import compose_page
from hatlekha_training.synthesis.strings import STYLES, Hand, compose


def compose_codes(
    directory: Directory, sources: Sequence[Samples], style: str, count: int, seed: int, existing: bool = True
) -> Samples:
    """Each code takes its digits from one source, the sources in turn. The style `mixed` takes every style in turn."""
    rng = np.random.default_rng([seed, *style.encode()])
    hands, known = [Hand(source) for source in sources], list(directory.codes)
    images = []
    codes: list[str] = []
    while len(codes) < count:
        code = known[rng.integers(len(known))]
        if not existing:  # One digit away from a real code: the hardest kind to leave alone.
            place = int(rng.integers(len(code)))
            code = f"{code[:place]}{rng.integers(10)}{code[place + 1 :]}"
            if code in directory.codes:
                continue
        hand = hands[len(codes) % len(hands)]
        chosen = STYLES[len(codes) // len(hands) % len(STYLES)] if style == "mixed" else style
        images.append(compose(hand, "".join(hand.labels[int(digit)] for digit in code), chosen, rng))
        codes.append(code)
    return Samples.of(images, codes, f"composed, {style}")


def digit_sources(glyphs: Samples, charsets: Sequence[str]) -> list[Samples]:
    return [part for charset in charsets for _, part in glyphs.within(CHARSETS.get(charset, ())).by_source()]


def page_errors(
    reader: Reader, letters: Samples, headline: bool, pages: int, seed: int, model: Model
) -> dict[str, float]:
    """Character error rates with unaccepted letters counted as wrong, and with their best guess taken."""
    rng, hand = np.random.default_rng(seed), Hand(letters)
    strict = lenient = total = complete = 0
    for _ in progress(range(pages), "reading pages"):
        image, text = compose_page(hand, rng, headline)
        reading = reader.page(image, charset=model.manifest.charset, method=model.manifest.method)
        truth = [letter for line in text for word in line for letter in word]
        found = [character for line in reading.lines for word in line.words for character in word.characters]
        strict += edit_distance(truth, [character.text if character.accepted else "" for character in found])
        lenient += edit_distance(truth, [character.text for character in found])
        total += len(truth)
        complete += len(reading.lines) == len(text)
    return {
        "letters": total,
        "errors": strict / total,
        "best_guess_errors": lenient / total,
        "all_lines_found": complete / pages,
    }
