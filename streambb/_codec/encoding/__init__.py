"""What only an encoder decides: the search, the quantiser and the bit rate."""
