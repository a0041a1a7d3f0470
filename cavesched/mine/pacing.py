"""When a front reaches each drawpoint, for the quick estimates that rank designs."""

import numpy as np


def waiting_front(unhindered: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The times of a front that may pass no drawpoint before it is `free`, and never catches up."""
    return unhindered + np.maximum.accumulate(np.maximum(free - unhindered, 0))
