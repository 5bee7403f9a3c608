"""Best wavelet packet bases, orthonormal up to the borders. Wavelets come from PyWavelets."""

from ._boundary import BoundaryFilters, boundary_filters
from ._search import best_tree, double_tree
from ._tree import Leaf, Tree

__all__ = ["BoundaryFilters", "Leaf", "Tree", "best_tree", "boundary_filters", "double_tree"]
