# Only other extensions call this one; see planner.pxd.
