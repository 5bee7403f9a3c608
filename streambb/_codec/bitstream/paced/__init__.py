"""Format version 2: one packet for each frame of a fixed length, with the best basis inside it."""
