// What the user has chosen to see and hear.

import { clamp } from "./columns.js";
import { Player } from "./player.js";
import { Viewport } from "./viewport.js";

const [LEAST_DB, MOST_DB] = [30, 95]; // that the colours span, from the noise floor to the peak
const LIVE_LEVELS = [-120, -30]; // a microphone's colours do not follow its loudest sound, so that they stay comparable
const FIXED_HOPS = 16; // the fixed window that it starts with: 2048 samples at 48 kHz

export class View {
  choice = 0; // of channels
  side; // the one that is played and saved
  fixed = false;
  overlays = new Set();
  marker; // where playing starts
  selection; // its first sample and its end
  pointer; // { side, x, y, resting }, in fractions of the picture
  trouble = ""; // the last thing that went wrong
  #levels = []; // those that the user has set

  constructor(source, onchange) {
    [this.source, this.onchange] = [source, onchange];
    this.viewport = new Viewport(source);
    this.player = new Player(source, onchange);
    this.side = source.info.sides.length - 1;
    this.length = FIXED_HOPS * source.grid.hop;
    this.unit = source.info.measurement ? "dB/Hz" : "dBFS/Hz";
    const { axis, low, high } = source.info.settings ?? {};
    if (axis) {
      this.viewport.setAxis(axis);
      this.viewport.setBand(low, high);
    }
  }

  specOf(side) {
    return { view: this.choice * this.source.info.sides.length + side, window: this.fixed ? this.length : 0 };
  }

  /** A table's columns have units of their own, so each has its own levels. The channels of a sound share theirs. */
  #levelsOwner() {
    return this.source.info.measurement ? this.choice : 0;
  }

  /** The levels of black and of the brightest colour, in dB. */
  get levels() {
    const { ranges, info } = this.source;
    const range = info.kind !== "live" && (ranges[this.#levelsOwner()] ?? ranges[this.choice]);
    const top = range ? 5 * Math.ceil(range[1] / 5) || 0 : LIVE_LEVELS[1];
    const floor = range ? clamp(5 * Math.floor(range[0] / 5), top - MOST_DB, top - LEAST_DB) : LIVE_LEVELS[0];
    return this.#levels[this.#levelsOwner()] ?? [info.settings?.range ? top - info.settings.range : floor, top];
  }

  set levels(levels) {
    this.#levels[this.#levelsOwner()] = levels;
  }

  setLength(samples) {
    this.length = clamp(Math.round(samples), ...this.source.grid.windows);
    this.fixed = true;
  }

  /** The nearest sample that there is. */
  sampleAt(fraction) {
    return clamp(Math.round(this.viewport.sampleAt(fraction)), this.source.first, this.source.end);
  }

  pause(paused) {
    if (!this.viewport.live || this.source.paused === paused) return;
    this.source.pause(paused);
    if (!paused) {
      this.player.stop();
      this.marker = this.selection = undefined;
    }
  }

  pan(fraction) {
    if (fraction < 0) this.pause(true);
    this.viewport.setTime(this.viewport.sampleAt(fraction), this.viewport.span);
  }

  play() {
    this.pause(true);
    const start = this.marker < this.source.end ? this.marker : this.sampleAt(0);
    const [first, end] = this.selection ?? [start, this.source.length];
    this.attempt(this.player.play(this.specOf(this.side).view, first, end, Boolean(this.selection)));
  }

  /** Carries on after a change of the marker, the selection or the channel. */
  replay() {
    if (this.player.playing) this.play();
  }

  /** Shows the error if this promise fails. */
  async attempt(promise) {
    this.trouble = "";
    try {
      await promise;
    } catch (error) {
      this.trouble = error.message;
    }
    this.onchange();
  }
}
