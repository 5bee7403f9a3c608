"""The encoder's choices for format version 2."""
