"""Seeded damage for the tests that only `InputError` may come out."""

import numpy as np

SCRAPS = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b".",
    b"e999",
    b"nan",
    b"{",
    b"[",
]
SCRAPS += [
    b"null",
    b"true",
    b"9" * 400,
    b"\\ud800",
    b"\xe6\xb3\xb5",
    b"1/2/2025",
    b"&",
    b"=",
    b"%",
    b"0",
]


def mangled(content, seed):
    random, content = np.random.default_rng(seed), bytearray(content)
    for _ in range(random.integers(1, 5)):
        start = int(random.integers(len(content) + 1) * random.choice([1, 1, 0.1]))
        stop = start + int(
            random.choice([0, 0, 1, 3, 40, 10**6], p=[0.3, 0.2, 0.2, 0.15, 0.1, 0.05])
        )
        scrap = SCRAPS[random.integers(len(SCRAPS))]
        content[start:stop] = [scrap, scrap, b"", content[start:stop] * 2][random.integers(4)]
    return bytes(content)
