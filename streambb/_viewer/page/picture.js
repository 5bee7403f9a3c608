// The spectrogram's pixels.
//
// Pixel p always covers the samples from p * step to (p + 1) * step, wherever the view is scrolled to, and its colours
// depend on nothing else. So a moment always looks the same, tiles leave no seams, and scrolling paints only new pixels.

import { DRAFT_PIXELS, PIXELS } from "./colours.js";
import { FINAL, HEADER, MISSING, RowMap, STATE, baseOf, clamp, codeOf } from "./columns.js";

const modulo = (value, count) => ((value % count) + count) % count;

export class Picture {
  #canvas = document.createElement("canvas"); // a ring of pixel columns
  #keys = {};

  constructor(source, viewport) {
    [this.source, this.viewport, this.grid] = [source, viewport, source.grid];
  }

  /** Whether this part of the settings differs from the last time. */
  #changed(name, ...values) {
    const before = this.#keys[name];
    this.#keys[name] = JSON.stringify(values);
    return this.#keys[name] !== before;
  }

  #configure(width, height, ratio, { view, window }, levels) {
    const { source, viewport, grid } = this;
    const [finest, coarsest] = source.levels({ window });
    this.step = viewport.span / width;
    this.left = Math.round(viewport.start / this.step);
    this.level = clamp(Math.round(Math.log2((this.step * ratio) / grid.hop)), finest, coarsest);
    this.spec = { view, window, band: source.bandFor(this.level, viewport.low, viewport.high) };
    // Until its own tiles arrive, a pixel is painted from those of the nearest other level.
    const others = [0, -1, 1, -2, ...Array.from({ length: 16 }, (_, k) => k + 2)].map((k) => this.level + k);
    const bands = [...new Set([this.spec.band, 0])];
    this.candidates = others
      .filter((level) => level >= finest && level <= coarsest)
      .flatMap((level) => bands.map((band) => ({ level, spec: { view, window, band }, tiles: new Map() })));
    if (this.#changed("size", width, height)) {
      Object.assign(this.#canvas, { width, height });
      this.image = new ImageData(width, height);
      this.pixels = new Uint32Array(this.image.data.buffer);
      this.codes = new Float32Array(height);
      this.owners = new Float64Array(width); // the pixel that each place in the ring holds, once it is final
    }
    if (this.#changed("rows", height, viewport.axis, viewport.low, viewport.high)) this.rowMaps = [];
    if (this.#changed("all", this.#keys.size, this.#keys.rows, this.step, this.spec, levels)) this.owners.fill(NaN);
    [this.bottom, this.top] = levels.map(codeOf);
  }

  rowMap(band) {
    return (this.rowMaps[band] ??= new RowMap(this.grid, this.viewport, this.image.height, band));
  }

  /** One column's cells, mapped to pixels. They are kept with the tile, so zooming in time need not map them again. */
  #mapped({ spec, level, tiles }, column) {
    const [index, inside, { height }] = [Math.floor(column / this.grid.tile), column % this.grid.tile, this.image];
    if (!tiles.has(index)) tiles.set(index, this.source.tile(spec, level, index));
    const tile = tiles.get(index);
    const packed = this.grid.columnOf(tile, column);
    if (!packed) return undefined;
    if (tile.mapped?.key !== this.#keys.rows) {
      tile.mapped = {
        key: this.#keys.rows,
        cells: new Uint8Array(this.grid.tile * height),
        done: new Uint8Array(this.grid.tile),
      };
    }
    const cells = tile.mapped.cells.subarray(inside * height, (inside + 1) * height);
    if (!tile.mapped.done[inside]) this.rowMap(tile.band).apply(packed.subarray(HEADER), cells);
    tile.mapped.done[inside] = 1;
    return { cells, base: baseOf(packed), state: packed[STATE] };
  }

  /** Sets `codes` for one pixel, in the same way as `RowMap` does along frequency. Returns their state. */
  #gather(candidate, pixel) {
    const { grid, codes, source } = this;
    const [low, high] = [pixel, pixel + 1].map((edge) => grid.columnAt(candidate.level, edge * this.step));
    const last = source.complete ? grid.lastColumn(candidate.level, source.end) : Infinity;
    const between = Math.ceil(high) === Math.ceil(low);
    let state = FINAL;
    codes.fill(0);
    for (let column = Math.ceil(low) - between; column < Math.ceil(high) + between; column++) {
      const found = this.#mapped(candidate, clamp(column, 0, last));
      if (!found) return MISSING;
      const { cells, base } = found;
      state = Math.min(state, found.state);
      if (between) {
        const weight = 1 - Math.abs((low + high) / 2 - column);
        for (let y = 0; y < codes.length; y++)
          codes[y] += weight * Math.max(cells[y] ? base + cells[y] : 0, this.bottom - 30);
      } else {
        for (let y = 0; y < codes.length; y++) if (cells[y] && base + cells[y] > codes[y]) codes[y] = base + cells[y];
      }
    }
    return state;
  }

  /** Returns whether the pixel is final. */
  #paint(pixel, x) {
    const { codes, pixels, bottom, source } = this;
    const { width, height } = this.image;
    const [before, after] = [(pixel + 1) * this.step <= source.first, pixel * this.step >= source.end];
    let [state, final] = [MISSING, before || (after && source.complete)];
    for (const candidate of before || after ? [] : this.candidates) {
      state = this.#gather(candidate, pixel);
      final = state === FINAL && candidate === this.candidates[0];
      if (state !== MISSING) break;
    }
    const [shades, gain] = [state === FINAL ? PIXELS : DRAFT_PIXELS, 255 / (this.top - bottom)];
    if (state === MISSING) codes.fill(0);
    for (let y = 0; y < height; y++) {
      const shade = (codes[y] - bottom) * gain + 0.5;
      pixels[y * width + x] = shades[shade < 0 ? 0 : shade > 255 ? 255 : shade | 0];
    }
    return final;
  }

  /** `box` is in CSS pixels, of which each has `ratio` real ones. Returns whether the whole picture is final. */
  draw(context, box, ratio, spec, levels) {
    const [width, height] = [box.width, box.height].map((size) => Math.max(Math.round(size * ratio), 1));
    this.#configure(width, height, ratio, spec, levels);
    const [first, end] = [this.left, this.left + width].map((edge) => this.grid.columnAt(this.level, edge * this.step));
    this.source.prepare(this.spec, this.level, Math.floor(first), Math.ceil(end) + 1);

    let [sharp, dirtyFrom, dirtyTo] = [true, width, 0];
    for (let pixel = this.left; pixel < this.left + width; pixel++) {
      const x = modulo(pixel, width);
      if (this.owners[x] === pixel) continue;
      const final = this.#paint(pixel, x);
      this.owners[x] = final ? pixel : NaN;
      [sharp, dirtyFrom, dirtyTo] = [sharp && final, Math.min(dirtyFrom, x), Math.max(dirtyTo, x + 1)];
    }
    if (dirtyTo)
      this.#canvas.getContext("2d").putImageData(this.image, 0, 0, dirtyFrom, 0, dirtyTo - dirtyFrom, height);

    const [x, y, cut] = [Math.round(box.x * ratio), Math.round(box.y * ratio), modulo(this.left, width)];
    context.save();
    context.resetTransform();
    context.drawImage(this.#canvas, cut, 0, width - cut, height, x, y, width - cut, height);
    if (cut) context.drawImage(this.#canvas, 0, 0, cut, height, x + width - cut, y, cut, height);
    context.restore();
    return sharp;
  }
}
