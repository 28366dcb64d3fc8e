"""The twin of the library's Network, for training."""

import math
import struct
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

PLANES = 8
TERMS = 16
HIDDEN = 16
VARIANTS = 6


class Network:
    """The arrays are [variant, output, inputs and bias]. The first two are a perceptron that gives each variant's share."""

    def __init__(self, arrays: list[Tensor], dilations: list[int]) -> None:
        self.arrays = [array.requires_grad_() for array in arrays]
        self.layers = self.arrays[2:]
        self.dilations = dilations
        self.halo = sum(dilations)

    @staticmethod
    def fresh(width: int, dilations: list[int]) -> "Network":
        """Starts as no correction. The hidden layers start near the identity, which a chain without skips needs."""
        inputs = [PLANES] + [width] * (len(dilations) - 2) + [width + PLANES]
        layers = [torch.zeros(VARIANTS, width, 9 * count + 1) for count in inputs[:-1]]
        for index, layer in enumerate(layers):
            layer[0, :, :-1] = torch.randn(width, 9 * inputs[index]) * (0.3 / inputs[index] / 9) ** 0.5
            if index > 0:
                layer[0, range(width), range(4, 9 * width, 9)] += 0.8
        perceptron = [torch.randn(1, HIDDEN, TERMS + 1) * 0.3, torch.randn(1, VARIANTS - 1, HIDDEN + 1) * 0.2]
        return Network([*perceptron, *layers, torch.zeros(VARIANTS, 1, 9 * inputs[-1] + 1)], dilations)

    @staticmethod
    def read(path: Path) -> "Network":
        arrays, dilations = [], []
        with path.open("rb") as file:
            for _ in range(struct.unpack("<i", file.read(4))[0]):
                dilation, *shape = struct.unpack("<4i", file.read(16))
                arrays.append(torch.from_numpy(np.fromfile(file, "<f2", math.prod(shape)).astype("f4")).reshape(shape))
                dilations.append(dilation)
        return Network(arrays, dilations[2:])

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            file.write(struct.pack("<i", len(self.arrays)))
            for array, dilation in zip(self.arrays, [0, 0, *self.dilations]):
                file.write(struct.pack("<4i", dilation, *array.shape))
                file.write(array.detach().numpy().astype("<f2").tobytes())

    def shares(self, terms: Tensor) -> Tensor:
        first, second = self.arrays[0][0], self.arrays[1][0]
        hidden = torch.tanh(terms @ first[:, :-1].T + first[:, -1])
        return torch.cat([torch.ones(len(terms), 1), hidden @ second[:, :-1].T + second[:, -1]], 1)

    def __call__(self, planes: Tensor, terms: Tensor) -> Tensor:
        """From [patch, plane, row, column] to [patch, row, column], less the halo. Each patch is a group of one convolution."""
        patches, shares = len(planes), self.shares(terms)
        values = planes.flatten(0, 1)[None]
        for layer, dilation in zip(self.layers[:-1], self.dilations):
            weights = torch.tensordot(shares, layer, 1).flatten(0, 1)
            taps = weights[:, :-1].reshape(len(weights), -1, 3, 3)
            values = torch.conv2d(values, taps, weights[:, -1].contiguous(), dilation=dilation, groups=patches).relu_()

        margin = self.halo - 1
        values = torch.cat([values.reshape(patches, -1, *values.shape[2:]), planes[:, :, margin:-margin, margin:-margin]], 1)
        # A convolution with one output is slow, so each of its nine taps is a product of matrices, and the sums are shifted.
        weights = torch.tensordot(shares, self.layers[-1][:, 0], 1)
        taps = (weights[:, :-1].reshape(patches, -1, 9).transpose(1, 2) @ values.flatten(2))
        rows, columns = values.shape[2:]
        summed = torch.nn.functional.fold(taps.flip(1), (rows + 2, columns + 2), 3)
        return summed[:, 0, 2:-2, 2:-2] + weights[:, -1, None, None]
