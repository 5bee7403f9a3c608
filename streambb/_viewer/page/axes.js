// The rulers of time, frequency and level.

import { COLOURS, shade } from "./colours.js";
import { hertzOf, noteName, noteOf, shortNumber, signed, timeText } from "./format.js";

const CLOCK_STEPS = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];
const BLACK_KEYS = [1, 3, 6, 8, 10];
const ROW_PIXELS = 15; // that one label of a vertical axis needs

/** The first of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`. */
export function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((factor) => decade * factor >= least * (1 - 1e-9));
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.max(Math.floor(high / step + 1e-9) - first + 1, 0) }, (_, k) => (first + k) * step);
}

export function write(context, text, x, y, align = "left", colour = COLOURS.dim, widest = undefined) {
  Object.assign(context, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  context.fillText(text, x, y, widest);
}

export function fill(context, colour, x, y, width, height) {
  context.fillStyle = colour;
  context.fillRect(x, y, width, height);
}

/** Under the ticks, a bar shows which part of the whole is in view. */
export function drawTimes(context, box, viewport) {
  const { info, first, length } = viewport.source;
  const [low, high] = [0, 1].map((edge) => (info.offset + viewport.sampleAt(edge)) / info.rate);
  const longest = (info.offset + length) / info.rate;
  const room = context.measureText(timeText(high, (high - low) / 20, longest)).width + 36;
  const least = ((high - low) * room) / box.width;
  const step =
    least <= 10 ? roundStep(least) : (CLOCK_STEPS.find((each) => each >= least) ?? 86_400 * roundStep(least / 86_400));
  for (const seconds of multiples(step, Math.max(low, 0), high)) {
    const [x, text] = [box.x + ((seconds - low) / (high - low)) * box.width, timeText(seconds, step, longest)];
    fill(context, COLOURS.dim, Math.min(Math.round(x), box.right - 1), box.y - 4, 1, 5);
    if (x + context.measureText(text).width / 2 < box.right + 4) write(context, text, x, box.y + 10, "center");
  }
  if (viewport.span < length - first) {
    const width = Math.max((viewport.span / (length - first)) * box.width, 6);
    const x = ((viewport.start - first) / (length - first - viewport.span)) * (box.width - width);
    fill(context, COLOURS.line, box.x, box.bottom - 9, box.width, 3);
    fill(context, COLOURS.dim, box.x + x, box.bottom - 9, width, 3);
  }
}

/** Pairs of a frequency and its label. The more important come first, and the rest are drawn if there is room. */
function frequencyTicks({ axis, low, high }, height) {
  if (axis === "notes") {
    const notes = multiples(1, noteOf(low), noteOf(high));
    const key = (note) => ((note % 12) + 12) % 12;
    const semitone = height / (noteOf(high) - noteOf(low));
    const keys =
      semitone > ROW_PIXELS ? undefined : semitone > ROW_PIXELS / 2.5 ? [0, 4, 7, 9, 2] : semitone > 3.5 ? [0, 7] : [0];
    const shown = keys ? keys.flatMap((each) => notes.filter((note) => key(note) === each)) : notes;
    if (shown.length > 1) return shown.map((note) => [hertzOf(note), noteName(note)]);
  }
  if (axis === "linear" || high < 4 * low) {
    const step = roundStep(((high - low) * 2.6 * ROW_PIXELS) / height);
    return multiples(step, low, high).map((hertz) => [
      hertz,
      step < 100 && high < 1e5 ? Number(hertz.toPrecision(8)) : shortNumber(hertz),
    ]);
  }
  const decades = multiples(1, Math.floor(Math.log10(low)), Math.log10(high)).map((power) => 10 ** power);
  const factors = high < 40 * low ? [1, 2, 5, 3, 7, 4, 1.5] : [1, 2, 5];
  const all = factors.flatMap((factor) => decades.map((decade) => factor * decade));
  return all.filter((hertz) => hertz >= low * 0.999 && hertz <= high).map((hertz) => [hertz, shortNumber(hertz)]);
}

function drawKeyboard(context, box, viewport, yOf) {
  fill(context, COLOURS.dim, box.right - 9, box.y, 8, box.height);
  for (const note of multiples(1, noteOf(viewport.low) - 1, noteOf(viewport.high) + 1)) {
    const [top, bottom] = [0.5, -0.5].map((edge) => Math.min(Math.max(yOf(hertzOf(note + edge)), box.y), box.bottom));
    if (BLACK_KEYS.includes(((note % 12) + 12) % 12)) fill(context, COLOURS.back, box.right - 9, top, 8, bottom - top);
  }
}

export function drawFrequencies(context, box, viewport) {
  const yOf = (hertz) => box.bottom - viewport.fractionOf(hertz) * box.height;
  const notes = viewport.axis === "notes";
  const taken = notes ? [] : [box.y + 5];
  if (notes) drawKeyboard(context, box, viewport, yOf);
  else write(context, "Hz", box.right - 8, taken[0], "right");
  for (const [hertz, label] of frequencyTicks(viewport, box.height)) {
    const y = Math.min(Math.max(yOf(hertz), box.y + 5), box.bottom - 4);
    if (taken.some((other) => Math.abs(other - y) < ROW_PIXELS - 2)) continue;
    taken.push(y);
    if (!notes) fill(context, COLOURS.dim, box.right - 5, Math.min(Math.round(yOf(hertz)), box.bottom - 1), 5, 1);
    write(context, label, box.right - (notes ? 13 : 8), y, "right");
  }
}

/** The colours of the levels. It is also the axis of the spectrum above it. */
export function drawLegend(context, box, [bottom, top], unit) {
  const gradient = context.createLinearGradient(box.x, 0, box.right, 0);
  for (let k = 0; k <= 8; k++) gradient.addColorStop(k / 8, `rgb(${shade(k / 8)})`);
  fill(context, gradient, box.x, box.y - 3, box.width, 6);
  write(context, signed(bottom), box.x, box.y + 11, "left", COLOURS.dim, box.width / 2 - 3);
  write(context, signed(top), box.right, box.y + 11, "right", COLOURS.dim, box.width / 2 - 3);
  write(context, unit, box.x + box.width / 2, box.y + (box.width > 110 ? 11 : 24), "center");
}
