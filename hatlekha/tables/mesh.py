"""A piecewise bilinear map from a flat, upright image to the page that it is cut from."""

from dataclasses import dataclass

import cv2
import numpy as np

from hatlekha.arrays import Array, Grey


def hat_weights(knots: Array, places: Array) -> Array:
    """Places x knots: the weights of linear interpolation, which goes on straight beyond the ends."""
    before = (np.searchsorted(knots, places) - 1).clip(0, len(knots) - 2)
    share = (places - knots[before]) / (knots[before + 1] - knots[before])
    weights, rows = np.zeros((len(places), len(knots)), np.float32), np.arange(len(places))
    weights[rows, before], weights[rows, before + 1] = 1 - share, share
    return weights


def interpolated(xs: Array, ys: Array, values: Array, points: Array) -> Array:
    """`values`, which are given where `ys` and `xs` cross, at points of any shape x 2."""
    x, y = points.reshape(-1, 2).T
    return ((hat_weights(ys, y) @ values) * hat_weights(xs, x)).sum(axis=1).reshape(points.shape[:-1])


@dataclass(frozen=True)
class Mesh:
    xs: Array
    ys: Array
    """Rising places in the flat image."""
    nodes: Array
    """`ys` x `xs` x 2: where each crossing lies in the page."""

    @classmethod
    def through(cls, nodes: Array, zoom: float = 1.0, margin: float = 0.0) -> "Mesh":
        """Each row and column is `zoom` times as large as it is in the page, and all begin after `margin` pixels."""
        heights, widths = (np.linalg.norm(np.diff(nodes, axis=axis), axis=2).mean(axis=1 - axis) for axis in (0, 1))
        xs, ys = (margin + np.r_[0, np.cumsum(np.maximum(zoom * sizes, 1))] for sizes in (widths, heights))
        return cls(xs, ys, nodes)

    def in_page(self, points: Array) -> Array:
        return np.stack([interpolated(self.xs, self.ys, self.nodes[..., axis], points) for axis in (0, 1)], axis=-1)

    @property
    def size(self) -> tuple[int, int]:
        """Of the flat image, which has as much margin after the last crossing as before the first."""
        return max(round(self.xs[0] + self.xs[-1]), 1), max(round(self.ys[0] + self.ys[-1]), 1)

    def places(self) -> tuple[Array, Array]:
        """For each pixel of the flat image, its x and its y in the page."""
        across, down = (
            hat_weights(knots, np.arange(side) + 0.5) for knots, side in zip((self.xs, self.ys), self.size, strict=True)
        )
        x, y = (down @ self.nodes[..., axis].astype(np.float32) @ across.T for axis in (0, 1))
        return x, y

    def flatten(self, grey: Grey) -> Grey:
        """Beyond the page's edge, that edge is repeated."""
        x, y = self.places()
        length = np.linalg.norm(np.diff(self.nodes, axis=1), axis=2).sum(axis=1).mean()
        zoom = float(min((self.xs[-1] - self.xs[0]) / max(length, 1e-6), 1))
        if zoom < 0.8:  # A warp skips pixels, and would lose a hairline.
            size = max(round(grey.shape[1] * zoom), 1), max(round(len(grey) * zoom), 1)
            x, y = x * (size[0] / grey.shape[1]), y * (size[1] / len(grey))
            grey = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
        return cv2.remap(grey, x - 0.5, y - 0.5, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
