"""Objects whose arrays can't be changed."""

import numpy as np


class Frozen:
    """Base of frozen dataclasses: makes their arrays read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for item in value.values() if isinstance(value, dict) else [value]:
                if isinstance(item, np.ndarray):
                    item.flags.writeable = False
