// The spectrum beside a picture, on the same frequency axis. Live, it also holds the peaks.

import { fill, write } from "./axes.js";
import { COLOURS } from "./colours.js";
import { clamp, codeOf, holdPeaks } from "./columns.js";

const NEWEST_SECONDS = 0.04; // live, the spectrum is the maximum over this long, so that it flickers less

export class Spectrum {
  #held;
  #heldUntil = 0; // the column

  constructor(source) {
    this.source = source;
    this.#held = new Uint16Array(source.grid.cells);
  }

  clearPeaks() {
    this.#held.fill(0);
    this.#heldUntil = this.source.columns;
  }

  /** The peaks always come from the adaptive picture, since a fixed window's is computed only where it is shown. */
  #holdNewColumns(view) {
    const { source } = this;
    const level = source.info.levels[0];
    const oldest = Math.floor(source.grid.columnAt(level, source.first));
    for (let column = Math.max(this.#heldUntil, oldest); column < source.columns; column++) {
      const packed = source.column({ view, window: 0 }, level, column);
      if (packed) holdPeaks(this.#held, packed);
    }
    this.#heldUntil = source.columns;
  }

  #codesAt({ spec, level }, sample) {
    const { source } = this;
    const codes = new Uint16Array(source.grid.cells);
    if (sample !== undefined) {
      const packed = source.column(spec, level, Math.max(Math.round(source.grid.columnAt(level, sample)), 0));
      if (packed) holdPeaks(codes, packed);
      return codes;
    }
    const newest = source.grid.lastColumn(level, source.end);
    let wanted = (NEWEST_SECONDS * source.info.rate) / source.grid.width(level);
    for (let column = newest; wanted > 0 && column >= Math.max(newest - 4096, 0); column--) {
      const packed = source.column(spec, level, column);
      if (packed) holdPeaks(codes, packed);
      if (packed) wanted--;
    }
    return codes;
  }

  /** It shows the column at `sample`, or with none, the newest. */
  draw(context, box, picture, levels, sample) {
    const [bottom, top] = levels.map(codeOf);
    const live = this.source.info.kind === "live";
    const trace = (codes, band) => {
      const pixels = picture.rowMap(band).apply(codes, new Uint16Array(picture.image.height));
      context.beginPath();
      pixels.forEach((code, y) => {
        context.lineTo(
          box.x + clamp((code - bottom) / (top - bottom), 0, 1) * box.width,
          box.y + ((y + 0.5) * box.height) / pixels.length,
        );
      });
    };
    fill(context, COLOURS.empty, box.x, box.y, box.width, box.height);
    trace(this.#codesAt(picture, sample), picture.spec.band);
    context.lineTo(box.x, box.bottom);
    context.lineTo(box.x, box.y);
    Object.assign(context, { fillStyle: `${COLOURS.channels[0]}b0`, strokeStyle: COLOURS.held, lineWidth: 1 }).fill();
    if (live) {
      this.#holdNewColumns(picture.spec.view);
      trace(this.#held, 0);
      context.stroke();
      write(context, "peaks", box.right - 5, box.y + 25, "right", COLOURS.held);
    }
    write(context, "spectrum", box.right - 5, box.y + 11, "right", COLOURS.dim, box.width - 8);
  }
}
