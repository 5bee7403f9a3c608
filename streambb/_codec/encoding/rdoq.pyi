# Only other extensions call this one; see choices.pxd.
