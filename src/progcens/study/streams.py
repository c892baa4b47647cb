"""Random streams keyed by what they are for, so that no result depends on what else is computed, or in what order."""

import hashlib
import json

import numpy as np

BLOCK = 100  # replicates that share a stream; changing it changes every result


def stream(seed: int, *key: object) -> np.random.Generator:
    digest = hashlib.sha256(json.dumps(key).encode()).digest()
    words = np.frombuffer(digest, dtype="<u4").tolist()
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=words)))


def blocks(start: int, stop: int) -> list[range]:
    """`start` is a multiple of the block size."""
    return [range(first, min(first + BLOCK, stop)) for first in range(start, stop, BLOCK)]
