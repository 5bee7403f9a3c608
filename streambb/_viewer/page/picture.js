// The spectrogram's pixels.
//
// Pixel p always covers the samples from p * step to (p + 1) * step, wherever the view is scrolled to, and its
// colours depend on nothing else. So a moment always looks the same, tiles leave no seams, and scrolling paints only
// the new pixels.

import { DRAFT_PIXELS, PIXELS } from "./colours.js";
import { FINAL, HEADER, RowMap, STATE, baseOf, clamp, codeOf } from "./columns.js";

const UNDER_BLACK = 30; // steps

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
    // A column is about one CSS pixel wide. But more than two columns to the shortest window add little, and more than
    // four nothing.
    const octaves = Math.log2((this.step * ratio) / grid.hop);
    const ample = Math.min(Math.floor(Math.log2((window || Infinity) / 2 / grid.hop)), 0);
    const level = octaves < ample ? Math.max(Math.ceil(octaves), ample - 1) : Math.round(octaves);
    this.level = clamp(level, finest, coarsest);
    this.spec = { view, window, band: source.bandFor(this.level, viewport.low, viewport.high) };
    // Until its own tiles arrive, a pixel is painted from those of the nearest other level.
    const others = [0, -1, 1, -2, ...Array.from({ length: 16 }, (_, k) => k + 2)].map((k) => this.level + k);
    const bands = [...new Set([this.spec.band, 0])];
    this.candidates = others
      .filter((each) => each >= finest && each <= coarsest)
      .flatMap((each) => bands.map((band) => ({ level: each, spec: { view, window, band }, tiles: new Map() })));
    if (this.#changed("size", width, height)) {
      Object.assign(this.#canvas, { width, height });
      this.image = new ImageData(width, height);
      this.pixels = new Uint32Array(this.image.data.buffer);
      this.codes = new Float32Array(height);
      this.owners = new Float64Array(width); // the pixel that each place in the ring holds
      this.origins = []; // and the tiles that it was painted from
    }
    if (this.#changed("rows", height, viewport.axis, viewport.low, viewport.high)) this.rowMaps = [];
    if (this.#changed("all", this.#keys.size, this.#keys.rows, this.step, this.spec, levels)) this.owners.fill(NaN);
    [this.bottom, this.top] = levels.map(codeOf);
  }

  rowMap(band) {
    return (this.rowMaps[band] ??= new RowMap(this.grid, this.viewport, this.image.height, band));
  }

  #tileOf({ spec, level, tiles }, column) {
    const index = Math.floor(column / this.grid.tile);
    if (!tiles.has(index)) tiles.set(index, this.source.tile(spec, level, index));
    return tiles.get(index);
  }

  /** A column's cells as pixels. They are kept with the tile, so zooming in time need not map them again. */
  #mapped(tile, column, packed) {
    const [inside, { height }, key] = [column % this.grid.tile, this.image, this.#keys.rows];
    if (tile.mapped?.key !== key) tile.mapped = { key, cells: new Uint8Array(this.grid.tile * height), done: [] };
    const cells = tile.mapped.cells.subarray(inside * height, (inside + 1) * height);
    if (!tile.mapped.done[inside]) this.rowMap(tile.band).apply(packed.subarray(HEADER), cells);
    tile.mapped.done[inside] = true;
    return cells;
  }

  /** The columns that a pixel needs, from the first candidate that has them all. They are those whose centres lie in
   * the pixel. If there is none, they are its two neighbours, with weights. */
  #columnsFor(pixel) {
    const { grid, source } = this;
    if ((pixel + 1) * this.step <= source.first || pixel * this.step >= source.end) return [];
    for (const candidate of this.candidates) {
      const low = grid.columnAt(candidate.level, pixel * this.step);
      const high = grid.columnAt(candidate.level, (pixel + 1) * this.step);
      const last = source.complete ? grid.lastColumn(candidate.level, source.end) : Infinity;
      const between = Math.ceil(high) === Math.ceil(low);
      const [first, end, parts] = [Math.ceil(low) - between, Math.ceil(high) + between, []];
      for (let nominal = first; nominal < end; nominal++) {
        const column = clamp(nominal, 0, last);
        const tile = this.#tileOf(candidate, column);
        const packed = grid.columnOf(tile, column);
        if (!packed) break;
        const weight = between ? 1 - Math.abs((low + high) / 2 - nominal) : undefined;
        parts.push({ tile, column, packed, weight, own: candidate === this.candidates[0] });
      }
      if (parts.length === end - first) return parts;
    }
    return [];
  }

  #paint(x, parts, final) {
    const { codes, pixels, bottom } = this;
    const { width, height } = this.image;
    codes.fill(0);
    for (const { tile, column, packed, weight } of parts) {
      const cells = this.#mapped(tile, column, packed);
      const base = baseOf(packed);
      for (let y = 0; y < height; y++) {
        const code = cells[y] ? base + cells[y] : 0;
        // Silence is raised to a little under black, or it would outweigh any neighbour.
        if (weight !== undefined) codes[y] += weight * Math.max(code, bottom - UNDER_BLACK);
        else if (code > codes[y]) codes[y] = code;
      }
    }
    const shades = final && parts.length ? PIXELS : DRAFT_PIXELS;
    const gain = 255 / (this.top - bottom);
    for (let y = 0; y < height; y++) {
      const shade = (codes[y] - bottom) * gain + 0.5;
      pixels[y * width + x] = shades[shade < 0 ? 0 : shade > 255 ? 255 : shade | 0];
    }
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
      const before = this.owners[x] === pixel ? this.origins[x] : undefined;
      if (before?.sharp) continue;
      const parts = this.#columnsFor(pixel);
      const final = parts.every(({ packed }) => packed[STATE] === FINAL);
      const origin = { first: parts[0]?.tile, last: parts.at(-1)?.tile, sharp: final && parts[0]?.own };
      sharp &&= Boolean(origin.sharp) || pixel < 0 || (this.source.complete && pixel * this.step >= this.source.end);
      if (before && before.first === origin.first && before.last === origin.last) continue;
      this.#paint(x, parts, final);
      [this.owners[x], this.origins[x]] = [pixel, origin];
      [dirtyFrom, dirtyTo] = [Math.min(dirtyFrom, x), Math.max(dirtyTo, x + 1)];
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
