"""The searches of `analyze` that need the whole signal in memory."""

import itertools
import json
import time

from streambb import packets, polarity
from streambb._core.segment import shape_of
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape
from streambb._files import Source
from streambb._plotting.picture import Picture
from streambb._plotting.power_picture import FrequencyAxis, PowerPicture
from streambb._plotting.tiling import with_tiles
from streambb._searches.basis import Basis, best_basis

from .formats import Subject, json_track, label_line, label_track, onset_track
from .search_options import TREES, SearchOptions

MAX_VALUES = 2**24
Result = Basis | polarity.Decomposition | packets.Tree


def _search(x: Floats, rate: float, o: SearchOptions, threads: int) -> Result:
    if o.search not in TREES:
        search = o.search or ("optimal" if o.block is None else "overlapping-blocks")
        rest = o.block, o.postprocess, o.domain, o.end
        return best_basis(x, o.dictionary(rate), o.chosen_cost, search, *rest, threads=threads)
    if o.block or o.postprocess or o.cell or o.lengths or (o.domain, o.end) != ("time", "dct-iv"):
        raise ValueError(f"--search {o.search} is set by --depth; it takes no block, dictionary, domain or end")
    if o.search == "polarity":
        # By default as deep as the length allows, down to segments of 32.
        depth = (
            max(min((len(x) & -len(x)).bit_length() - 1, len(x).bit_length() - 6), 0) if o.depth is None else o.depth
        )
        overlap = o.overlaps[0] if o.overlaps else (len(x) >> depth) // 2
        return polarity.decompose(x[:, 0], depth, overlap, o.polarity, o.chosen_cost, o.profile or "sine")
    tree = packets.best_tree if o.search == "packets" else packets.double_tree
    return tree(x[:, 0], o.wavelet, 8 if o.depth is None else o.depth, o.chosen_cost, o.border)


class Finding:
    """The signal as it was searched, the result, and the seconds that it took."""

    def __init__(self, source: Source, options: SearchOptions, offset: int, threads: int, sensitivity: float) -> None:
        if options.latency_ms is not None:
            raise ValueError("a search of the whole signal has no bound on latency; leave --latency-ms out")
        x = source.whole(
            MAX_VALUES // source.form.channels,
            "the most for this search. Give --frames, or stream it with no --search.",
        )
        if not len(x):
            raise ValueError("it holds no samples")
        if options.search in TREES and x.shape[1] > 1:
            x = x.mean(axis=1, keepdims=True)
            source.warnings.append("this search takes one channel, so they were mixed; --column picks one")
        before = time.perf_counter()
        self.x, self.result = x, _search(x, source.form.rate, options, threads)
        self.seconds = time.perf_counter() - before
        self._shapes: list[Shape] = []  # of windows in time; the other results have bands
        self._bands: list[tuple[Shape, float, float]] = []
        if isinstance(self.result, packets.Tree):
            self._bands = [((each.start, each.length, 0, 0), *each.band) for each in self.result.leaves]
        elif options.domain == "frequency":
            size = 2 * len(x)
            self._bands = [(shape_of(s), s.start / size, (s.start + s.length) / size) for s in self.result.segments]
        else:
            self._shapes = list(map(shape_of, self.result.segments))
        span = max((sum(shape[1:]) for shape in self._shapes), default=0)
        self._subject = Subject(source.form.rate, x.shape[1], span, None, offset, options.preset, sensitivity)
        self._threads = threads

    def json(self) -> str:
        if self._shapes:
            start, length, _, right = self._shapes[-1]
            around = self.x.take(range(start + length + right), axis=0, mode="wrap")  # a periodic search goes round
            return json_track(self._subject)(around, self._shapes, True)
        rate, offset = self._subject.rate, self._subject.offset * isinstance(self.result, packets.Tree)
        objects = (
            {"start": offset + start, "length": length, "left": left, "right": right, "band": [low * rate, high * rate]}
            for (start, length, left, right), low, high in self._bands
        )
        return "".join(json.dumps(each) + "\n" for each in objects)

    def labels(self) -> str:
        if self._shapes:
            return label_track(self._subject)(self.x, self._shapes, True)
        rate, timed = self._subject.rate, isinstance(self.result, packets.Tree)
        return "".join(
            label_line(self._subject, *(shape[:2] if timed else (0, len(self.x))), f"{low * rate:g}-{high * rate:g} Hz")
            for shape, low, high in self._bands
        )

    def onsets(self) -> str:
        return onset_track(self._subject)(self.x, [], True)

    def windows(self) -> list[Shape]:
        if not self._shapes:
            raise ValueError("this search splits the signal into bands, which a page cannot show; draw a .png")
        return self._shapes

    def picture(self, axis: FrequencyAxis, tiling: bool) -> Picture:
        """The picture of the result. A search that yields bands is always drawn as its tiling."""
        if tiling or not self._shapes:
            picture = Picture()
            picture.add_samples(self.x)
            return with_tiles(picture, self.result)
        power = PowerPicture(self._subject.rate, axis, self._subject.preset, pool=ThreadPool(self._threads))
        power.follow(self.x, _cut_open(self._shapes, len(self.x)), last=True)
        return power


def _cut_open(shapes: list[Shape], frames: int) -> list[Shape]:
    """Cuts a periodic basis open, so that its segments tile the signal. The picture needs no overlaps."""
    boundaries = [0, *(start for start, _, _, _ in shapes if start), frames]
    return [(start, end - start, 0, 0) for start, end in itertools.pairwise(boundaries)]
