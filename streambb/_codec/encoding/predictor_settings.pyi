# Only other extensions call this one; see courses.pxd.
