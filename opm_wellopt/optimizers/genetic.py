"""The binary genetic algorithm of §5.6.3: tournaments, uniform crossover, mutation and elitism.

Libraries for this draw on global random state, which searches that run side by side cannot share.
"""

import numpy as np

from . import Values

_IDLE_GENERATIONS = 200


def genetic(
    values: Values,
    start: np.ndarray,
    upper: np.ndarray,
    intervals: np.ndarray,
    rng: np.random.Generator,
    *,
    population: int,
    crossover: float,
    mutation: float | None,
) -> None:
    """Runs until `values` raises, or until generation after generation holds nothing new."""
    widths = np.ceil(np.log2(intervals)).astype(int)
    owner = np.repeat(np.arange(len(start)), widths)
    weight = np.concatenate([2 ** np.arange(width) for width in widths])
    mutation = min(1.5 / len(owner), 0.25) if mutation is None else mutation

    def decoded(genome: np.ndarray) -> np.ndarray:
        interval = np.bincount(owner, genome * weight) * intervals // 2**widths
        return (interval + 0.5) / intervals * upper

    interval = np.minimum(start / upper * intervals // 1, intervals - 1)
    first = (np.ceil(interval * 2**widths / intervals).astype(int)[owner] & weight) > 0
    genomes = np.array([first, *(rng.integers(2, size=(population - 1, len(owner))) > 0)])
    vectors = [start, *map(decoded, genomes[1:])]
    seen: set[bytes] = set()
    idle = 0
    while idle < _IDLE_GENERATIONS:
        idle = idle + 1 if seen >= {vector.tobytes() for vector in vectors} else 0
        seen |= {vector.tobytes() for vector in vectors}
        fitness = np.array(values(vectors))
        rivals = rng.integers(population, size=(2, population + 1))
        parents = genomes[np.where(fitness[rivals[0]] >= fitness[rivals[1]], *rivals)]
        mothers, fathers = parents[: population // 2], parents[population // 2 :][: population // 2]
        swap = (rng.random(mothers.shape) < 0.5) & (rng.random((len(mothers), 1)) < crossover)
        children = np.concatenate([np.where(swap, fathers, mothers), np.where(swap, mothers, fathers)])
        children = children[: population - 1] ^ (rng.random((population - 1, len(owner))) < mutation)
        elite = int(fitness.argmax())
        genomes, vectors = np.array([genomes[elite], *children]), [vectors[elite], *map(decoded, children)]
