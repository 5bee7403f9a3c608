"""Chooses the commit rule for a search, and refuses one that would take too much memory."""

from ._checks import whole_number
from ._dictionary import Dictionary
from ._engine.rules import AgreeSearch, OverlappingBlocksSearch
from ._engine.scoring import Scorer
from ._engine.search import Search

MAX_MEMORY = 2**31


def agree_cap(longest: int) -> int:
    """How many samples may stay undecided before a commit is forced."""
    return max(8 * longest, min(32 * longest, 2**18))


def check_block(dictionary: Dictionary, block: int) -> int:
    block = whole_number("block", block)
    if block < dictionary.cell:
        raise ValueError(f"block is {block}, but must be at least the dictionary's cell, {dictionary.cell}")
    return block


def check_memory(dictionary: Dictionary, channels: int, undecided: int, bytes_per_node: int = 0) -> None:
    """Counts the trellis, the queue of commits and the samples, each with the slack that its buffer may have."""
    per_node = 2 * (24 * (len(dictionary.overlaps) + 1) + 64 + bytes_per_node)
    needed = undecided // dictionary.cell * per_node + 24 * channels * undecided
    if needed > MAX_MEMORY:
        raise ValueError(
            f"this search would need {needed / 2**30:.1f} GiB of memory, and the limit is {MAX_MEMORY / 2**30:g} GiB. "
            "Use a larger cell, shorter lengths, fewer channels, or a smaller block or latency."
        )


def new_search(
    dictionary: Dictionary, scorer: Scorer, channels: int, block: int | None = None, cap: int = 0
) -> Search:
    longest = dictionary.lengths[-1]
    if block is not None:
        check_memory(dictionary, channels, block + 2 * longest)
        return OverlappingBlocksSearch(scorer, channels, block)
    cap = cap or agree_cap(longest)
    check_memory(dictionary, channels, cap)
    return AgreeSearch(scorer, channels, cap)
