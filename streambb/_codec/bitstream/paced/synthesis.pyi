# Only other extensions call this one; see synthesis.pxd.
