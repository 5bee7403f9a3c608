# Only other extensions call this one; see direct.pxd.
