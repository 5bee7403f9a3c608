"""The near-lossless mode for a file: the bound must hold for what `decode` writes, in the format that it came in."""

import dataclasses
from collections.abc import Iterable, Sequence

from streambb._codec.bitstream.header import Scale
from streambb._codec.deviation import Spread
from streambb._codec.encoding.scales import binary_scale, float32_scale
from streambb._engine.types import Floats
from streambb._files import Form, Source
from streambb._files.audio.pcm import INTEGER_BITS
from streambb._files.coded import stored_as
from streambb._files.table_style import CHANNEL, Column, TableStyle
from streambb._files.tables.digits import EXACT_COUNTS, SHORTEST, Digits
from streambb._files.tables.times import with_times

ARRAY_SHARE = 0.001  # the default bound of an array, as a share of each channel's standard deviation


def _each_channel(bounds: Sequence[float], channels: int) -> list[float]:
    if len(bounds) not in (1, channels):
        raise ValueError(f"--max-error has {len(bounds)} values for {channels} channel(s); give one, or one a channel")
    return list(bounds) * (channels // len(bounds))


def sound_scales(form: Form, bounds: Sequence[float]) -> tuple[tuple[Scale, ...], list[str]]:
    """Returns the scales for a sound file, and warnings."""
    bits, each = INTEGER_BITS.get(stored_as(form)), _each_channel(bounds, form.channels)
    if stored_as(form) == "FLOAT":
        return tuple(map(float32_scale, each)), []
    too_wide = bits and max(each) >= 1
    notes = (
        [f"full scale is 1, so --max-error {max(each):g} keeps nothing; one count is {2.0 ** (1 - bits):.3g}"]
        if bits and too_wide
        else []
    )
    return tuple(binary_scale(bound, 1 - bits if bits else None) for bound in each), notes


def _printed_style(style: TableStyle, scales: Sequence[Scale]) -> TableStyle:
    own = iter(scales)

    def reformatted(column: Column) -> Column:
        if column.role != CHANNEL or not (scale := next(own)).bound:
            return column
        return dataclasses.replace(column, format=f"%.{max(-scale.exponent, 0)}f" if scale.decimal else SHORTEST)

    return dataclasses.replace(style, columns=tuple(map(reformatted, style.columns)), as_printed=True)


def measurement_scales(
    source: Source, blocks: Iterable[Floats], bounds: Sequence[float], lossless: bool
) -> tuple[tuple[Scale, ...], Form, list[str]]:
    """Returns the scales, the form to record, and warnings. Without bounds, a table is exact and an array gets
    defaults.
    """
    form, notes = source.form, []
    is_decimal = form.style is not None or form.integers != ""
    digits, spread = [Digits() for _ in range(form.channels)], Spread(form.channels)
    for block in blocks:
        spread.add(block)
        for own, values in zip(digits if is_decimal else (), block.T):
            own.add(values)
    if not (bounds or lossless or form.style):
        bounds = [float(f"{ARRAY_SHARE * deviation:.2g}") * (deviation > 1e-190) for deviation in spread.deviation]
        notes.append(
            f"an array is coded with --max-error {','.join(f'{bound:g}' for bound in bounds)}, "
            "a thousandth of each channel's deviation"
        )
    each = _each_channel(bounds or [0.0], form.channels)
    scales = tuple(own.scale(bound) if is_decimal else binary_scale(bound) for own, bound in zip(digits, each))
    for channel, (own, bound) in enumerate(zip(digits, each)):
        is_whole = form.style.having(CHANNEL)[channel].format.endswith(".0f") if form.style else is_decimal
        if is_whole and own.peak >= EXACT_COUNTS and bound < own.peak / EXACT_COUNTS:
            cause = f"{form.label(channel)} has integers past 2**53, whose last digits are lost in reading"
            if lossless or bounds:
                raise ValueError(f"{cause}; subtract an offset, or leave it out with --column")
            notes.append(cause)
    style = form.style and _printed_style(form.style, scales)
    if style and source.times:
        style, warnings = with_times(style, source.times)
        notes += warnings
    return scales, dataclasses.replace(form, style=style, restored=form.integers * lossless), notes
