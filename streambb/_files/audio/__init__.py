"""Sound files: each container's structure, around the libraries that decode it."""
