"""Best-basis denoising."""

from .denoiser import Denoiser, denoise

__all__ = ["Denoiser", "denoise"]
