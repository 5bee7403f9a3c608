"""The best partition of a picture, and three approximations that keep the same number of coefficients."""

import argparse

import matplotlib.pyplot as plt
import numpy as np

from streambb.image import best_basis

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("picture", nargs="?", help="use this instead of a synthesised one")
parser.add_argument("--keep", type=float, default=0.05, help="the share of the coefficients")
parser.add_argument("--output", default="image-partition.png")
args = parser.parse_args()

if args.picture:
    read = plt.imread(args.picture)
    pixels = np.atleast_3d(read / (255 if read.dtype == np.uint8 else 1))[..., :3].mean(axis=2)
else:
    y, x = np.mgrid[:256, :256]
    pixels = 0.5 + 0.2 * np.sin(x / 1.5 + y / 4) * (y < 128) + 0.2 * np.sin((x * x + y * y) / 300) * (y >= 128)
    pixels += 0.25 * (np.hypot(x - 190, y - 60) < 20)
mean = pixels.mean()  # taken out, since a local cosine spreads it over many coefficients
depth = max(round(np.log2(min(pixels.shape) / 8)), 0)
bases = {
    "local cosines": best_basis(pixels - mean, depth=max(depth - 1, 0), cost="l1", min_depth=min(depth // 3, 1)),
    "wavelet packets": best_basis(pixels - mean, "packets", cost="l1"),
    "block DCT": best_basis(pixels - mean, depth=depth, min_depth=depth, overlap=0),
}
figure, (first, *others) = plt.subplots(1, 4, figsize=(18, 5), layout="constrained")
bases["local cosines"].plot(first).set_title("the partition")
for ax, (name, basis) in zip(others, bases.items()):
    basis.coefficients.flat[np.argsort(-np.abs(basis.coefficients), axis=None)[round(args.keep * pixels.size) :]] = 0
    approximation = basis.reconstruct() + mean
    title = f"{name}: PSNR {-10 * np.log10(np.mean((approximation - pixels) ** 2)):.1f} dB"
    ax.imshow(approximation, "gray", vmin=0, vmax=1)
    ax.set_title(title)
    print(title)
figure.savefig(args.output, dpi=100)
