"""The formats themselves. One syntax serves both directions, so that they cannot disagree."""
