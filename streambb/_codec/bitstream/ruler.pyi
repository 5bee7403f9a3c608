# Only other extensions call this one; see ruler.pxd.
