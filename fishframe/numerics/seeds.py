"""Seeds that depend on what a piece of work is called, not on when or where it runs."""

import hashlib


def derive_seed(seed: int, *names: object) -> int:
    """A seed below 2**31 for one piece of work. It does not depend on when or where the work runs.

    - `seed`: the seed of the whole.
    - `names`: anything that tells this piece from the others.

    >>> derive_seed(0, "cohort", 1990) == derive_seed(0, "cohort", 1991)
    False
    """
    text = "/".join(str(part) for part in (seed, *names))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 1
