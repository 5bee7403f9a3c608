class Draft:
    start: int
    length: int
    left: int
    right: int
    forced: int
    verbatim: int
    direct_bits: float
