# Only other extensions call this one; see tree.pxd.
