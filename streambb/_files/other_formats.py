"""Opens what is neither raw samples nor plain WAV."""

import io
import os
import re
import shutil
import tempfile
from contextlib import ExitStack

from streambb._codec.bitstream.records import MAGIC
from streambb._codec.decoding.decoder import FileDecoder
from streambb._codec.decoding.opening import MAX_HEADER_DISTANCE, holds_header
from streambb._core.pipes import is_regular

from .audio import wav_reading
from .calibration import is_edf
from .coded import read_coded
from .metadata import Metadata
from .npy import read_npy
from .packets import holds_packets, read_packets
from .source import ReadOptions, Source
from .tables.text import text_encoding

_FOREIGN = {
    **{b"\x89PNG": "a PNG picture", b"\xff\xd8\xff": "a JPEG picture", b"GIF8": "a GIF picture", b"%PDF": "a PDF"},
    **{b"PK\x03\x04": "a ZIP archive or a spreadsheet", b"\x1f\x8b": "a gzip archive"},
}
_SAVE = "and save it with numpy.save"
# Formats for measurements that other libraries read well: how each begins, its name, and a way to convert it.
_CONVERTIBLE = (
    (rb"PAR1", "a Parquet file", "pandas.read_parquet(PATH).to_csv(NEW, index=False)"),
    (rb"MATLAB 7\.3", "a MAT file", f"load a variable with h5py, {_SAVE}"),
    (rb"MATLAB \d", "a MAT file", f"load a variable with scipy.io.loadmat, {_SAVE}"),
    (rb"\x89HDF\r\n", "an HDF5 or NetCDF-4 file", f"load a dataset with h5py, {_SAVE}"),
    (rb"TDS[mh][\0-\xff]\0\0\0", "a TDMS file", "nptdms.TdmsFile(PATH).as_dataframe().to_csv(NEW, index=False)"),
    (rb"[\d \0]{6}[DRQMV][ \0*][\w ]{4}$|MS\x03", "a miniSEED file", f"load a trace with obspy.read, {_SAVE}"),
)


def read_other(
    file: io.BufferedReader,
    path: str,
    seen: bytearray,
    skipped: int,
    header: wav_reading.Header | None,
    metadata: Metadata,
    options: ReadOptions,
    decoder: FileDecoder | None,
    stack: ExitStack,
) -> Source:
    """`seen` is what has been read after `skipped` bytes of tags. A `header` is that of a compressed WAV file."""
    head = bytes(seen[:12])
    if head.startswith(MAGIC):
        return read_coded(file, head, decoder)
    if holds_packets(head):
        return read_packets(file, bytes(seen))
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            raise ValueError(f"it is {kind}, not audio or a table of samples")
    start = bytes(seen) + file.peek(64)[:64]
    for pattern, kind, way in _CONVERTIBLE:
        if re.match(pattern, head) and (b"\0" in start or not text_encoding(start) or head.startswith(b"MATLAB")):
            raise ValueError(f"it is {kind}, which streambb does not read. To convert it in Python: {way}")
    if path == "-" or not is_regular(file) or (skipped and header):
        path, skipped = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input"), 0
        with open(path, "wb") as copy:  # the other readers need to seek
            copy.write(seen)
            shutil.copyfileobj(file, copy)
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if head.startswith(b"\x93NUMPY"):
        return read_npy(file, options)
    file.seek(0)
    if is_edf(file.read(256)):  # before the tables, since its header is text
        from .edf import read_edf

        return read_edf(path, head, options)
    file.seek(0)
    if encoding := text_encoding(file.read(4096)):
        from .tables.table import read_table

        return read_table(file, encoding, options)

    from .audio.sound_files import read_known, read_unknown, read_video  # libsndfile is slow to load

    if options.in_sync and (source := read_video(path, stack)):
        return source
    if source := read_known(file, skipped, metadata, header, path, stack):
        return source
    file.seek(0)
    if holds_header(start := file.read(MAX_HEADER_DISTANCE // 4)):  # a stream that lacks its start
        return read_coded(file, start, decoder)
    return read_unknown(file, skipped, metadata, path, stack)
