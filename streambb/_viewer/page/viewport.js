// The stretch of time and the band of frequencies that are in view. Fractions run from the left and from the bottom.

import { clamp } from "./columns.js";

const LEAST_SAMPLES = 32;
const LEAST_ROWS = 4;
const LOWEST_HZ = 20; // where a logarithmic axis starts, for sound
const PIANO_HZ = [26.7, 8620]; // from below A0 to above C9
const LIVE_SECONDS = 10;

export class Viewport {
  start = 0; // in samples
  span = 1;
  axis = "linear";

  constructor(source) {
    this.source = source;
    this.top = source.info.rate / 2;
    this.reset();
  }

  get live() {
    return this.source.info.kind === "live";
  }

  /** Whether it scrolls with the microphone. */
  get following() {
    return this.live && !this.source.paused;
  }

  #widest() {
    return Math.max(this.live ? this.source.info.history : this.source.length, 1);
  }

  #usualBand() {
    if (this.axis === "linear") return [0, this.top];
    if (this.axis === "notes" && this.top > 20 * PIANO_HZ[0]) return [PIANO_HZ[0], Math.min(PIANO_HZ[1], this.top)];
    return [Math.max(Math.min(LOWEST_HZ, this.top / 100), this.source.grid.spacing), this.top];
  }

  reset() {
    const whole = this.live && !this.following ? this.source.end - this.source.first : this.#widest();
    this.setTime(this.source.first, this.following ? LIVE_SECONDS * this.source.info.rate : whole);
    this.setBand(...this.#usualBand());
  }

  setTime(start, span) {
    const { first, length } = this.source;
    this.span = Math.min(Math.max(span, LEAST_SAMPLES), this.#widest());
    this.start = this.following ? length - this.span : Math.min(Math.max(start, first), length - this.span);
    this.whole = !this.live && this.span === this.#widest();
  }

  /** Keeps up with a source that has grown. */
  update() {
    this.setTime(this.start, this.whole ? Infinity : this.span);
  }

  zoomTime(factor, fraction) {
    const span = Math.min(Math.max(this.span / factor, LEAST_SAMPLES), this.#widest());
    this.setTime(this.sampleAt(fraction) - fraction * span, span);
  }

  sampleAt(fraction) {
    return this.start + fraction * this.span;
  }

  #warp(hertz) {
    return this.axis === "linear" ? hertz : Math.log(hertz);
  }

  #unwarp(value) {
    return this.axis === "linear" ? value : Math.exp(value);
  }

  hertzAt(fraction) {
    return this.#unwarp(this.#warp(this.low) + fraction * (this.#warp(this.high) - this.#warp(this.low)));
  }

  fractionOf(hertz) {
    return (this.#warp(hertz) - this.#warp(this.low)) / (this.#warp(this.high) - this.#warp(this.low));
  }

  #lowest() {
    return this.axis === "linear" ? 0 : this.source.grid.spacing / 4;
  }

  setBand(low, high) {
    const least = LEAST_ROWS * this.source.grid.spacing;
    this.low = clamp(low, this.#lowest(), this.top - least);
    this.high = clamp(high, this.low + least, this.top);
  }

  /** Shows what now lies between these two fractions. At an end of the axis it stops, and keeps the zoom. */
  #moveBand(from, to) {
    const [least, most] = [this.fractionOf(this.#lowest()), this.fractionOf(this.top)];
    const shift = Math.max(least - from, 0) + Math.min(most - to, 0);
    const [low, high] = to - from >= most - least ? [least, most] : [from + shift, to + shift];
    if (to - from >= 1 || this.hertzAt(high) - this.hertzAt(low) >= LEAST_ROWS * this.source.grid.spacing) {
      this.setBand(this.hertzAt(low), this.hertzAt(high));
    }
  }

  zoomBand(factor, fraction) {
    this.#moveBand(fraction - fraction / factor, fraction + (1 - fraction) / factor);
  }

  panBand(fraction) {
    this.#moveBand(fraction, 1 + fraction);
  }

  /** A band that the user has chosen is kept. */
  setAxis(axis) {
    const [low, high] = this.#usualBand();
    const [fromBottom, toTop] = [this.low <= low, this.high >= high];
    this.axis = axis;
    const usual = this.#usualBand();
    this.setBand(fromBottom ? Math.min(usual[0], this.high / 4) : this.low, toTop && fromBottom ? usual[1] : this.high);
  }
}
