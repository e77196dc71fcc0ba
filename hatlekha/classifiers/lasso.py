"""Sparse codes for a whole batch at once, by ADMM."""

import numpy as np

from hatlekha.arrays import Array

_RELAXATION = 1.7


class SparseCoder:
    """Minimises ½‖xA - b‖² + penalty ‖x‖₁ over atoms A (K x D). Penalty 0 is basis pursuit: least ‖x‖₁ with xA = b."""

    def __init__(self, atoms: Array, penalty: float, step: float = 0.02) -> None:
        self.atoms, self._step = atoms, atoms.dtype.type(step)
        gram = atoms.T.astype(np.float64) @ atoms + (penalty / step + 1e-6) * np.eye(atoms.shape[1])
        self._pull = np.linalg.solve(gram, atoms.T).astype(atoms.dtype)

    def __call__(self, signals: Array, iterations: int) -> Array:
        """N x D signals to N x K codes."""
        state = np.zeros((len(signals), len(self.atoms)), self.atoms.dtype)
        for _ in range(iterations):
            dual = np.minimum(np.maximum(state, -self._step), self._step)
            change = (signals - (state - 2 * dual) @ self.atoms) @ self._pull
            change -= dual
            change *= _RELAXATION
            state += change
        return state - state.clip(-self._step, self._step)
