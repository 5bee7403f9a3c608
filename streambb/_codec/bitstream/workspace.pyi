from .header import Bands, Header
from .parsed import packet_header as packet_header
from .records import header_record as header_record

class Memory:
    nbytes: int

class Workspace(Memory):
    def __init__(self, header: Header) -> None: ...

def band_count(length: int, bands: Bands) -> int: ...
