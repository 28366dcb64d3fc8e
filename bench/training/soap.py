"""Adam in the eigenbasis of the gradients' covariance along each axis: SOAP, of Vyas et al., arXiv:2409.11321."""

import torch
from torch import Tensor

MEAN_DECAY = 0.95
VARIANCE_DECAY = 0.99
STEPS_PER_BASIS = 20


def turn(values: Tensor, bases: list[Tensor], back: bool = False) -> Tensor:
    """Each product moves the first axis to the end, so the axes finish in their first order."""
    for basis in bases:
        values = torch.tensordot(values, basis, dims=([0], [1 if back else 0]))
    return values


class Soap:
    """The optimiser's state for one tensor."""

    def __init__(self, weights: Tensor) -> None:
        self.weights = weights
        self.mean = torch.zeros_like(weights)
        self.variance = torch.zeros_like(weights)
        self.covariances = [torch.zeros(length, length) for length in weights.shape]
        self.bases = [torch.eye(length) for length in weights.shape]
        self.steps = 0

    def step(self, gradient: Tensor, rate: float) -> None:
        self.steps += 1
        self.mean.lerp_(gradient, 1 - MEAN_DECAY)
        self.variance.lerp_(turn(gradient, self.bases) ** 2, 1 - VARIANCE_DECAY)
        deviation = (self.variance / (1 - VARIANCE_DECAY**self.steps)).sqrt() + 1e-8
        move = turn(turn(self.mean, self.bases) / deviation, self.bases, back=True)
        self.weights.data.sub_(move, alpha=rate / (1 - MEAN_DECAY**self.steps))

        for axis, covariance in enumerate(self.covariances):
            lines = gradient.movedim(axis, 0).flatten(1)
            covariance.lerp_(lines @ lines.T, 1 - VARIANCE_DECAY)
        if self.steps % STEPS_PER_BASIS == 2:
            bases = [torch.linalg.eigh(covariance.double())[1].float() for covariance in self.covariances]
            self.variance = turn(self.variance, [(old.T @ new) ** 2 for old, new in zip(self.bases, bases)])
            self.bases = bases
