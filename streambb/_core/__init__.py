"""What every other layer shares: checks, errors, the life of a stream, dictionaries, costs and segments."""
