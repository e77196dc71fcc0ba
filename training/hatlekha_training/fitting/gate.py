"""An export must answer as the estimator that it came from, or nothing is written."""

import numpy as np

from hatlekha.arrays import Array
from hatlekha.errors import HatlekhaError


class ExportMismatch(HatlekhaError):
    code = "export_mismatch"


def check_agreement(expected: Array, exported: Array, tolerance: float) -> None:
    """Scores must match to within `tolerance` of the largest, which fixes every label that is not a near tie."""
    if expected.shape != exported.shape:
        raise ExportMismatch(f"The export gives scores of shape {exported.shape}, not {expected.shape}.")
    worst = float(np.abs(expected - exported).max() / max(np.abs(expected).max(), 1e-9))
    if not worst <= tolerance:
        raise ExportMismatch(f"The export's scores differ from the estimator's by {worst:.2%}. Nothing was written.")


def check_labels(expected: Array, exported: Array) -> None:
    """Rounding may flip a near tie, but no more than one label in 200."""
    differing = int((expected != exported).sum())
    if differing > len(expected) // 200:
        raise ExportMismatch(f"The export disagrees on {differing} of {len(expected)} labels. Nothing was written.")
