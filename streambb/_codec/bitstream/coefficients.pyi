# Only other extensions call this one; see coefficients.pxd.

from .priors import LARGER as LARGER
from .priors import WEIGHTS as WEIGHTS
