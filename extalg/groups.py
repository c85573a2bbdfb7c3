"""Disjoint sets."""

from typing import Any


class Groups:
    """Each item starts as a group of its own. A group is known by its leader."""

    def __init__(self) -> None:
        self.leader: dict[Any, Any] = {}

    def find(self, item: Any) -> Any:
        leader = self.leader
        while leader.setdefault(item, item) != item:
            leader[item] = item = leader[leader[item]]
        return item

    def join(self, first: Any, second: Any) -> bool:
        """Whether the two were apart. The leader of the first now leads both."""
        a, b = self.find(first), self.find(second)
        self.leader[b] = a
        return bool(a != b)
