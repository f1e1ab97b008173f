"""Results with more than one dimension."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Map:
    """One column over a grid. `values` is indexed [y, x], or [z, y, x] for several layers."""

    x_m: NDArray[np.float64]
    y_m: NDArray[np.float64]
    values: NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Channel:
    """The arrays of channel.npz, which are indexed by name too.

    Each is [receiver, its port, transmitter, its port, path], and `a` has time steps last.
    """

    a: NDArray[np.complex64]
    tau: NDArray[np.float32]
    doppler_hz: NDArray[np.float32]
    theta_t: NDArray[np.float32]
    phi_t: NDArray[np.float32]
    theta_r: NDArray[np.float32]
    phi_r: NDArray[np.float32]
    valid: NDArray[np.bool_]
    sampled: NDArray[np.bool_]
    summary: dict[str, Any]

    def __getitem__(self, name: str) -> NDArray[Any]:
        array = vars(self).get(name)
        if not isinstance(array, np.ndarray):
            raise KeyError(f"{name} is not one of the channel's arrays")
        return array

    def __repr__(self) -> str:
        return f"Channel of shape {self.a.shape}"
