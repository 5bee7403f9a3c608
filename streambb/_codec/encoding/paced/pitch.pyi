# Only other extensions call this one; see pitch.pxd.
