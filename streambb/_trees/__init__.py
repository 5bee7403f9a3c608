"""What the tree searches share."""
