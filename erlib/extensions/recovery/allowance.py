"""A setting that gives each node more on a small graph than on a large one."""

from typing import NamedTuple


class Allowance(NamedTuple):
    """How many entries or steps each node may have: a total is shared out, within two limits."""

    total: float
    least: int
    most: int

    def per_node(self, node_count: int) -> int:
        return min(max(int(self.total / node_count), self.least), self.most)
