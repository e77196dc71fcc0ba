"""Zernike moments (Khotanzad and Hong; used by Afroge and Ahmed)."""

from functools import cache
from math import factorial

import numpy as np

from hatlekha.arrays import Array


def _radial(order: int, repetition: int, radius: Array) -> Array:
    up, down = (order + repetition) // 2, (order - repetition) // 2
    terms = [
        (-1) ** s
        * factorial(order - s)
        / (factorial(s) * factorial(up - s) * factorial(down - s))
        * radius ** (order - 2 * s)
        for s in range(down + 1)
    ]
    return np.sum(terms, axis=0)


@cache
def _basis(size: int, highest: int, reach: float) -> Array:
    y, x = (np.indices((size, size)).reshape(2, -1) - (size - 1) / 2) / (reach * size / 2)
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    area = (radius <= 1) * (2 / (reach * size)) ** 2
    moments = np.array(
        [
            (order + 1) / np.pi * area * _radial(order, repetition, radius) * np.exp(-1j * repetition * angle)
            for order in range(highest + 1)
            for repetition in range(order % 2, order + 1, 2)
        ]
    )
    return np.ascontiguousarray(np.vstack([moments.real, moments.imag]).T, np.float32)


def zernike(images: Array, order: int = 17, reach: float = 1.2, phase: bool = False) -> Array:
    """N x S x S to N x 90 magnitudes for order 17, or with `phase` their real parts and then their imaginary ones.

    The unit disc is `reach` times as wide as the image; the paper does not say.
    """
    parts = images.reshape(len(images), -1) @ _basis(images.shape[1], order, reach)
    if phase:
        return parts
    half = parts.shape[1] // 2
    return np.hypot(parts[:, :half], parts[:, half:])
