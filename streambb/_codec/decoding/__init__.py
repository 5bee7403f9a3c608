"""From bytes to samples, through damage and loss. Nothing here searches."""
