// The picture of a fixed Hann window, for the pages that have no server to ask. Its frames, its calibration and its
// averaging are those of the library (stft.pyx and rasteriser.pyx).

import { clamp, packColumn } from "./columns.js";
import { Cache } from "./source.js";

/** The power spectrum of 2 * size real samples, by a radix-2 FFT of `size` complex ones. */
class RealFft {
  constructor(size) {
    this.size = size;
    this.cos = Float64Array.from({ length: size + 1 }, (_, k) => Math.cos((Math.PI * k) / size));
    this.sin = Float64Array.from({ length: size + 1 }, (_, k) => -Math.sin((Math.PI * k) / size));
    this.reversed = new Int32Array(size);
    for (let k = 1; k < size; k++) this.reversed[k] = (this.reversed[k >> 1] >> 1) | (k & 1 ? size >> 1 : 0);
    [this.re, this.im] = [new Float64Array(size), new Float64Array(size)];
  }

  /** Adds `gain` times each of the size + 1 squared magnitudes to `power`. */
  addPower(x, gain, power) {
    const { size, cos, sin, reversed, re, im } = this;
    for (let k = 0; k < size; k++) {
      re[reversed[k]] = x[2 * k];
      im[reversed[k]] = x[2 * k + 1];
    }
    for (let half = 1; half < size; half *= 2) {
      for (let start = 0; start < size; start += 2 * half) {
        for (let a = start, b = start + half, turn = 0; a < start + half; a++, b++, turn += size / half) {
          const real = re[b] * cos[turn] - im[b] * sin[turn];
          const imaginary = re[b] * sin[turn] + im[b] * cos[turn];
          re[b] = re[a] - real;
          im[b] = im[a] - imaginary;
          re[a] += real;
          im[a] += imaginary;
        }
      }
    }
    for (let k = 0; k <= size; k++) {
      const a = k % size;
      const b = (size - k) % size;
      const oddReal = im[a] + im[b];
      const oddImaginary = re[b] - re[a];
      const real = re[a] + re[b] + oddReal * cos[k] - oddImaginary * sin[k];
      const imaginary = im[a] - im[b] + oddReal * sin[k] + oddImaginary * cos[k];
      power[k] += (gain / 4) * (real * real + imaginary * imaginary);
    }
  }
}

/** The area under the triangle from -1 to 1, to the left of `place`. */
function triangleArea(place) {
  const x = clamp(place, -1, 1);
  return x < 0 ? (1 + x) ** 2 / 2 : 1 - (1 - x) ** 2 / 2;
}

export class FixedWindow {
  #frames = new Cache(4);

  constructor(source, { view, window }) {
    const span = source.complete ? Math.min(window, source.newest) : window;
    [this.source, this.channels] = [source, source.info.views[view]];
    this.hop = 2 ** Math.floor(Math.log2(window / 8));
    this.fft = new RealFft(2 ** Math.ceil(Math.log2(window)));
    this.window = Float64Array.from({ length: span }, (_, k) => Math.sin((Math.PI * (k + 0.5)) / span) ** 2);
    this.gain = 2 / source.info.rate / this.window.reduce((sum, w) => sum + w * w, 0) / this.channels.length;
    this.samples = new Float64Array(2 * this.fft.size);
    [this.mean, this.peaks] = [new Float64Array(this.fft.size + 1), new Float64Array(this.fft.size + 1)];
    this.cells = new Float64Array(source.grid.cells);
  }

  #frame(index) {
    const known = this.#frames.get(index);
    if (known) return known;
    const { source, window, samples } = this;
    const first = clamp(index * this.hop - (window.length >> 1), 0, source.newest - window.length);
    const power = new Float64Array(this.fft.size + 1);
    for (const channel of this.channels) {
      source.read(channel, first, samples.subarray(0, window.length));
      for (let k = 0; k < window.length; k++) samples[k] *= window[k];
      this.fft.addPower(samples, this.gain, power);
    }
    return this.#frames.set(index, power);
  }

  /** The mean power from `low` to `high`, in bins. A row that is narrower than a bin is interpolated. */
  #row(low, high) {
    const { peaks } = this;
    if (high - low <= 1.001) {
      const place = clamp((low + high) / 2, 0, peaks.length - 1.001);
      const below = Math.floor(place);
      return peaks[below] + (place - below) * (peaks[below + 1] - peaks[below]);
    }
    let sum = 0;
    for (let bin = Math.round(low); bin - 0.5 < high; bin++) {
      sum += peaks[Math.min(Math.abs(bin), peaks.length - 1)] * (Math.min(high, bin + 0.5) - Math.max(low, bin - 0.5));
    }
    return sum / (high - low);
  }

  /** Packs one column into `out`, unless its samples are still to come. */
  paint(level, column, out) {
    const { source, hop, mean, peaks, cells } = this;
    const { grid } = source;
    const width = grid.width(level);
    const first = grid.middle(level, column) - width / 2;
    if (!source.complete && Math.max(first + width + hop + this.window.length / 2, this.window.length) > source.newest)
      return;
    const step = Math.min(Math.max(grid.hop, hop), width);
    peaks.fill(0);
    for (let start = first; start < Math.min(first + width, source.newest); start += step) {
      const [low, high] = [Math.max(start, 0), Math.min(start + step, source.newest)];
      mean.fill(0);
      for (let index = Math.floor(low / hop); index <= Math.ceil(high / hop); index++) {
        const weight = ((triangleArea(high / hop - index) - triangleArea(low / hop - index)) * hop) / (high - low);
        const power = this.#frame(index);
        for (let k = 0; k < mean.length; k++) mean[k] += weight * power[k];
      }
      for (let k = 0; k < mean.length; k++) peaks[k] = Math.max(peaks[k], mean[k]);
    }
    const bins = this.fft.size / (grid.bins - 1); // in one row
    cells.fill(0);
    for (let row = 0, bin = 0; row < grid.rows; row++) {
      for (; bin < grid.endOfRow(row); bin++)
        cells[row] = Math.max(cells[row], this.#row((bin - 0.5) * bins, (bin + 0.5) * bins));
    }
    for (let row = 0; row < grid.bandRows; row++) {
      cells[grid.rows + row] = this.#row((row * bins) / grid.band.finer, ((row + 1) * bins) / grid.band.finer);
    }
    packColumn(cells, out);
  }
}
