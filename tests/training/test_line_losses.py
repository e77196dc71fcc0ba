"""The line network's losses, its warm start, and the confidence model's fit."""

from functools import partial

import numpy as np
import pytest
import torch

from examples.drawing import drawn
from hatlekha.recognition.network import EXTRA_OUTPUTS
from hatlekha.recognition.tokens import CROSS, DIGIT_TOKENS
from hatlekha_training.fitting.number_confidence import (
    Observation,
    confidences_leaving_each_source_out,
    fit_confidence_model,
)
from hatlekha_training.neural.exchange import restore
from hatlekha_training.neural.line_losses import ctc_loss, merged_into_blank
from hatlekha_training.neural.line_network import warm_line_stack
from hatlekha_training.scenes.real import Label, cropped, draw_real
from tests.support import ROOT


def test_a_token_that_the_label_leaves_out_is_not_taught_away():
    logits = torch.zeros(1, 3, 5, requires_grad=True)
    merged = merged_into_blank(logits.log_softmax(1), torch.tensor([[False, False, True]]))
    ctc_loss(merged, [[[1]]]).sum().backward()
    assert torch.allclose(logits.grad[0, 2], logits.grad[0, 0], atol=1e-6) and logits.grad.abs().max() > 0.01


def test_any_of_several_transcripts_will_do():
    outputs = torch.randn(2, 4, 6, generator=torch.Generator().manual_seed(0)).log_softmax(1)
    first, second = (ctc_loss(outputs, [[row], [[3]]]) for row in ([1, 2], [2]))
    both = ctc_loss(outputs, [[[1, 2], [2]], [[3]]])
    assert (-both).exp().tolist() == pytest.approx(
        [float((-first[0]).exp() + (-second[0]).exp()), float((-first[1]).exp())]
    )


@pytest.mark.parametrize(
    ("label", "allowed", "refused"),
    [
        (Label.with_signs("14,5"), ["14.5", "14,5."], ["145"]),
        (Label.of_number("195000"), ["195000", "1,95,000/-", "195.000"], ["1950.00", "-195000"]),
        (Label.in_cells("74", 3), ["074", (CROSS, "7", "4")], ["74", "174"]),
    ],
)
def test_what_a_label_allows(label, allowed, refused):
    assert [tuple(row) in label.transcripts for row in allowed + refused] == [True] * len(allowed) + [False] * len(
        refused
    )


def test_a_warm_start_computes_what_its_start_does_with_more_channels_and_tokens():
    start = next((ROOT / "tests/store/format_2/networks").glob("lines-*.onnx")).read_bytes()
    stack = warm_line_stack(start, partial(draw_real, [cropped(drawn("২৩৪"), Label.of_digits("২৩৪"))]), 0)
    old, images = restore(start, [*DIGIT_TOKENS, *EXTRA_OUTPUTS], 1).eval(), torch.rand(1, 1, 40, 64)
    known = [DIGIT_TOKENS.index(name) for name in ("", ".", "২", "7")]
    assert stack.trunk[-1].layer.channels > old.trunk[-1].layer.channels
    assert torch.allclose(stack(images)[:, known], old(images)[:, known], atol=0.02)


def test_the_confidence_is_learnt_and_each_source_is_tested_without_itself():
    rng = np.random.default_rng(0)

    def source(name, is_honest):
        odds = rng.normal(2, 2, 500)
        right = rng.random(500) < 1 / (1 + np.exp(-odds)) if is_honest else np.zeros(500, bool)
        return [
            Observation(name, "auto", False, one, {"answer": x, "at_edge": rng.random()})
            for x, one in zip(odds, right, strict=True)
        ]

    honest = source("a", True) + source("b", True)
    model = fit_confidence_model(honest)
    assert model.weights["answer"] == pytest.approx(1, abs=0.2) and -0.4 < model.weights.get("at_edge", 0) <= 0
    odd = source("c", False)
    left_out = confidences_leaving_each_source_out(honest + odd)[len(honest) :]
    assert left_out == pytest.approx([model(one.features) for one in odd])
