// A signal that the page holds itself: a saved page's, or a microphone's last minute. feed.py writes its messages.

import { STATE } from "./columns.js";
import { samplesOf } from "./messages.js";
import { Cache, Source, extremesOf } from "./source.js";
import { FixedWindow } from "./stft.js";

const WORK_MS = 20; // on a fixed window's picture, in one frame of the display
const FIXED_LEVELS = [-2, 16];

export class LocalSource extends Source {
  newest = 0; // the samples so far; while it is paused, that is more than `end`
  columns = 0; // so far
  paused = false;
  onsamples = () => {};
  #level = this.info.levels[0];
  #channels = this.info.channels * this.info.sides.length;
  #chunkFrames = this.grid.tile * this.grid.hop;
  #chunks = new Map(); // each has the samples and the overlays of so many frames
  #tiles = new Map(); // each entry has one tile for each view
  #waveforms = new Cache(256);
  #fixedTiles = new Cache(64);
  #fixedWindows = new Cache(2);
  #deadline = 0;

  take(message) {
    const [samples, pictures] = samplesOf(message, this.#channels);
    this.#addSamples(message.first, samples);
    this.#addColumns(message.firstColumn, message.columns, pictures);
    message.overlays.forEach(({ onsets, pitch }, choice) => {
      this.#addRows(`onsets${choice}`, onsets);
      this.#addRows(`pitch${choice}`, pitch);
    });
    this.#addRows("windows", message.windows);
    ({ ranges: this.ranges, recording: this.recording, dropped: this.dropped } = message);
    this.newest = message.first + message.frames;
    this.pause(this.paused);
    this.onsamples(samples, message.overlays);
  }

  async follow(messages) {
    await super.follow(messages);
    this.complete = true;
  }

  /** While it is paused, it keeps the minute on the screen as well as the newest one. */
  pause(paused) {
    const oldest = Math.max(this.newest - (this.info.history ?? Infinity), 0);
    this.paused = paused;
    if (!paused) [this.first, this.end, this.length] = [oldest, this.newest, this.newest];
    for (const [map, frames] of [
      [this.#chunks, this.#chunkFrames],
      [this.#tiles, this.#chunkFrames * 2 ** this.#level],
    ]) {
      for (const index of map.keys()) {
        const [first, end] = [index * frames, (index + 1) * frames];
        if (end < oldest && (end < this.first || first > this.end)) map.delete(index);
      }
    }
  }

  #addSamples(first, samples) {
    for (let done = 0; done < samples[0].length; ) {
      const [index, inside] = [Math.floor((first + done) / this.#chunkFrames), (first + done) % this.#chunkFrames];
      if (!this.#chunks.has(index)) {
        const arrays = samples.map((channel) => new channel.constructor(this.#chunkFrames));
        this.#chunks.set(index, {
          arrays,
          extremes: samples.map(() => ({ lows: [Infinity], highs: [-Infinity] })),
          rows: {},
        });
      }
      const { arrays, extremes } = this.#chunks.get(index);
      samples.forEach((channel, k) => {
        const part = channel.subarray(done, done + this.#chunkFrames - inside);
        const [least, most] = extremesOf([extremes[k], { lows: part, highs: part }]);
        extremes[k] = { lows: [least], highs: [most] };
        arrays[k].set(part, inside);
      });
      done += this.#chunkFrames - inside;
    }
  }

  #addColumns(first, count, differences) {
    const { tile, columnBytes } = this.grid;
    let from = 0;
    for (let view = 0; view < this.info.views.length; view++) {
      const cells = new Uint8Array(columnBytes);
      for (let column = first; column < first + count; column++) {
        const index = Math.floor(column / tile);
        if (!this.#tiles.has(index))
          this.#tiles.set(
            index,
            this.info.views.map(() => this.grid.emptyTile()),
          );
        for (let k = 0, sum = 0; k < columnBytes; k++) {
          sum += differences[from++];
          cells[k] += sum;
        }
        this.#tiles.get(index)[view].bytes.set(cells, (column % tile) * columnBytes);
      }
    }
    this.columns = first + count;
  }

  #addRows(name, rows) {
    for (const row of rows) {
      const chunk = this.#chunks.get(Math.floor(row[0] / this.#chunkFrames));
      if (chunk) (chunk.rows[name] ??= []).push(row);
    }
  }

  *#chunksIn(first, end) {
    for (let index = Math.floor(first / this.#chunkFrames); index * this.#chunkFrames < end; index++) {
      if (this.#chunks.has(index)) yield [index * this.#chunkFrames, this.#chunks.get(index)];
    }
  }

  /** Fills `out` with one channel's samples from `first` on. What has been forgotten reads as zero. */
  read(channel, first, out) {
    out.fill(0);
    for (const [start, { arrays }] of this.#chunksIn(first, first + out.length)) {
      out.set(
        arrays[channel].subarray(Math.max(first - start, 0), first + out.length - start),
        Math.max(start - first, 0),
      );
    }
    return out;
  }

  async samples(first, count) {
    const frames = Math.min(count, this.newest - first);
    return Array.from({ length: this.#channels }, (_, channel) => this.read(channel, first, new Float64Array(frames)));
  }

  levels(spec) {
    return spec.window ? FIXED_LEVELS : this.info.levels;
  }

  beginFrame() {
    this.#deadline = performance.now() + WORK_MS;
  }

  /** The library has computed the adaptive picture. A fixed window may have any length, so its picture is made here. */
  prepare(spec, level, first, end) {
    if (!spec.window) return;
    const { grid } = this;
    const name = `${spec.view} ${spec.window}`;
    const stft = this.#fixedWindows.get(name) ?? this.#fixedWindows.set(name, new FixedWindow(this, spec));
    const count = Math.min(end, grid.lastColumn(level, this.end) + 1) - Math.max(first, 0);
    for (let k = 0; k < count; k++) {
      const column = Math.max(first, 0) + (this.complete ? k : count - 1 - k); // live, the newest matter most
      const key = `${name} ${level} ${Math.floor(column / grid.tile)}`;
      const { bytes } = this.#fixedTiles.get(key) ?? this.#fixedTiles.set(key, grid.emptyTile());
      const at = (column % grid.tile) * grid.columnBytes;
      if (bytes[at + STATE]) continue;
      if (performance.now() > this.#deadline) return this.onchange();
      stft.paint(level, column, bytes.subarray(at, at + grid.columnBytes));
    }
  }

  tile({ view, window }, level, index) {
    if (window) return this.#fixedTiles.get(`${view} ${window} ${level} ${index}`);
    return level === this.#level ? this.#tiles.get(index)?.[view] : undefined;
  }

  waveform(view, octave, index) {
    const [key, step, { tile }] = [`${view} ${octave} ${index}`, 2 ** octave, this.grid];
    const empty = () => ({ lows: [], highs: [] });
    const channels = this.#waveforms.get(key) ?? this.#waveforms.set(key, this.info.views[view].map(empty));
    const count = Math.min(Math[this.complete ? "ceil" : "floor"](this.newest / step) - index * tile, tile);
    channels.forEach(({ lows, highs }, k) => {
      while (lows.length < count) {
        const first = (index * tile + lows.length) * step;
        const part = this.read(this.info.views[view][k], first, new Float64Array(Math.min(step, this.newest - first)));
        const [least, most] = extremesOf([{ lows: part, highs: part }]);
        lows.push(least);
        highs.push(most);
      }
    });
    return channels;
  }

  extremes(view) {
    const chunks = [...this.#chunksIn(this.first, this.end)];
    return extremesOf(chunks.flatMap(([, { extremes }]) => this.info.views[view].map((channel) => extremes[channel])));
  }

  overlay(kind, view, first, end) {
    const name = kind === "windows" ? kind : kind + Math.floor(view / this.info.sides.length);
    return [[...this.#chunksIn(first, end)].flatMap(([, { rows }]) => rows[name] ?? []), true];
  }
}
