// A file on the server, which is fetched piece by piece as it comes into view. See file_content.py.

import { clamp } from "./columns.js";
import { parseMessage, samplesOf } from "./messages.js";
import { Cache, Source, extremesOf } from "./source.js";

const GATHER_MS = 150;
const CACHED_TILES = 96;
const MOST_IN_FLIGHT = 4; // a browser opens six connections to a server, and the events and the player need one each
const [QUICK_MS, SLOW_MS, QUICK_LEVELS] = [100, 600, 4]; // between looks at an unfinished tile; coarse ones cost more

async function ask(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return parseMessage(new Uint8Array(await response.arrayBuffer()));
}

const pathOf = (name, query) => `${name}?${new URLSearchParams(query)}`;
const tilePath = ({ view, window, band }, level, index) => pathOf("tile", { view, window, band, level, index });

export class RemoteSource extends Source {
  progress = 0;
  #cache = new Cache(CACHED_TILES * this.grid.tile * Math.min(this.grid.columnBytes, 12_000));
  #wanted = []; // in this frame of the display
  #inFlight = new Set();
  #revision = 0; // counts the server's reports of progress
  #painted = 0; // how many tiles the server had computed when it gave `ranges`
  #timer;

  take({ end, length, complete, progress, warnings, painted, ranges }) {
    Object.assign(this, { end, length, complete, progress, warnings });
    this.#takeRanges({ painted, ranges });
    this.#revision++;
  }

  /** They come with events and with tiles, which can overtake each other. */
  #takeRanges({ painted, ranges }) {
    if (ranges && painted >= this.#painted) [this.#painted, this.ranges] = [painted, ranges];
  }

  levels() {
    return this.info.levels;
  }

  /** The band of finer rows that suits these frequencies. Only the first is stored for the coarse levels. */
  bandFor(level, low, high) {
    const { spacing, band } = this.grid;
    if (level >= this.info.coarse || high - low > band.rows * spacing) return 0;
    return clamp(Math.round((low + high) / 2 / spacing / band.step - 1), 0, band.count - 1);
  }

  beginFrame() {
    this.#wanted = [];
  }

  endFrame() {
    for (const { path, more, read, interval } of this.#wanted) {
      const entry = this.#cache.get(path);
      if (this.ended || this.#inFlight.size >= MOST_IN_FLIGHT) return;
      if (this.#inFlight.has(path) || entry?.final || entry?.revision === this.#revision) continue;
      if (entry && performance.now() < entry.time + interval) {
        this.#changeSoon();
      } else {
        this.#fetch(path, `${more}&stamp=${entry?.stamp ?? 0}`, read, entry);
      }
    }
  }

  /** Notes that this is wanted, and returns what there is of it so far. */
  #want(path, read, more = "", interval = SLOW_MS) {
    this.#wanted.push({ path, more, read, interval });
    return this.#cache.get(path);
  }

  async #fetch(path, more, read, old) {
    const revision = this.#revision;
    this.#inFlight.add(path);
    try {
      const answer = await ask(path + more);
      this.#takeRanges(answer);
      const { value, stamp, weight } = answer.unchanged
        ? old
        : {
            value: read(answer),
            stamp: answer.stamp,
            weight: answer.body.length + 100 * (answer.rows?.length ?? 0) + 1e4,
          };
      this.#cache.set(path, { value, stamp, weight, revision, final: answer.final, time: performance.now() }, weight);
    } catch (error) {
      this.warnings = [error.message];
      this.#cache.set(path, { revision, time: performance.now() });
    }
    this.#inFlight.delete(path);
    this.endFrame();
    if (this.#inFlight.size) this.#changeSoon();
    else this.onchange();
  }

  /** Drawing takes time from the server, so answers that come close together share one frame of the display. */
  #changeSoon() {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.onchange();
    }, GATHER_MS);
  }

  prepare(spec, level, firstColumn, endColumn) {
    const last = Math.floor(this.grid.lastColumn(level, this.end) / this.grid.tile);
    const first = Math.max(Math.floor(firstColumn / this.grid.tile), 0);
    const end = Math.min(Math.ceil(endColumn / this.grid.tile), last + 1);
    // The server's threads begin at the start and in the middle, so the tiles are asked for in that order.
    const half = Math.ceil((end - first) / 2);
    for (let k = 0; k < end - first; k++) {
      const path = tilePath(spec, level, first + (k >> 1) + (k % 2) * half);
      const read = ({ body }) => ({ bytes: body, band: spec.band });
      this.#want(path, read, `&first=${first}&end=${end}`, level < QUICK_LEVELS ? QUICK_MS : SLOW_MS);
    }
  }

  tile(spec, level, index) {
    return this.#cache.get(tilePath(spec, level, index))?.value;
  }

  waveform(view, octave, index) {
    const count = this.info.views[view].length;
    return this.#want(pathOf("waveform", { view, octave, index }), ({ body }) => {
      const values = new Float64Array(body.slice().buffer);
      const row = (k) => values.subarray((k * values.length) / count / 2, ((k + 1) * values.length) / count / 2);
      return Array.from({ length: count }, (_, channel) => ({ lows: row(channel), highs: row(count + channel) }));
    })?.value;
  }

  extremes(view) {
    return extremesOf(this.waveform(view, 32, 0) ?? []);
  }

  overlay(kind, view, first, end) {
    const chunks = [];
    const last = Math.floor(Math.min(end, this.end) / this.info.chunk);
    for (let index = Math.max(Math.floor(first / this.info.chunk), 0); index <= last; index++) {
      chunks.push(this.#want(pathOf("overlay", { kind, view, index }), ({ rows }) => rows));
    }
    return [chunks.flatMap((chunk) => chunk?.value ?? []), chunks.every((chunk) => chunk?.final)];
  }

  async samples(first, count) {
    return samplesOf(await ask(pathOf("samples", { first, count })), this.info.channels)[0];
  }
}
