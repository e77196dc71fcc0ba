"""Our CTC sums against torch's, and regions against NumPy's turns."""

import math

import numpy as np
import pytest
import torch

from hatlekha.geometry import RotatedBox
from hatlekha.recognition.network import CtcOutput
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.scripts import decode_in_script
from tests.support import latin


def torch_probability(probabilities, outputs, blank):
    logs = torch.from_numpy(probabilities + 1e-300).log()[:, None]
    targets = torch.tensor([outputs], dtype=torch.long)
    return math.exp(-torch.nn.functional.ctc_loss(logs, targets, [len(logs)], [len(outputs)], blank, "sum"))


@pytest.mark.parametrize("seed", range(5))
def test_the_beam_sums_every_path(seed):
    probabilities = np.random.default_rng(seed).dirichlet([1, 1, 1], 4)
    found = decode_in_script(
        CtcOutput(("", "1", "2"), probabilities, np.arange(4.0), np.zeros((4, 4)), 0, 0), ["1", "2"]
    )
    assert sum(spelling.probability for spelling in found) == pytest.approx(1, abs=2e-3)
    for spelling in found[:5]:
        assert spelling.probability == pytest.approx(
            torch_probability(probabilities, [step[0] for step in spelling.emissions], 0), rel=0.01
        )


@pytest.mark.parametrize("code", ["4400", "440", "4408"])
def test_ppocr_sums_every_path(code):
    line = PpOcrLine(latin("4400"))
    assert line.text == "4400"
    assert line.probabilities_of([code])[0] == pytest.approx(
        torch_probability(line._digit_probabilities, list(map(int, code)), 10), rel=1e-6
    )


@pytest.mark.parametrize("quarters", range(4))
def test_a_turned_region_is_cut_upright(quarters):
    upright = np.random.default_rng(0).integers(0, 256, (50, 70), np.uint8)
    stored = np.ascontiguousarray(np.rot90(upright, -quarters))
    region = RotatedBox.whole(stored).turned(quarters)
    assert region.rotation == 90 * quarters
    assert np.array_equal(region.cut(stored), upright)
    assert np.allclose(region.grown(1, 1).clipped(stored).corners(), region.corners())
