# Only other extensions call this one; see trellis.pxd.
