// The grid of the pictures, and the packed columns that lie on it. grid.py and columns.pyx define them.
// A `code` is a level in steps of STEP_DB, above -ZERO_DB steps. Code 0 stands for silence.

export const FINAL = 2; // a state; 0 is missing, and 1 a draft
export const [STATE, HEADER] = [2, 4];
const [STEP_DB, ZERO_DB] = [0.6, 6000];

export const decibelsOf = (code) => (code - ZERO_DB) * STEP_DB;
export const codeOf = (decibels) => decibels / STEP_DB + ZERO_DB;
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** What must be added to a column's cells to get their codes. */
export const baseOf = (column) => column[0] + 256 * column[1] - 255;

/** Raises each of the `codes` to that of the column's cell. */
export function holdPeaks(codes, column) {
  const base = baseOf(column);
  for (let cell = 0; cell < codes.length; cell++) {
    const value = column[HEADER + cell];
    if (value && base + value > codes[cell]) codes[cell] = base + value;
  }
}

export function packColumn(power, column) {
  const codeFor = (value) => Math.round(codeOf(10 * Math.log10(value)));
  const peak = power.reduce((a, b) => Math.max(a, b));
  const top = peak > 1e-300 ? codeFor(peak) : 0;
  for (let cell = 0; top && cell < power.length; cell++) {
    column[HEADER + cell] = Math.max(codeFor(power[cell]) - top + 255, 0);
  }
  column.set([top & 255, top >> 8, FINAL]);
}

export class Grid {
  constructor({ rate, grid }) {
    Object.assign(this, grid);
    this.spacing = rate / 2 / (this.bins - 1);
    this.rows = this.starts.length;
    this.bandRows = this.band.rows * this.band.finer;
    this.cells = this.rows + this.bandRows;
    this.columnBytes = HEADER + this.cells;
    this.centres = this.starts.map((start, row) => ((start + this.endOfRow(row) - 1) / 2) * this.spacing);
  }

  endOfRow(row) {
    return this.starts[row + 1] ?? this.bins;
  }

  /** The samples in one column. */
  width(level) {
    return this.hop * 2 ** level;
  }

  /** The sample at the middle of a column. */
  middle(level, column) {
    return (column + 0.5) * this.width(level) - Math.min(this.width(level), this.hop) / 2;
  }

  /** The inverse of `middle`, with a fraction. */
  columnAt(level, sample) {
    return (sample - this.middle(level, 0)) / this.width(level);
  }

  lastColumn(level, frames) {
    return Math.floor(frames / this.width(level));
  }

  /** The row at a frequency, with a fraction. */
  rowAt(hertz) {
    let [low, high] = [0, this.rows - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.centres[middle] <= hertz) low = middle;
      else high = middle;
    }
    return low + (hertz - this.centres[low]) / (this.centres[high] - this.centres[low]);
  }

  /** The same among the finer rows of a band. */
  bandRowAt(band, hertz) {
    return (hertz / this.spacing - band * this.band.step) * this.band.finer - 0.5;
  }

  /** A tile holds `this.tile` packed columns, or fewer at the end of a signal. */
  columnOf(tile, column) {
    const at = (column % this.tile) * this.columnBytes;
    return tile?.bytes[at + STATE] ? tile.bytes.subarray(at, at + this.columnBytes) : undefined;
  }

  emptyTile() {
    return { bytes: new Uint8Array(this.tile * this.columnBytes), band: 0 };
  }
}

/** Turns cells into pixels, from the top down. A pixel has the maximum of the rows whose centres lie in it. If there is
 * none, it is interpolated. */
export class RowMap {
  constructor(grid, viewport, height, band) {
    [this.firsts, this.ends, this.fractions] = [
      new Int32Array(height),
      new Int32Array(height),
      new Float32Array(height),
    ];
    for (let y = 0; y < height; y++) {
      const edges = [viewport.hertzAt(1 - (y + 1) / height), viewport.hertzAt(1 - y / height)];
      let [low, high] = edges.map((hertz) => grid.bandRowAt(band, hertz));
      let [offset, count] = [grid.rows, grid.bandRows];
      if (high - low > grid.band.finer / 2 || low < -0.5 || high > count - 1) {
        [low, high] = edges.map((hertz) => grid.rowAt(hertz));
        [offset, count] = [0, grid.rows];
      }
      const [first, end] = [clamp(Math.ceil(low), 0, count), clamp(Math.ceil(high), 0, count)];
      const place = clamp((low + high) / 2, 0, count - 1.001);
      this.firsts[y] = offset + (end > first ? first : Math.floor(place));
      this.ends[y] = end > first ? offset + end : 0;
      this.fractions[y] = place % 1;
    }
  }

  apply(cells, out) {
    const { firsts, ends, fractions } = this;
    for (let y = 0; y < out.length; y++) {
      let value = cells[firsts[y]];
      if (!ends[y]) value += fractions[y] * (cells[firsts[y] + 1] - value) + 0.5;
      for (let cell = firsts[y] + 1; cell < ends[y]; cell++) if (cells[cell] > value) value = cells[cell];
      out[y] = value;
    }
    return out;
  }
}
