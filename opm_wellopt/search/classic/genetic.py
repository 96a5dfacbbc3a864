"""The binary genetic algorithm of §5.6.3: tournaments, uniform crossover, mutation and elitism.

Libraries for this draw on global random state, which would make a search depend on what ran before it.
"""

import numpy as np

_IDLE_GENERATIONS = 200
"""In a row with nothing new. They cost no runs, and mutation takes a while to leave a uniform population."""


class GeneticAlgorithm:
    """Maximizes over vectors between zero and `upper`, with each variable in so many `intervals`."""

    def __init__(
        self,
        start: np.ndarray,
        upper: np.ndarray,
        intervals: np.ndarray,
        rng: np.random.Generator,
        *,
        population: int,
        crossover: float,
        mutation: float | None,
    ) -> None:
        self._upper, self._intervals, self._rng, self._crossover = upper, intervals, rng, crossover
        self._bits = np.ceil(np.log2(intervals)).astype(int)
        self._owner = np.repeat(np.arange(len(start)), self._bits)
        self._weight = np.concatenate([2 ** np.arange(count) for count in self._bits])
        self._mutation = min(1.5 / len(self._owner), 0.25) if mutation is None else mutation
        interval = np.minimum(start / upper * intervals // 1, intervals - 1)
        first = (np.ceil(interval * 2**self._bits / intervals).astype(int)[self._owner] & self._weight) > 0
        self._genomes = np.array([first, *(rng.integers(2, size=(population - 1, len(self._owner))) > 0)])
        self._vectors = [start, *map(self._decoded, self._genomes[1:])]
        self._seen: set[bytes] = set()
        self._idle = 0

    def ask(self) -> list[np.ndarray]:
        """The next generation. There is none once generation after generation has held nothing new."""
        return self._vectors if self._idle < _IDLE_GENERATIONS else []

    def tell(self, values: list[float]) -> None:
        """Take in the generation's values, and breed the next."""
        rng, fitness, population = self._rng, np.array(values), len(self._genomes)
        generation = {vector.tobytes() for vector in self._vectors}
        self._idle, self._seen = self._idle + 1 if self._seen >= generation else 0, self._seen | generation
        rivals = rng.integers(population, size=(2, population + 1))
        parents = self._genomes[np.where(fitness[rivals[0]] >= fitness[rivals[1]], *rivals)]
        mothers, fathers = parents[: population // 2], parents[population // 2 :][: population // 2]
        swap = (rng.random(mothers.shape) < 0.5) & (rng.random((len(mothers), 1)) < self._crossover)
        children = np.concatenate([np.where(swap, fathers, mothers), np.where(swap, mothers, fathers)])
        children = children[: population - 1] ^ (
            rng.random((population - 1, len(self._owner))) < self._mutation
        )
        elite = int(fitness.argmax())
        self._genomes = np.array([self._genomes[elite], *children])
        self._vectors = [self._vectors[elite], *map(self._decoded, children)]

    def _decoded(self, genome: np.ndarray) -> np.ndarray:
        interval = np.bincount(self._owner, genome * self._weight) * self._intervals // 2**self._bits
        return (interval + 0.5) / self._intervals * self._upper
