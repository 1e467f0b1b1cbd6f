"""Random streams that depend on what they are for, and on nothing else."""

import hashlib
import json

MAX_SEED = 2**64 - 1


def derive_seed(seed: int, *labels: str | int) -> int:
    """Return a seed for the stream that the labels name. Its 48 bits survive JSON and spreadsheets."""
    digest = hashlib.blake2b(json.dumps([seed, *labels]).encode(), digest_size=6)
    return int.from_bytes(digest.digest())
