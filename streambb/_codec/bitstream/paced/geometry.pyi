# Only other extensions call this one; see geometry.pxd.
