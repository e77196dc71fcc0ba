"""Warm starts: a trainable network, which may be wider, that begins by computing what an exported one does."""

import torch
from torch import Tensor, nn

from hatlekha_training.neural.layers import Convolution, Stack

_WEIGHT_RMS = 0.06  # About where weight decay holds a layer, so the usual learning rate suits it.
_NEW_CHANNEL_GAIN = 0.3  # Of the old channels' mean.


def _copy_weights(old: Convolution, new: Convolution) -> None:
    """The old channels take nothing from the new ones, which keep their random weights."""
    old_kernel, kernel = old.kernel(), new.kernel()
    kernel[: len(old_kernel)] = 0
    kernel[: len(old_kernel), : old_kernel.shape[1]] = old_kernel


def _unfold_normalisation(old: Convolution, new: Convolution, images: Tensor) -> None:
    """Set `new`'s batch normalisation from its outputs on `images`, so that it gives `old`'s outputs again."""
    norm, count = new.norm, old.layer.channels
    assert isinstance(norm, nn.BatchNorm2d) and norm.running_mean is not None and norm.running_var is not None
    assert old.bias is not None
    scale = new.matrix.square().mean(1).sqrt().clamp(min=1e-6) / _WEIGHT_RMS
    new.matrix.div_(scale[:, None])
    variance, mean = torch.var_mean(new.convolve(images), dim=(0, 2, 3))
    norm.running_mean[:], norm.running_var[:] = mean, variance
    norm.weight[:count] = (scale * (variance + norm.eps).sqrt())[:count]
    norm.bias[:count] = (scale * mean)[:count] + old.bias
    norm.weight[count:] = _NEW_CHANNEL_GAIN * norm.weight[:count].mean()


def warm_start(stack: Stack, restored: Stack, images: Tensor) -> None:
    """Give a new `stack` the function of `restored`, which has the same depth and outputs and is no wider.

    This is Net2Net's widening (Chen et al. 2016), with zero weights out of the new channels in place of copies.
    `images` are typical inputs.
    """
    stack.eval()
    with torch.no_grad():
        for old, new in zip(restored.trunk, stack.trunk, strict=True):
            _copy_weights(old, new)
            _unfold_normalisation(old, new, images)
            images = new.through(images)[1]
        _copy_weights(restored.head, stack.head)
        assert stack.head.bias is not None and restored.head.bias is not None
        stack.head.bias[:] = restored.head.bias
