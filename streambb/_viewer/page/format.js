// Numbers as people read them.

const DAY = 86_400;
const NOTES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];

export const signed = (text) => String(text).replace("-", "−");

/** Enough decimals to show a change of `step`. */
export const decimalsFor = (step) => Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0), 20);

/** If `longest` is a minute or more, it has minutes, and likewise hours and days. */
export function timeText(seconds, step, longest = seconds) {
  if (longest < 0.01 && longest > 0) {
    const [unit, factor] = longest < 1e-5 ? ["ns", 1e9] : ["µs", 1e6];
    return `${(seconds * factor).toFixed(decimalsFor(step * factor))} ${unit}`;
  }
  const decimals = decimalsFor(step);
  if (longest < 60) return `${seconds.toFixed(decimals)} s`;
  const [whole, fraction] = seconds.toFixed(decimals).split(".");
  const two = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  if (longest >= 2 * DAY) {
    const clock = `${two((whole % DAY) / 3600)}:${two(whole / 60)}${step < 60 ? `:${two(whole)}` : ""}`;
    return `${Math.floor(whole / DAY)} d${step < DAY ? ` ${clock}` : ""}${fraction ? `.${fraction}` : ""}`;
  }
  const front = longest >= 3600 ? `${Math.floor(whole / 3600)}:${two(whole / 60)}` : Math.floor(whole / 60);
  return `${front}:${two(whole)}${fraction ? `.${fraction}` : ""}`;
}

export function durationText(seconds) {
  if (seconds >= 60) return timeText(seconds, 1);
  const [unit, factor] = [
    ["s", 1],
    ["ms", 1e3],
    ["µs", 1e6],
  ].find(([, each]) => seconds * each >= 1) ?? ["ns", 1e9];
  return `${Number((seconds * factor).toPrecision(3))} ${unit}`;
}

/** With k, M or G, for the ticks of an axis. */
export function shortNumber(value, digits = 6) {
  const [prefix, factor] = [
    ["G", 1e9],
    ["M", 1e6],
    ["k", 1e3],
  ].find(([, each]) => Math.abs(value) >= each) ?? ["", 1];
  const rounded = Number((value / factor).toPrecision(digits));
  return signed(rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : rounded) + prefix;
}

/** Notes are numbered as in MIDI, in equal temperament with A4 at 440 Hz. */
export const noteOf = (hertz) => 69 + 12 * Math.log2(hertz / 440);
export const hertzOf = (note) => 440 * 2 ** ((note - 69) / 12);
export const noteName = (note) => NOTES[((note % 12) + 12) % 12] + signed(Math.floor(note / 12) - 1);

/** The nearest note's name, and the cents from it with their sign. */
export function nearestNote(hertz) {
  const note = Math.round(noteOf(hertz));
  const cents = Math.round(100 * (noteOf(hertz) - note));
  return { name: noteName(note), cents, centsText: `${cents < 0 ? "−" : "+"}${Math.abs(cents)}` };
}
