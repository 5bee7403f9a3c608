# Only other extensions call this one; see coefficients.pxd.
