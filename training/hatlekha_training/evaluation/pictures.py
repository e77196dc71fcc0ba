"""The pictures of an evaluation."""

from pathlib import Path

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from hatlekha.arrays import Array
from hatlekha_training.evaluation.metrics import Outcomes

_MOST_MISREAD = 80


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Installed fonts that between them draw `text`, and the characters that none does."""
    families, missing = ["DejaVu Sans"], {character for character in text if not character.isascii()}
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if missing and "Last Resort" not in font.name:
            charmap = FT2Font(font.fname).get_charmap()
            if covered := {character for character in missing if ord(character) in charmap}:
                families.append(font.name)
                missing -= covered
    return families, missing


def _confusion(outcomes: Outcomes, names: dict[str, str]) -> Figure:
    labels, indices = np.unique(np.r_[outcomes.truths, outcomes.answers], return_inverse=True)
    counts = np.zeros((len(labels), len(labels)), int)
    np.add.at(counts, tuple(indices.reshape(2, -1)), 1)
    side = max(6, len(labels) / 5)
    figure = Figure((side, side), layout="constrained")
    axes = figure.add_subplot(xlabel="read as", ylabel="written")
    axes.imshow(np.log1p(counts), cmap="Blues")
    axes.set_xticks(range(len(labels)), [names[label] for label in labels], fontsize=8)
    axes.set_yticks(range(len(labels)), [names[label] for label in labels], fontsize=8)
    for row, column in np.argwhere(counts):
        axes.text(
            column,
            row,
            counts[row, column],
            ha="center",
            va="center",
            fontsize=6,
            color="white" if row == column else "black",
        )
    return figure


def _misread(outcomes: Outcomes, images: Array, names: dict[str, str]) -> Figure:
    """The most confident mistakes first."""
    wrong = np.flatnonzero(~outcomes.right)
    wrong = wrong[np.argsort(-outcomes.confidences[wrong])][:_MOST_MISREAD]
    rows = max(-(-len(wrong) // 10), 1)
    figure = Figure((14, 1.5 * rows + 0.4), layout="constrained")
    figure.suptitle("written > read as (confidence); accepted ones in red" if len(wrong) else "Nothing was misread.")
    for place, index in enumerate(wrong, 1):
        axes = figure.add_subplot(rows, 10, place, xticks=[], yticks=[])
        axes.imshow(images[index], cmap="gray", vmin=0, vmax=255)
        title = (
            f"{names[outcomes.truths[index]]} > {names[outcomes.answers[index]]} ({outcomes.confidences[index]:.2f})"
        )
        axes.set_title(title, fontsize=8, color="firebrick" if outcomes.accepted[index] else "black")
    return figure


def _confidence(outcomes: Outcomes) -> Figure:
    figure = Figure((10, 4.5), layout="constrained")
    reliability, rejection = figure.subplots(1, 2)
    confidence, accuracy, counts = outcomes.reliability().T
    reliability.plot([0, 1], [0, 1], ":", color="grey")
    reliability.scatter(confidence, accuracy, 8 + 20 * np.log(counts))
    reliability.set(title="Reliability", xlabel="confidence", ylabel="share right")
    rejected, error, _ = outcomes.error_against_rejection().T
    rejection.plot(100 * rejected, 100 * error)
    rejection.set(
        title="Error against rejection",
        xlabel="rejected, %",
        ylabel="wrong among the rest, %",
        xlim=(0, 50),
        ylim=(0, None),
    )
    return figure


def draw(outcomes: Outcomes, images: Array, folder: Path, with_confusion: bool) -> None:
    texts = {*outcomes.truths.tolist(), *outcomes.answers.tolist()}
    families, missing = _fonts_for("".join(texts))
    names = {text: "".join(f"U+{ord(c):04X}" if c in missing else c for c in text) or "blank" for text in texts}
    with rc_context({"font.family": families, "text.parse_math": False}):
        _misread(outcomes, images, names).savefig(folder / "misread.png")
        _confidence(outcomes).savefig(folder / "confidence.png")
        if with_confusion:
            _confusion(outcomes, names).savefig(folder / "confusion.png")
