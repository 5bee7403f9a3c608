"""Format version 2: one packet for each frame of `frame_ms`."""
