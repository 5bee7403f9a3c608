from streambb._core.checks import Bytes

from .header import Header

class ParsedHeader:
    record: bytes
    version: int
    has_frames: bool
    has_dtx: bool
    frame_length: int
    from_start: bool
    mode: int
    bounds: tuple[float, ...]
    rate: float
    channels: int
    is_flat: bool
    sample_format: str
    profile: str
    lengths: tuple[int, ...]
    widest_overlap: int
    step: float
    most_bytes: int
    note: bytes

def version_message(version: int) -> str: ...
def check_header(header: Header) -> None: ...
def search(data: bytes | bytearray, offset: int, last: bool) -> tuple[int, ParsedHeader | None]: ...
def packet_header(data: Bytes) -> ParsedHeader: ...
