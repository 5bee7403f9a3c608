"""The page of `streambb view`: the pictures behind it, its server, and its form as one file."""
