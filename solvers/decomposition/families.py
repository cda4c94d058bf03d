"""Which parts belong to one item, and so take their plans together."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Bools, Ints
from rww_models.problem.flows import is_further, owners_of


class Families:
    """`parts` are as `all_parts` lays them out. Any of them in order are so too, if no family is split."""

    def __init__(self, parts: Sequence[LotSizing]) -> None:
        self.items = [part for part in parts if not is_further(part)]
        self.owners = owners_of(self.items)  # by part
        self.are_single = len(self.items) == len(parts)

    @cached_property
    def members(self) -> list[Ints]:
        """By item: itself, and then its further flows."""
        if self.are_single:
            return list(self.owners[:, np.newaxis])
        return np.split(self.owners.argsort(kind="stable"), np.bincount(self.owners).cumsum()[:-1])

    def flows(self, item: int) -> Ints:
        return self.members[item][bool(self.items[item].sources) :]

    def whole(self, is_chosen: Bools) -> Bools:
        """By part: whether any of its family is chosen."""
        if self.are_single:
            return is_chosen
        return np.asarray(np.bincount(self.owners, is_chosen)[self.owners] > 0)

    def parts_of(self, items: Ints) -> Ints:
        """In order, if the items are."""
        return items if self.are_single else np.flatnonzero(np.isin(self.owners, items))
