// The live level, the light for clipping, and the tuner.

import { clamp } from "./columns.js";
import { element, showText } from "./controls.js";
import { nearestNote, signed } from "./format.js";

const BAR_DB = 70;
const MEAN_SECONDS = 0.3;
const FALL_DB_A_SECOND = 20; // of the peak
const CLIPPING = 0.999; // a little under full scale, which an integer sample never quite reaches
const PITCHES = 15; // the tuner shows the median of so many, which are 10 ms apart
const IN_TUNE_CENTS = 5;

export class Meters {
  #power = 0;
  #peak = 0;
  #pitches = [];

  constructor(view) {
    this.view = view;
    view.source.onsamples = (samples, overlays) => this.#add(samples, overlays[view.choice].pitch);
    element("clip").addEventListener("click", ({ target }) => {
      target.classList.remove("lit");
      target.blur();
    });
  }

  /** The level is that of the chosen channels before any cleaning. Any channel can light the lamp. */
  #add(samples, pitches) {
    const { views, channels, rate } = this.view.source.info;
    const chosen = views[this.view.specOf(0).view];
    const seconds = samples[0].length / rate;
    let sum = 0;
    this.#peak *= 10 ** ((-FALL_DB_A_SECOND * seconds) / 20);
    for (let channel = 0; channel < channels; channel++) {
      const peak = samples[channel].reduce((most, x) => Math.max(most, Math.abs(x)), 0);
      if (peak >= CLIPPING) element("clip").classList.add("lit");
      if (!chosen.includes(channel)) continue;
      this.#peak = Math.max(this.#peak, peak);
      sum += samples[channel].reduce((total, x) => total + x * x, 0);
    }
    if (seconds)
      this.#power += (1 - Math.exp(-seconds / MEAN_SECONDS)) * (sum / seconds / rate / chosen.length - this.#power);
    this.#pitches = [...this.#pitches, ...pitches.map(([, hertz]) => hertz)].slice(-PITCHES);
  }

  show() {
    const [mean, peak] = [10 * Math.log10(this.#power), 20 * Math.log10(this.#peak)];
    element("level-mean").style.transform = `scaleX(${clamp(1 + mean / BAR_DB, 0, 1)})`;
    element("level-peak").style.transform = `scaleX(${clamp(1 + peak / BAR_DB, 0, 1)})`;
    showText("loudness", mean > -140 ? `${signed(Math.round(mean))} dBFS` : "silence");

    const voiced = this.#pitches.filter(Boolean).sort((a, b) => a - b);
    const hertz = voiced.length > PITCHES / 2 && voiced[voiced.length >> 1];
    const note = hertz && nearestNote(hertz);
    showText("tuner-note", note ? note.name : "–");
    showText("tuner-text", note ? `${note.centsText} cents, ${hertz.toFixed(1)} Hz` : "");
    element("needle").hidden = !note;
    if (note) {
      element("needle").style.left = `calc(${50 + note.cents}% - 2px)`;
      element("needle").classList.toggle("in-tune", Math.abs(note.cents) <= IN_TUNE_CENTS);
    }
  }
}
