# Only other extensions call this one; see reader.pxd.
