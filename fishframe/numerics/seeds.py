"""Seeds that depend on what a piece of work is called, not on when or where it runs."""

import hashlib


def derive_seed(seed: int, *names: object) -> int:
    """A seed below 2**31 for the piece of work that `names` identifies."""
    text = "/".join(str(part) for part in (seed, *names))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 1
