"""What a set of answers amounts to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array
from hatlekha.results import Failure, Reading
from hatlekha.store.provenance import Score
from hatlekha.text.results import TextReading

_Z = 1.959964
_BINS = 15


def wilson(right: int, total: int) -> tuple[float, float]:
    """The 95% interval of a proportion."""
    share, spread = right / total, _Z**2 / total
    half = _Z * np.sqrt(share * (1 - share) / total + spread / (4 * total))
    return max((share + spread / 2 - half) / (1 + spread), 0.0), min((share + spread / 2 + half) / (1 + spread), 1.0)


def edit_distance(first: Sequence[str], second: Sequence[str]) -> int:
    row = list(range(len(second) + 1))
    for index, mine in enumerate(first, 1):
        above, row = row, [index]
        for column, theirs in enumerate(second):
            row.append(min(above[column + 1] + 1, row[-1] + 1, above[column] + (mine != theirs)))
    return row[-1]


@dataclass(frozen=True)
class Outcomes:
    truths: Array
    answers: Array
    confidences: Array
    accepted: Array

    @classmethod
    def of(
        cls, truths: Sequence[str], readings: Sequence[Reading | TextReading | Failure], field: str = "text"
    ) -> "Outcomes":
        rows = [
            ("", 0.0, False) if isinstance(one, Failure) else (getattr(one, field) or "", one.confidence, one.accepted)
            for one in readings
        ]
        return cls(np.array(truths), *(np.array(column) for column in zip(*rows, strict=True)))

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        return cls(*(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def right(self) -> Array:
        return np.asarray(self.truths == self.answers)

    def reliability(self) -> Array:
        """Rows of mean confidence, accuracy and count, for each of 15 equal bins that holds any answers."""
        bins = np.minimum((self.confidences * _BINS).astype(int), _BINS - 1)
        return np.array(
            [
                (self.confidences[bins == b].mean(), self.right[bins == b].mean(), (bins == b).sum())
                for b in np.unique(bins)
            ]
        )

    def error_against_rejection(self) -> Array:
        """Rows of share rejected, error among the rest, and the threshold that does it."""
        order = np.argsort(-self.confidences, kind="stable")
        kept = np.arange(1, len(order) + 1)
        rows = np.c_[1 - kept / len(order), np.cumsum(~self.right[order]) / kept, self.confidences[order]]
        return rows[np.append(np.diff(rows[:, 2]) != 0, True)][::-1]

    def per_class(self) -> dict[str, dict[str, float | None]]:
        return {
            label: {
                "samples": int((self.truths == label).sum()),
                "precision": float(self.right[self.answers == label].mean()) if label in self.answers else None,
                "recall": float(self.right[self.truths == label].mean()),
            }
            for label in np.unique(self.truths).tolist()
        }

    def score(self, data: str) -> Score:
        right, (confidence, accuracy, counts) = self.right, self.reliability().T
        low, high = wilson(int(right.sum()), len(right))
        return Score(
            data=data,
            samples=len(right),
            accuracy=round(float(right.mean()), 5),
            low=round(low, 5),
            high=round(high, 5),
            rejected=round(1 - float(self.accepted.mean()), 5),
            accepted_accuracy=round(float(right[self.accepted].mean()), 5) if self.accepted.any() else None,
            calibration_error=round(float(np.abs(confidence - accuracy) @ counts / len(right)), 5),
        )


def summary(score: Score) -> str:
    among = (
        "none accepted" if score.accepted_accuracy is None else f"{score.accepted_accuracy:.2%} of the accepted right"
    )
    return (
        f"{score.data}: {score.accuracy:.2%} ({score.low:.2%} to {score.high:.2%}) of {score.samples}; "
        f"{score.rejected:.2%} rejected, {among}; calibration error {score.calibration_error:.4f}"
    )


def score_table(scores: Sequence[tuple[str, Score]]) -> str:
    """Markdown, with a row for each method's score: by data set, and within one the best first."""
    rows = ["| method | data | images | right, % | 95% interval | rejected, % |", "|---|---|--:|--:|--:|--:|"]
    for method, score in sorted(scores, key=lambda pair: (pair[1].data, -pair[1].accuracy)):
        shares = (
            f"{100 * score.accuracy:.2f} | {100 * score.low:.2f} to {100 * score.high:.2f} | {100 * score.rejected:.1f}"
        )
        rows.append(f"| {method} | {score.data} | {score.samples} | {shares} |")
    return "\n".join(rows)
