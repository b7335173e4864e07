"""The fields of a learner's state under the names by which they are stored."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.memory import Stored


class StoredFields:
    """Each holder lists its fields in `stored`. One is called `holder.field`, and they come in the order of names."""

    def __init__(self, holders: dict[str, Any]) -> None:
        self.holders, self.versions = holders, {key: holder.version for key, holder in holders.items()}
        named = {f"{key}.{name}": (holder, name) for key, holder in holders.items() for name in holder.stored}
        fields = dict(sorted(named.items()))
        #: Flat views of the live arrays.
        self.arrays: dict[str, NDArray[Any]] = {
            key: getattr(*field).reshape(-1) for key, field in fields.items() if isinstance(getattr(*field), np.ndarray)
        }
        self.lengths = {name: len(array) for name, array in self.arrays.items()}
        self.number_names = [key for key in fields if key not in self.arrays]
        self._holders, self._names = zip(*(fields[key] for key in self.number_names), strict=True)

    def number_values(self) -> list[float]:
        return list(map(getattr, self._holders, self._names))

    def numbers(self) -> dict[str, float]:
        return dict(zip(self.number_names, self.number_values(), strict=True))

    def set_numbers(self, numbers: Iterable[float]) -> None:
        for holder, name, number in zip(self._holders, self._names, numbers, strict=True):
            setattr(holder, name, number)


def by_holder(fields: dict[str, Any], versions: dict[str, int]) -> dict[str, Stored]:
    """The fields that a file or an export has, whatever the present classes would have."""
    holders = {key: Stored(version=version) for key, version in versions.items()}
    for key, value in fields.items():
        holder, _, name = key.partition(".")
        setattr(holders.setdefault(holder, Stored(version=0)), name, value)
    return holders
