"""Fits one network to the lessons that Reconstruct.Quality has written."""

import argparse
import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from network import PLANES, Network
from soap import Soap

LESSON_HALO = 14
PATCH = 48
PATCHES = 8
WARM_UP = 100

# Every so many lessons only show how the fit goes.
HELD_OUT = 12

# In units of the noise squared. Without it, images that are nearly perfect would decide everything.
LEAST_ERROR = 1e-3

# A plain squared error hardly minds texture in a uniform region, or a shifted mean, beside the errors at the edges. These are how
# many more times each counts.
UNIFORM_WEIGHT = 2
MEAN_WEIGHT = 4
MEAN_SIDE = 8


@dataclass
class Lesson:
    """The features of a scan's slices, the correction wanted and the least one allowed, as [slice, plane, row, column]."""

    planes: Tensor
    terms: Tensor
    before: float
    error: float

    @staticmethod
    def read(path: Path) -> "Lesson":
        planes = torch.from_numpy(np.load(path))
        planes = planes.reshape(-1, PLANES + 2, *planes.shape[1:])
        error = float(planes[:, PLANES].square().nanmean())
        return Lesson(planes, torch.from_numpy(np.load(path.with_suffix(".terms.npy"))), error, error)

    @property
    def size(self) -> int:
        return int(self.planes.shape[-1]) - 2 * LESSON_HALO

    @property
    def kind(self) -> str:
        return "cone" if self.terms[0] else "stack" if self.terms[1] else "slice"

    def patch(self, halo: int, random: np.random.Generator) -> Tensor:
        """Patches may start outside and are then moved in, so that the rim is met nearly as often as the middle."""
        row, column = np.clip(random.integers(-8, self.size - PATCH + 9, 2), 0, self.size - PATCH) + LESSON_HALO - halo
        side = PATCH + 2 * halo
        patch = self.planes[int(random.integers(len(self.planes))), :, row:row + side, column:column + side]
        # Transposing swaps the two slopes. It is the only symmetry that total variation's differences have.
        return patch if random.random() < 0.5 else patch[[1, 0, *range(2, PLANES + 2)]].transpose(1, 2)


def errors(network: Network, planes: Tensor, terms: Tensor) -> Tensor:
    """The error of each pixel, or 0 where there is no truth."""
    inner = slice(network.halo, -network.halo)
    wanted, least = planes[:, PLANES, inner, inner], planes[:, PLANES + 1, inner, inner]
    correction = torch.maximum(network(planes[:, :PLANES], terms), least.nan_to_num(0, neginf=-1e30))
    return (correction - wanted.nan_to_num(0)) * wanted.isfinite()


def uniform(planes: Tensor, halo: int) -> Tensor:
    """Whether the truth is constant for two pixels around each."""
    near = planes[:, :, halo - 2:3 - halo, halo - 2:3 - halo]
    wanted = near[:, PLANES].nan_to_num(0)
    across = near[:, 0, :-1, :-1] + wanted.diff(dim=2)[:, :-1]
    down = near[:, 1, :-1, :-1] + wanted.diff(dim=1)[:, :, :-1]
    return torch.max_pool2d(across.abs() + down.abs(), 5, 1).lt(1e-2)


def costs(network: Network, planes: Tensor, terms: Tensor) -> Tensor:
    """One for each patch."""
    error = errors(network, planes, terms)
    squares = error.square() * (1 + UNIFORM_WEIGHT * uniform(planes, network.halo))
    means = torch.nn.functional.avg_pool2d(error, MEAN_SIDE)
    return squares.mean((1, 2)) + MEAN_WEIGHT * means.square().mean((1, 2))


def report(network: Network, lessons: list[Lesson]) -> str:
    gains: dict[str, list[float]] = {}
    for lesson in lessons:
        kept = slice(LESSON_HALO - network.halo, LESSON_HALO + lesson.size + network.halo)
        with torch.no_grad():
            error = errors(network, lesson.planes[:, :, kept, kept], lesson.terms.expand(len(lesson.planes), -1))
        after = float(error.square().sum() / lesson.planes[:, PLANES].isfinite().sum())
        gains.setdefault(lesson.kind, []).append(10 * math.log10(lesson.before / after))
    return "; ".join(f"{kind} {np.mean(dB):+.2f} dB, at worst {min(dB):+.2f}" for kind, dB in sorted(gains.items()))


def fit(network: Network, lessons: list[Lesson], held_out: list[Lesson], steps: int, rate: float, seed: int) -> None:
    """Weighs each lesson by the inverse of its own recent error, and so raises the mean PSNR."""
    random = np.random.default_rng(seed)
    optimisers = [Soap(array) for array in network.arrays]
    chances = np.array([lesson.size * math.sqrt(len(lesson.planes)) for lesson in lessons])
    start = time.monotonic()
    for step in range(1, steps + 1):
        batch = [lessons[index] for index in random.choice(len(lessons), PATCHES, p=chances / chances.sum())]
        planes = torch.stack([lesson.patch(network.halo, random) for lesson in batch])
        squares = costs(network, planes, torch.stack([lesson.terms for lesson in batch]))
        # The logarithm keeps a patch that is far worse than its lesson from swamping the batch.
        loss = torch.log1p(squares / torch.tensor([2 * lesson.error + LEAST_ERROR for lesson in batch])).mean()
        for lesson, square in zip(batch, squares.tolist()):
            lesson.error += 0.15 * (min(square, 4 * lesson.error) - lesson.error)

        share = min(step / WARM_UP, 1, 1.3 * (1 - step / (steps + 1)))
        for optimiser, gradient in zip(optimisers, torch.autograd.grad(loss, network.arrays)):
            optimiser.step(gradient, rate * share)
        if step % (steps // 4) == 0:
            print(f"step {step}, {time.monotonic() - start:.0f} s: {report(network, held_out)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lessons", type=Path, help="the folder of lessons")
    parser.add_argument("network", type=Path, help="the file to write")
    parser.add_argument("--start", type=Path, help="a network to go on from")
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=2e-3)
    parser.add_argument("--width", type=int, default=16)
    parser.add_argument("--dilations", type=int, nargs="+", default=[1, 1, 2, 3, 2, 1, 1])
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()

    torch.set_num_threads(args.threads)
    torch.manual_seed(1)
    paths = sorted((path for path in args.lessons.glob("*.npy") if path.stem.isdigit()), key=lambda path: int(path.stem))
    fitted = [Lesson.read(path) for path in paths if int(path.stem) % HELD_OUT]
    held_out = [Lesson.read(path) for path in paths if int(path.stem) % HELD_OUT == 0]
    network = Network.read(args.start) if args.start else Network.fresh(args.width, args.dilations)
    torch.set_flush_denormal(True)
    fit(network, fitted, held_out, args.steps, args.rate, seed=args.steps)
    network.write(args.network)


if __name__ == "__main__":
    main()
