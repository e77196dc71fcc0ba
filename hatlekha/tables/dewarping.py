"""Undo a table's perspective, curl and folds, by making its separators level and upright."""

from itertools import pairwise

import cv2
import numpy as np

from hatlekha.arrays import Array, Box, Grey
from hatlekha.tables.mesh import hat_weights, interpolated

_STRIP = 10  # Pixels of the network's maps, as are the next three.
_LONGEST_STEP = 3.2  # Across a separator, from one strip to the next.
_KNOT_SPACING = 25
_OUTLIER = 0.5
_MOST_KNOTS = (7, 24)  # Across the separators, and along them.
_RIDGE = 0.4  # The probability from which a pixel is on a separator.
_STIFFNESS = (1.0, 0.25)  # Against bending across the separators, and along them.
_SKEW_SIDE = 700  # Pixels.


def skew(grey: Grey) -> float:
    """The direction of most of a page's edges, in radians clockwise, from -45° to 45°."""
    zoom = min(_SKEW_SIDE / max(grey.shape), 1)
    size = max(round(grey.shape[1] * zoom), 1), max(round(len(grey) * zoom), 1)
    small = cv2.GaussianBlur(cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32), (0, 0), 1)
    strength, angle = cv2.cartToPolar(cv2.Scharr(small, -1, 1, 0), cv2.Scharr(small, -1, 0, 1))
    votes = np.bincount(
        (np.degrees(angle).round().astype(int) % 90).ravel(), np.minimum(strength, 150).ravel() ** 2, 90
    )
    smooth = np.convolve(np.tile(votes, 3), np.hanning(11), "same")[90:180]
    return float(np.radians((smooth.argmax() + 45) % 90 - 45))


def runs_of(is_set: Array) -> Array:
    """N x 2: where each run of true values starts and stops."""
    return np.flatnonzero(np.diff(is_set, prepend=False, append=False)).reshape(-1, 2)


def _ridges(profile: Array) -> Array:
    """The middle of each run of likely pixels."""
    mass, moment = (np.r_[0, np.cumsum(profile * factor)] for factor in (1.0, np.arange(len(profile)) + 0.5))
    starts, stops = runs_of(profile > _RIDGE).T
    starts, stops = np.maximum(starts - 1, 0), np.minimum(stops + 1, len(profile))
    return (moment[stops] - moment[starts]) / (mass[stops] - mass[starts])


def _steps(separators: Array) -> Array:
    """N x 2 x 2: pairs of points that lie on one level separator, in neighbouring strips."""
    count = separators.shape[1] // _STRIP
    strips = separators[:, : count * _STRIP].reshape(len(separators), count, _STRIP).mean(axis=2).T
    steps = [np.zeros((0, 2, 2))]
    for place, (here, there) in enumerate(pairwise(map(_ridges, strips))):
        if len(here) and len(there):
            apart = np.abs(here[:, None] - there)
            nearest = apart.argmin(axis=1)
            is_linked = (apart.argmin(axis=0)[nearest] == np.arange(len(here))) & (apart.min(axis=1) < _LONGEST_STEP)
            ys = np.column_stack([here, there[nearest]])[is_linked]
            steps.append(np.stack([np.broadcast_to((place + np.array([0.5, 1.5])) * _STRIP, ys.shape), ys], axis=2))
    return np.concatenate(steps)


def _lift(separators: Array) -> tuple[Array, Array, Array]:
    """Knots along x and y, and what must be added to y at each to level the separators, by robust least squares."""
    ys, xs = (
        np.linspace(0, side, int(np.clip(side // _KNOT_SPACING, 3, most)))
        for side, most in zip(separators.shape, _MOST_KNOTS, strict=True)
    )
    steps = _steps(separators)
    first, second = (
        (hat_weights(ys, y)[:, :, None] * hat_weights(xs, x)[:, None]).reshape(len(steps), len(ys) * len(xs))
        for x, y in steps.transpose(1, 2, 0)
    )
    design, wanted = second - first, (steps[:, 0, 1] - steps[:, 1, 1]).astype(np.float32)
    down, across = np.eye(len(ys)), np.eye(len(xs))
    penalties = np.vstack([
        _STIFFNESS[0] * np.kron(np.diff(down, 2, axis=0), np.diff(across, axis=0)),
        _STIFFNESS[1] * np.kron(down, np.diff(across, 2, axis=0)),
        0.02 * np.kron(np.diff(down, axis=0), np.diff(across, axis=0)),
        0.002 * np.kron(down, np.diff(across, axis=0)),
        np.kron(down, across.mean(axis=0)),  # On average, no row moves.
    ])  # fmt: skip
    weights, lift = np.ones(len(steps), np.float32), np.zeros(design.shape[1])
    for _ in range(3):
        weighted = design.T * weights
        lift = np.linalg.solve(weighted @ design + penalties.T @ penalties, weighted @ wanted)
        weights = (1 / (1 + ((design @ lift - wanted) / _OUTLIER) ** 2)).astype(np.float32)
    return xs, ys, lift.reshape(len(ys), len(xs))


def straightened(rows: Array, columns: Array, region: Array, margin: float) -> Array:
    """The nodes of a mesh round `region`, a mask of the separators' maps, along which those separators run straight."""
    box: Box = cv2.boundingRect(region)  # type: ignore[assignment]
    window = np.s_[box[1] : box[1] + box[3], box[0] : box[0] + box[2]]
    lift_y, lift_x = _lift(rows[window] * region[window]), _lift((columns[window] * region[window]).T)

    def shifts(points: Array) -> Array:
        return np.stack([interpolated(*lift_x, points[..., ::-1]), interpolated(*lift_y, points)], axis=-1)

    outline = (
        np.concatenate(cv2.findContours(region[window], cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])[:, 0] + 0.5
    )
    outline += shifts(outline)
    lows, highs = outline.min(axis=0) - margin, outline.max(axis=0) + margin
    axes = (np.linspace(low, high, int((high - low) // _STRIP) + 2) for low, high in zip(lows, highs, strict=True))
    nodes = flat = np.stack(np.meshgrid(*axes), axis=2)
    for _ in range(4):  # The shifts are smooth, so this inverts them.
        nodes = flat - shifts(nodes)
    return nodes + box[:2]
