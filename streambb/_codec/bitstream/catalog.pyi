from .header import Bands, Header

def band_edges(length: int, bands: Bands) -> list[int]: ...

class Catalog:
    length_index: dict[int, int]
    overlap_index: dict[int, int]
    def __init__(self, header: Header) -> None: ...
