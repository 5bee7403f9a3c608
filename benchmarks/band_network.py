"""The denoiser's network (network.pyx) in PyTorch, and the loop that trains it."""

import multiprocessing
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from common import ROOT

UNITS, BLOCKS = 32, 2
FOLDER = ROOT / "streambb/_denoising"
Batch = dict[str, Any]  # its "features" are by step, clip and band, and its "kinds" name each clip's


class RunningMean(torch.autograd.Function):
    """Along the first axis. PyTorch's own record of so long a loop would take most of the time."""

    @staticmethod
    def forward(context: Any, values: torch.Tensor, steps: int) -> torch.Tensor:
        context.steps, means = steps, values.clone()
        for n, (before, mean) in enumerate(zip(means.unbind(), means[1:].unbind()), 2):
            mean.lerp_(before, 1 - 1 / min(n, steps))
        return means

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        total, shares = gradient.contiguous().clone(), 1 / torch.arange(1, len(gradient) + 1).clamp(max=context.steps)
        rows, kept = total.unbind(), (1 - shares).tolist()
        for n in range(len(rows) - 1, 0, -1):
            rows[n - 1].add_(rows[n], alpha=kept[n])
        return total.mul_(shares[:, None, None, None]), None


class Network(torch.nn.Module):
    def __init__(self, features: int, outputs: int, tuning: Any) -> None:
        super().__init__()
        self.tuning = tuning
        self.first, self.last = torch.nn.Linear(features, UNITS), torch.nn.Linear(UNITS, outputs)
        self.own = torch.nn.ModuleList(torch.nn.Linear(3 * UNITS, UNITS, bias=False) for _ in range(BLOCKS))
        self.shared = torch.nn.ModuleList(torch.nn.Linear(3 * UNITS, UNITS) for _ in range(BLOCKS))

    def forward(self, features: torch.Tensor, pooled: int) -> torch.Tensor:
        units = self.first(features).relu()
        for own, shared in zip(self.own, self.shared):
            means = (RunningMean.apply(units, steps) for steps in self.tuning.MEMORY_STEPS)
            context = torch.cat([units, *means], dim=-1)
            pool = torch.zeros(1, context.shape[2])
            pool[0, :pooled] = 1 / pooled
            units = (own(context) + shared(pool @ context)).relu()
        return self.tuning.MOST_WEIGHT * self.last(units).sigmoid()

    def save(self, path: Path) -> None:
        def matrix(layer: Any) -> np.ndarray:
            biases = [] if layer.bias is None else [layer.bias[None]]
            return torch.cat([layer.weight.T, *biases]).detach().numpy().astype(np.float16)

        own, shared = ([matrix(layer) for layer in layers] for layers in (self.own, self.shared))
        np.savez(path, first=matrix(self.first), own=own, shared=shared, last=matrix(self.last))


def cached_batches(name: str, make: Callable[[int], Batch], count: int) -> list[Batch]:
    """They are kept in build/NAME. Delete that when the features or the mixes change."""
    folder = ROOT / "build" / name
    folder.mkdir(parents=True, exist_ok=True)
    missing = [seed for seed in range(count) if not (folder / str(seed)).exists()]
    with multiprocessing.Pool() as pool:
        for seed, made in zip(missing, pool.imap(make, missing)):
            (folder / str(seed)).write_bytes(pickle.dumps(made))
    return [pickle.loads((folder / str(seed)).read_bytes()) for seed in range(count)]


def train(
    network: Network,
    batches: list[Batch],
    epochs: int,
    judge: Callable[[Network, Batch, float], tuple[torch.Tensor, torch.Tensor]],
    learning_rate: float = 6e-3,
) -> None:
    """`judge` also takes the share of the training that is done. It gives each clip's loss, and a figure to print."""
    torch.set_flush_denormal(True)
    rng, optimizer = np.random.default_rng(0), torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, learning_rate, epochs * len(batches), pct_start=0.1)
    for epoch in range(epochs):
        seen: dict[str, list[float]] = {}
        for index in rng.permutation(len(batches)):
            losses, figures = judge(network, batches[index], schedule.last_epoch / schedule.total_steps)
            optimizer.zero_grad()
            losses.mean().backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
            optimizer.step()
            schedule.step()
            for kind, figure in zip(batches[index]["kinds"], figures.tolist()):
                seen.setdefault(kind, []).append(figure)
        print(f"{epoch + 1}:", *(f"{kind} {np.mean(each):.2f}" for kind, each in sorted(seen.items())), flush=True)
