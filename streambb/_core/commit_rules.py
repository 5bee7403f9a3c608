"""Chooses the commit rule for a search, and refuses one that would take too much memory."""

import bisect
import math

from streambb._engine.rules import AgreeSearch, DeadlineSearch, OverlappingBlocksSearch
from streambb._engine.scoring import Scorer
from streambb._engine.search import Search
from streambb._engine.thread_pool import ThreadPool

from .checks import whole_number
from .dictionary import Dictionary, grid_of

MAX_MEMORY = 2**31
MOST_HASTY_SPAN = 2048  # with longer windows, the shortcuts cost compactness


def agree_cap(longest: int) -> int:
    """How many samples may stay undecided before a commit is forced."""
    return max(8 * longest, min(32 * longest, 2**18))


def check_block(dictionary: Dictionary, block: int) -> int:
    block = whole_number("block", block)
    if block < dictionary.cell:
        raise ValueError(f"block is {block}, but must be at least the dictionary's cell, {dictionary.cell}")
    return block


def check_memory(dictionary: Dictionary, channels: int, undecided: int, bytes_per_node: int = 0) -> None:
    """Refuses a search that needs too much memory for its trellis, its queue of commits and its samples."""
    per_node = 2 * (24 * (len(dictionary.overlaps) + 1) + 64 + bytes_per_node)
    needed = undecided // dictionary.cell * per_node + 24 * channels * undecided
    if needed > MAX_MEMORY:
        raise ValueError(
            f"this search would need {needed / 2**30:.1f} GiB of memory, and the limit is {MAX_MEMORY / 2**30:g} GiB. "
            "Use a larger cell, shorter lengths, fewer channels, or a smaller block or latency."
        )


def check_latency(dictionary: Dictionary, latency: int, rate: float | None = None) -> int:
    """With `rate`, the message also speaks in milliseconds."""
    latency = whole_number("latency", latency, least=0)
    if not grid_of(dictionary, latency).tiles:
        spans = [length + 2 * dictionary.overlaps[0] for length in dictionary.lengths]
        smallest = spans[bisect.bisect_left(spans, True, key=lambda span: grid_of(dictionary, span).tiles)]
        in_ms = "" if rate is None else f" ({math.ceil(1e5 * smallest / rate) / 100:g} ms)"
        raise ValueError(
            f"a latency of {latency} samples is too small for this dictionary; "
            f"the smallest that works is {smallest}{in_ms}"
        )
    return latency


def new_search(
    dictionary: Dictionary,
    scorer: Scorer,
    channels: int,
    block: int | None = None,
    latency: int | None = None,
    cap: int = 0,
    thorough: bool = False,
    poles: int = 64,
    pool: ThreadPool | None = None,
    beam: int = 0,
    hasty: bool = False,
) -> Search:
    """Makes the search with the right commit rule. Under a latency bound, the thread pool is not used.

    With a `beam`, only that many overlaps are continued from each boundary, and the result is no longer exact. If
    `hasty`, a bound so tight that deadlines make most of the decisions gets a beam and a quicker predictor.
    """
    grid = scorer.grid
    search: Search
    if latency is not None:
        known_scores = 8 * len(grid.length_values) * (len(grid.overlap_values) ** 2 + 3)
        check_memory(dictionary, channels, latency + 3 * grid.span, known_scores)
        # With only 64 poles, rich tonal sound gets short overlaps at a deadline. Short windows gain nothing from more.
        order = min(max(grid.span // 4, 64), 128) if thorough else poles
        if hasty and latency < 2 * grid.span <= 2 * MOST_HASTY_SPAN:
            # Fewer taps that lie further apart reach as far back, and resolve the strong partials as well.
            search, beam = DeadlineSearch(scorer, channels, latency, min(order // 2, 48), -(-order // 48)), 1
        else:
            search = DeadlineSearch(scorer, channels, latency, order)
    else:
        cap = cap or agree_cap(grid.longest)
        check_memory(dictionary, channels, cap if block is None else block + 2 * grid.longest)
        search = OverlappingBlocksSearch(scorer, channels, block) if block else AgreeSearch(scorer, channels, cap)
        if pool and not beam:  # helpers could not know which overlaps the beam will keep
            search.share(pool)
    search.beam = beam
    return search
