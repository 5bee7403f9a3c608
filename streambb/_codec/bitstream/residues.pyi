# Only other extensions call this one; see residues.pxd.

from .priors import LARGER as LARGER
