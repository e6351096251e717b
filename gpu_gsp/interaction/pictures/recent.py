"""A cache of recently used items, with limits on their number and their memory."""

from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Item = TypeVar("Item", bound=_Sized)


class LruCache(Generic[Item]):
    """Keeps at most so many items and bytes, but always the newest item."""

    def __init__(self, most_items: int, most_bytes: int) -> None:
        self._most_items, self._most_bytes = most_items, most_bytes
        self._items: list[Item] = []

    def __iter__(self) -> Iterator[Item]:
        """Go from the newest to the oldest."""
        return reversed(self._items)

    def add(self, item: Item, replaces: Callable[[Item], bool]) -> None:
        """Add an item as the newest. Drop those for which `replaces` is true, then any excess."""
        items = [*(old for old in self._items if not replaces(old)), item][-self._most_items :]
        while len(items) > 1 and sum(each.nbytes for each in items) > self._most_bytes:
            del items[0]
        self._items = items
