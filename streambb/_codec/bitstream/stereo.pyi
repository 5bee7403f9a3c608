# Only other extensions call this one; see stereo.pxd.
