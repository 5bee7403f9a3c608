# build: -O3 -fno-trapping-math
"""Columns of a spectrogram in dB, at one byte for each cell. page/columns.js reads them.

A column is a row of bytes:

    0, 1   `top`, little-endian: the level of its loudest cell, in steps of STEP_DB, plus ZERO_DB
    2      MISSING, DRAFT or FINAL
    3      the loudest cell, apart from those that a DC offset leaks into
    4...   the cells

A cell of 255 has the level `top`, and each count less is one step lower. A cell of 0 is at most that loud. All columns
share the same steps, so taking the maximum of several columns adds no rounding error.
"""

from libc.math cimport log10, pow, round
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

import numpy as np

cpdef enum:
    MISSING = 0
    DRAFT = 1
    FINAL = 2
    STATE = 2  # the index of that byte
    LOUDEST = 3
    HEADER = 4
    ZERO_DB = 6000  # so that `top` is positive for any float64, and 0 can stand for digital silence
    DC_ROWS = 3
    BAND_CELLS = 512  # the last cells have the finer rows of one band; see grid.py

cdef double STEP = 0.6  # so a cell is within 0.3 dB, and a column spans 153 dB
STEP_DB = STEP


def pack(const double[:, :, ::1] power, int first, int end, const int32_t[::1] starts, uint8_t state=FINAL):
    """Packs the mean of the channels from `first` to `end`, of a power that is (columns, channels, rows).

    Cell `i` is the largest of the rows from `starts[i]` to the next start.
    """
    cdef Py_ssize_t rows = power.shape[2], cells = starts.shape[0], column
    if not (0 <= first < end <= power.shape[1] and 0 < cells <= rows and starts[cells - 1] < rows):
        raise ValueError("the channels or the rows do not fit the power")
    result = np.empty((power.shape[0], HEADER + cells), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef double[::1] sums = np.empty(rows)
    cdef float[::1] ratios = np.empty(cells, np.float32)
    with nogil:
        for column in range(power.shape[0]):
            add_channels(&power[column, first, 0], end - first, rows, &sums[0])
            if cells < rows:
                merge_rows(&sums[0], rows, &starts[0], cells)
            quantise(&sums[0], 1.0 / (end - first), cells, &ratios[0], &out[column, 0])
            out[column, STATE] = state
    return result


cdef void add_channels(const double *power, int channels, Py_ssize_t rows, double *sums) noexcept nogil:
    cdef Py_ssize_t channel, row
    memcpy(sums, power, rows * sizeof(double))
    for channel in range(1, channels):
        for row in range(rows):
            sums[row] += power[channel * rows + row]


cdef void merge_rows(double *values, Py_ssize_t rows, const int32_t *starts, Py_ssize_t cells) noexcept nogil:
    cdef Py_ssize_t cell, row
    cdef double largest
    for cell in range(cells):
        largest = 0
        for row in range(starts[cell], starts[cell + 1] if cell + 1 < cells else rows):
            largest = max(largest, values[row])
        values[cell] = largest


cdef double largest_of(const double *values, Py_ssize_t count) noexcept nogil:
    cdef double peaks[8]  # several, so that no comparison waits for the one before
    cdef Py_ssize_t start, k
    for k in range(8):
        peaks[k] = 0
    for start in range(count // 8):
        for k in range(8):
            peaks[k] = max(peaks[k], values[8 * start + k])
    for k in range(count // 8 * 8, count):
        peaks[0] = max(peaks[0], values[k])
    for k in range(1, 8):
        peaks[0] = max(peaks[0], peaks[k])
    return peaks[0]


cdef void quantise(const double *values, double gain, Py_ssize_t cells, float *ratios, uint8_t *out) noexcept nogil:
    cdef double peak = gain * largest_of(values, cells)
    cdef int top = <int>round(10 * log10(peak) / STEP) + ZERO_DB if peak > 1e-300 else 0
    cdef double scale = gain * pow(10, (ZERO_DB - top) * STEP / 10) if top else 0
    cdef float steps_an_octave = 10 * log10(2) / STEP, rest, octaves
    cdef int32_t bits
    cdef uint8_t loudest = 0
    cdef Py_ssize_t cell
    for cell in range(cells):
        ratios[cell] = <float>max(values[cell] * scale, 1e-30)
    for cell in range(cells):
        # The exponent of the float, and a cubic in its mantissa, give the logarithm within 0.004 dB, and vectorise.
        memcpy(&bits, &ratios[cell], sizeof(bits))
        rest = <float>(bits & 0x7FFFFF) * <float>(1.0 / 0x800000)
        octaves = rest * (<float>1.42286 + rest * (<float>-0.58208 + rest * <float>0.15922))
        octaves += <float>((bits >> 23) - 127)
        out[HEADER + cell] = <uint8_t>min(max(<int>(<float>255.5 + steps_an_octave * octaves), 0), 255)
    for cell in range(DC_ROWS, cells - BAND_CELLS):
        loudest = max(loudest, out[HEADER + cell])
    out[0], out[1], out[LOUDEST] = top & 255, top >> 8, loudest


cdef inline int top_of(const uint8_t *column) noexcept nogil:
    return column[0] | column[1] << 8


def pool(const uint8_t[:, ::1] columns, Py_ssize_t factor):
    """The maximum of each `factor` columns, cell by cell. A group has the least state of its members."""
    cdef Py_ssize_t count = columns.shape[0], width = columns.shape[1], group, column
    if factor < 1 or width < HEADER:
        raise ValueError("these are not packed columns, or the factor is not positive")
    result = np.zeros(((count + factor - 1) // factor, width), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef int top, state
    with nogil:
        for group in range(out.shape[0]):
            top, state = 0, FINAL
            for column in range(group * factor, min((group + 1) * factor, count)):
                top, state = max(top, top_of(&columns[column, 0])), min(state, columns[column, STATE])
            for column in range(group * factor, min((group + 1) * factor, count)):
                raise_to(&out[group, 0], &columns[column, 0], min(top - top_of(&columns[column, 0]), 255), width)
            out[group, 0], out[group, 1], out[group, STATE] = top & 255, top >> 8, state
    return result


cdef void raise_to(uint8_t *out, const uint8_t *column, uint8_t lower, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t cell
    cdef uint8_t value
    for cell in range(LOUDEST, width):
        value = max(column[cell], lower) - lower
        out[cell] = max(out[cell], value)
