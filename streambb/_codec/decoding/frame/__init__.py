"""Decoding format version 2, with a clock or without one."""
