"""The searches of `analyze` that need the whole signal in memory."""

import json
import time
from collections.abc import Iterator

from .. import packets, polarity
from .._audio import Source
from .._basis import Basis, best_basis
from .._checks import Floats
from .formats import json_line, label_line
from .search_options import TREES, SearchOptions

MAX_VALUES = 2**24
Result = Basis | polarity.Decomposition | packets.Tree


def _search(x: Floats, rate: float, o: SearchOptions) -> Result:
    if o.search not in TREES:
        search = o.search or ("optimal" if o.block is None else "overlapping-blocks")
        return best_basis(x, o.dictionary(rate), o.cost, search, o.block, o.postprocess, o.domain, o.end)
    if o.block or o.postprocess or o.cell or o.lengths or (o.domain, o.end) != ("time", "dct-iv"):
        raise ValueError(f"--search {o.search} is set by --depth; it takes no block, dictionary, domain or end")
    if o.search == "polarity":
        # By default as deep as the length allows, down to segments of 32.
        depth = (
            max(min((len(x) & -len(x)).bit_length() - 1, len(x).bit_length() - 6), 0) if o.depth is None else o.depth
        )
        overlap = o.overlaps[0] if o.overlaps else (len(x) >> depth) // 2
        return polarity.decompose(x[:, 0], depth, overlap, o.polarity, o.cost, o.profile or "sine")
    tree = packets.best_tree if o.search == "packets" else packets.double_tree
    return tree(x[:, 0], o.wavelet, 8 if o.depth is None else o.depth, o.cost, o.border)


def search_whole(source: Source, options: SearchOptions) -> tuple[Floats, Result, float]:
    """The signal as it was searched, the result, and the seconds that it took."""
    if options.latency_ms is not None:
        raise ValueError("a search of the whole signal has no bound on latency; leave --latency-ms out")
    x = source.whole(
        MAX_VALUES // source.form.channels, "the most for this search. Give --frames, or stream it with no --search."
    )
    if not len(x):
        raise ValueError("it holds no samples")
    if options.search in TREES and x.shape[1] > 1:
        x = x.mean(axis=1, keepdims=True)
        source.warnings.append("this search takes one channel, so they were mixed; --column picks one")
    before = time.perf_counter()
    return x, _search(x, source.form.rate, options), time.perf_counter() - before


def describe_parts(result: Result, rate: float) -> tuple[Iterator[str], Iterator[str]]:
    """Lines of JSON, and of labels."""
    if isinstance(result, packets.Tree):
        parts = [(each.start, each.length, 0, 0, *each.band) for each in result.leaves]
    elif isinstance(result, Basis) and result._domain == "frequency":
        size = 2 * result._shape[0]
        parts = [
            (s.start, s.length, s.left, s.right, s.start / size, (s.start + s.length) / size) for s in result.segments
        ]
    else:
        return (json_line(s, rate) for s in result.segments), (label_line(s, rate) for s in result.segments)
    whole = result._shape[0] if isinstance(result, Basis) else 0
    objects = (
        dict(zip(("start", "length", "left", "right"), part), band=[part[4] * rate, part[5] * rate]) for part in parts
    )
    spans = ((0 if whole else part[0], whole or part[0] + part[1], *part[4:]) for part in parts)
    return (
        (json.dumps(each) + "\n" for each in objects),
        (f"{a / rate:.6f}\t{b / rate:.6f}\t{low * rate:g}-{high * rate:g} Hz\n" for a, b, low, high in spans),
    )
