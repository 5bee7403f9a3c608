"""Format version 2: one packet for each interval of a fixed length, which users know as `frame_ms`."""
