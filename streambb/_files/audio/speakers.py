"""Speaker layouts. In memory a layout is WAV's channel mask, and the channels are in the order of its bits."""

import struct

NAMES = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)

# What a format means by a count of channels, in its own order.
FLAC = {
    **{1: "FC", 2: "FL FR", 3: "FL FR FC", 4: "FL FR BL BR", 5: "FL FR FC SL SR", 6: "FL FR FC LFE SL SR"},
    **{7: "FL FR FC LFE BC SL SR", 8: "FL FR FC LFE BL BR SL SR"},
}
VORBIS = {
    **{1: "FC", 2: "FL FR", 3: "FL FC FR", 4: "FL FR BL BR", 5: "FL FC FR BL BR", 6: "FL FC FR BL BR LFE"},
    **{7: "FL FC FR SL SR BC LFE", 8: "FL FC FR SL SR BL BR LFE"},
}
ALAC = {
    **{3: "FC FL FR", 4: "FC FL FR BC", 5: "FC FL FR BL BR", 6: "FC FL FR BL BR LFE"},
    **{7: "FC FL FR BL BR BC LFE", 8: "FC FLC FRC FL FR BL BR LFE"},
}
# By the upper half of a Core Audio layout tag, which CAF and AIFF use. Its first surround pair is WAV's back pair.
_CORE_AUDIO = {
    **{108: "FL FR BL BR", 113: "FL FR FC", 114: ALAC[3], 115: "FL FR FC BC", 116: ALAC[4], 117: "FL FR FC BL BR"},
    **{118: "FL FR BL BR FC", 119: VORBIS[5], 120: ALAC[5], 121: "FL FR FC LFE BL BR", 122: "FL FR BL BR FC LFE"},
    **{123: VORBIS[6], 124: ALAC[6], 125: "FL FR FC LFE BL BR BC", 126: "FL FR FC LFE BL BR FLC FRC", 127: ALAC[8]},
    **{128: FLAC[8], 131: "FL FR BC", 132: FLAC[4], 133: "FL FR LFE", 134: "FL FR LFE BC"},
    **{135: "FL FR LFE BL BR", 136: "FL FR FC LFE", 137: "FL FR FC LFE BC", 142: ALAC[7]},
}
_BY_LABELS, _BY_BITMAP, _MONO, _STEREO = 0, 1, 100, 101


def mask_of(layout: str) -> int:
    return sum(1 << NAMES.index(name) for name in layout.split())


def names_of(mask: int) -> str:
    return " ".join(name for bit, name in enumerate(NAMES) if mask >> bit & 1)


def order_of(layout: str) -> list[int]:
    """For each channel in WAV's order, its place in this layout."""
    names = layout.split()
    return sorted(range(len(names)), key=lambda place: NAMES.index(names[place]))


def stated(mask: int, channels: int) -> int:
    """0 for plain mono and stereo, which need no stating, and for a mask that cannot be these channels'."""
    plain = channels <= 2 and mask == mask_of(FLAC[channels])
    return mask if 0 < mask < 1 << len(NAMES) and mask.bit_count() <= channels and not plain else 0


def alike(first: int, second: int) -> bool:
    """A lone pair of surround speakers is called side by some formats, and back by others."""
    return len({names_of(mask).replace("SL SR", "BL BR") for mask in (first, second)}) == 1


def core_audio_layout(chunk: bytes, channels: int) -> str | None:
    """None if it is not one that a mask can state."""
    if len(chunk) < 12:
        return None
    tag, bitmap, count = struct.unpack_from(">III", chunk)
    if tag >> 16 == _BY_LABELS and count == channels and len(chunk) >= 12 + 20 * count:
        labels = [struct.unpack_from(">I", chunk, 12 + 20 * index)[0] for index in range(count)]
        known = len(set(labels)) == count and all(1 <= label <= len(NAMES) for label in labels)
        return " ".join(NAMES[label - 1] for label in labels) if known else None
    layouts = {_BY_BITMAP: names_of(bitmap), _MONO: FLAC[1], _STEREO: FLAC[2], **_CORE_AUDIO}
    layout = layouts.get(tag >> 16, "")
    return layout if len(layout.split()) == channels else None


def core_audio_chunk(mask: int) -> bytes:
    return struct.pack(">III", _BY_BITMAP << 16, mask, 0)
