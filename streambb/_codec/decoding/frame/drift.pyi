# Only other extensions call this one; see drift.pxd.
