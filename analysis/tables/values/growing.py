"""A column that is filled chunk by chunk."""

from typing import Any

import numpy as np

_GROWTH = 1.2


class GrowingArray:
    """Grows in place. Joining chunks at the end would need twice the memory, and keep it."""

    def __init__(self, dtype: type) -> None:
        self._array: Any = np.empty(0, dtype)
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def extend(self, values: Any) -> None:
        end = self._size + len(values)
        if end > len(self._array):
            self._array.resize(int(end * _GROWTH), refcheck=False)
        self._array[self._size : end] = values
        self._size = end

    def copy(self) -> "GrowingArray":
        twin = GrowingArray(self._array.dtype)
        twin.extend(self._array[: self._size])
        return twin

    def take(self) -> Any:
        """Hand the values over, and start again."""
        array, self._array = self._array, np.empty(0, self._array.dtype)
        array.resize(self._size, refcheck=False)
        self._size = 0
        return array
