// What the page shows comes from a source: remote.js for a file on the server, and local.js for all else.
//
// A `spec` names a picture: { view, window, band }. A view is a set of channels, and window 0 is the adaptive one.
// Positions are in samples. A subclass adds these, and calls `onchange` when it has more to give:
//
//   levels(spec)                       the finest and the coarsest level that it has
//   prepare(spec, level, first, end)   says that these columns are wanted in this frame of the display
//   tile(spec, level, index)           packed columns, if they are at hand
//   waveform(view, octave, index)      the least and the greatest of each 2**octave samples, by channel, if at hand
//   extremes(view)                     the same over the whole signal
//   overlay(kind, view, first, end)    the rows of overlays.py that are at hand, and whether that is all of them
//   samples(first, count)              a promise of one array for each channel

import { Grid } from "./columns.js";

export class Source {
  first = 0; // what can be shown runs from here to `end`
  end = 0;
  length = 0; // where it is expected to end
  complete = false;
  ranges = []; // by view: the noise floor and the peak in dB, or null in silence
  warnings = [];
  ended = false; // whether the server has gone
  onchange = () => {};

  constructor(info) {
    this.info = info;
    this.grid = new Grid(info);
  }

  beginFrame() {}

  endFrame() {}

  bandFor() {
    return 0;
  }

  /** Takes the server's messages until there are no more. */
  async follow(messages) {
    try {
      for await (const message of messages) {
        this.take(message);
        this.onchange();
      }
    } catch (error) {
      if (!(error instanceof TypeError)) throw error; // that is how `fetch` reports a lost connection
    }
    this.ended = true;
  }

  column(spec, level, column) {
    return this.grid.columnOf(this.tile(spec, level, Math.floor(column / this.grid.tile)), column);
  }
}

/** A map that forgets its least recently used entries once their weights pass `most`. */
export class Cache {
  #entries = new Map();
  #weight = 0;

  constructor(most) {
    this.most = most;
  }

  get(key) {
    const entry = this.#entries.get(key);
    if (this.#entries.delete(key)) this.#entries.set(key, entry);
    return entry?.value;
  }

  set(key, value, weight = 1) {
    this.#remove(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    while (this.#weight > this.most && this.#entries.size > 1) this.#remove(this.#entries.keys().next().value);
    return value;
  }

  #remove(key) {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }
}

/** The least and the greatest value of some waveform tiles. */
export function extremesOf(channels) {
  let [least, most] = [Infinity, -Infinity];
  for (const { lows, highs } of channels) {
    for (const value of lows) least = Math.min(least, value);
    for (const value of highs) most = Math.max(most, value);
  }
  return least <= most ? [least, most] : [0, 0];
}
