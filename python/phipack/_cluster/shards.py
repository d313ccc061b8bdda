"""Divides a job's starts as workers come, so that a late one finds work too."""

from __future__ import annotations

from typing import NamedTuple

#: A shard takes at most this part of a worker's share of what is left. That evens out slow workers.
PARTS_PER_WORKER = 8
#: How many shards a job without a count of starts may have.
ENDLESS = 1 << 20


class Shard(NamedTuple):
    """Every start whose index leaves ``first`` over when divided by ``step``."""

    first: int
    step: int

    def __str__(self) -> str:
        return f"{self.first + 1}/{self.step}"


class Shards:
    """The starts that no worker has."""

    def __init__(self, starts: int | None) -> None:
        self._starts = starts
        self._waiting = [Shard(0, 1)]
        self._taken = 0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    @property
    def starts_left(self) -> int:
        return ENDLESS if self._starts is None else sum(map(self._size, self._waiting))

    def take(self, workers: int, threads: int) -> Shard:
        if self._starts is None:
            self._taken += 1
            return Shard((self._taken - 1) % ENDLESS, ENDLESS)
        most = self.starts_left / (PARTS_PER_WORKER * workers)
        shard = self._waiting.pop()
        while self._size(shard) > most and self._size(shard) >= 2 * threads:
            self._waiting.append(Shard(shard.first + shard.step, 2 * shard.step))
            shard = Shard(shard.first, 2 * shard.step)
        return shard

    def give_back(self, shard: Shard) -> None:
        if self._starts is not None:
            self._waiting.append(shard)

    def _size(self, shard: Shard) -> int:
        return len(range(shard.first, self._starts or 0, shard.step))
