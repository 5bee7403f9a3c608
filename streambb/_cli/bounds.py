"""The near-lossless mode for a file: the bound must hold for what `decode` writes, in the format that it came in."""

import copy
import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from streambb._codec.bitstream.header import Scale
from streambb._codec.deviation import Spread
from streambb._codec.encoding.scales import binary_scale, float32_scale
from streambb._engine.types import Floats
from streambb._files import Form, Source
from streambb._files.audio.pcm import INTEGER_BITS
from streambb._files.coded_writer import stored_as
from streambb._files.fills import fill_values
from streambb._files.table_style import CHANNEL, Column, TableStyle
from streambb._files.tables.digits import EXACT_COUNTS, SHORTEST, Digits

ARRAY_SHARE = 0.001  # the default bound of an array, as a share of each channel's standard deviation
SHOWN = 16  # bounds, in a message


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


def _printed_style(style: TableStyle, scales: Sequence[Scale | None]) -> TableStyle:
    """A channel with no scale is coded on average, and has no last digit."""
    own = iter(scales)

    def reformatted(column: Column) -> Column:
        if column.role != CHANNEL or ((scale := next(own)) and not scale.bound):
            return column
        return dataclasses.replace(
            column, format=f"%.{max(-scale.exponent, 0)}f" if scale and scale.decimal else SHORTEST
        )

    return dataclasses.replace(style, columns=tuple(map(reformatted, style.columns)), as_printed=True)


def completed_form(source: Source, blocks: Iterable[Floats], scales: Sequence[Scale | None]) -> Form:
    """The form to record, from which a table is written back in full."""
    form = source.form
    if form.style is None or form.edf:
        return form
    style = _printed_style(form.style, scales)
    if source.complete:
        style = source.complete(style, blocks, [scale is not None and not scale.bound for scale in scales])
    return dataclasses.replace(form, style=style)


class _Survey:
    """What one channel's values are like, without those that are missing or are among the `fills`."""

    def __init__(self, fills: tuple[float, ...], is_decimal: bool) -> None:
        self.fills, self.digits, self.spread, self._is_decimal = fills, Digits(), Spread(1), is_decimal
        self.has_gaps = self.has_minus_zero = False

    def add(self, values: Floats) -> None:
        finite = values[np.isfinite(values)]
        self.has_gaps |= len(finite) < len(values)
        self.has_minus_zero |= bool(np.signbit(finite[finite == 0]).any())
        ordinary = finite[~np.isin(finite, self.fills)] if self.fills else finite
        self.spread.add(ordinary[:, None])
        if self._is_decimal:
            self.digits.add(ordinary)

    def scale(self, bound: float) -> Scale:
        scale = self.digits.scale(bound) if self._is_decimal else binary_scale(bound)
        # An exact scale that holds the fill values anyway needs no patches for them.
        with_fills = copy.deepcopy(self.digits).add(np.array(self.fills))
        holds = not bound and (not self._is_decimal or with_fills.scale(0.0) == scale)
        return scale if holds else dataclasses.replace(scale, fills=self.fills)


def _check_rounding(source: Source, surveys: list[_Survey], bounds: list[float], asked: bool) -> list[str]:
    """Refuses an array that loses more in reading than its bound allows. With no mode, integers only warn."""
    form, notes = source.form, []
    for channel, (survey, bound) in enumerate(zip(surveys, bounds)):
        if source.rounding is not None and source.rounding[channel] > bound / 2**14:
            raise ValueError(
                f"{form.label(channel)} is in extended precision, and has more digits than float64 holds; "
                "give a larger --max-error, or save it as float64"
            )
        peak = max([survey.digits.peak, *map(abs, survey.fills)])
        if form.integers and peak >= EXACT_COUNTS and bound < peak / EXACT_COUNTS:
            cause = f"{form.label(channel)} has integers past 2**53, whose last digits are lost in reading"
            if asked:
                raise ValueError(f"{cause}; subtract an offset, or leave it out with --column")
            notes.append(cause)
    return notes


def measurement_settings(
    source: Source, blocks: Callable[[], Iterable[Floats]], bounds: Sequence[float], lossless: bool
) -> tuple[dict[str, Any], Form, list[str]]:
    """Returns the options for coding, the form to record, and warnings.

    Without bounds, a table and an EDF file are exact, and an array gets defaults.
    """
    form, asked, notes = source.form, bool(bounds or lossless), []
    if form.edf and not bounds:  # within half a count, every count comes back
        return {"max_error": tuple(binary_scale(0.499 * abs(own.count)) for own in form.edf.signals)}, form, []
    is_decimal = (form.style is not None and not form.edf) or form.integers != ""
    surveys = [_Survey(fills, is_decimal) for fills in fill_values(blocks(), form.channels)]
    for block in blocks():
        for survey, values in zip(surveys, block.T):
            survey.add(values)
    if not (asked or form.style):
        deviations = [survey.spread.deviation[0] for survey in surveys]
        bounds = [float(f"{ARRAY_SHARE * deviation:.2g}") * (deviation > 1e-190) for deviation in deviations]
        shown = ",".join(f"{bound:g}" for bound in bounds[:SHOWN]) + ",..." * (len(bounds) > SHOWN)
        notes.append(f"an array is coded with --max-error {shown}, a thousandth of each channel's deviation")
    each = _each_channel(bounds or [0.0], form.channels)
    if source.complete:  # reading has rounded the cells, and so fine a bound can be kept only by keeping their digits
        each = [bound * (bound > 8 * math.ulp(survey.digits.peak)) for survey, bound in zip(surveys, each)]
    notes += _check_rounding(source, surveys, each, asked)
    scales = tuple(survey.scale(bound) for survey, bound in zip(surveys, each))
    has_patches = any(
        survey.has_gaps or scale.fills or (survey.has_minus_zero and not scale.bound)
        for survey, scale in zip(surveys, scales)
    )
    form = dataclasses.replace(completed_form(source, blocks(), scales), restored=form.integers * lossless)
    return {"max_error": scales, "has_patches": has_patches}, form, notes
