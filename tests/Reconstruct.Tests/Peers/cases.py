"""What the write_*.py scripts share. Each fills the folder that it is given with cases for PeerFileTests."""
import os
import sys

import numpy as np

os.chdir(sys.argv[1])
random = np.random.default_rng(1)


def values(shape, dtype):
    """Numbers that use every byte of their type, with runs among them so that they compress."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        drawn = random.normal(0, 1000, shape)
    else:
        limits = np.iinfo(dtype)
        drawn = random.integers(max(limits.min, -2**52), min(limits.max, 2**52), shape, endpoint=True)
    return np.where(np.arange(drawn.size).reshape(shape) % 40 < 25, 7, drawn).astype(dtype)


def reads_as(name, expected):
    np.save(name + ".expected.npy", np.asarray(expected, "f8"))


def is_refused(name, words):
    """The refusal must have these words."""
    with open(name + ".expected.txt", "w") as file:
        file.write(words)
