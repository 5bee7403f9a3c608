// Onsets, pitch and the windows of the best basis, drawn over a picture. overlays.py defines their rows.

import { fill } from "./axes.js";
import { COLOURS } from "./colours.js";
import { clamp } from "./columns.js";

export const OVERLAYS = ["windows", "pitch", "onsets"];
export const MOST_HOPS = 32_768; // in view; that is 87 s at 48 kHz, and over more the marks would hide the picture
const WINDOW_HOPS = 256; // no window reaches further than this from its start
export const WINDOW_PIXELS = 44;
const LEAST_JUMP = 1.12; // between two pitches, at which the line breaks

function drawOnsets(context, box, rows, xOf) {
  for (const [position] of rows) {
    const x = Math.round(xOf(position)) + 0.5;
    fill(context, `${COLOURS.onsets}90`, x - 0.5, box.y, 1, box.height);
    context.fillStyle = COLOURS.onsets;
    context.fill(new Path2D(`M ${x - 5} ${box.bottom} h 10 l -5 -9 z`));
  }
}

function drawPitch(context, box, rows, xOf, yOf) {
  let before = 0;
  context.beginPath();
  for (const [position, hertz] of rows) {
    if (hertz) {
      if (hertz > before * LEAST_JUMP || hertz < before / LEAST_JUMP) context.moveTo(xOf(position) - 0.1, yOf(hertz));
      context.lineTo(xOf(position), yOf(hertz));
    }
    before = hertz;
  }
  for (const [strokeStyle, lineWidth] of [
    ["#000b", 4],
    [COLOURS.pitch, 2],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" }).stroke();
  }
}

/** Each window's shape runs along the top. Longer ones are taller, which still shows when they are crowded. */
function drawWindows(context, box, rows, xOf, yOf, hop) {
  const floor = box.y + WINDOW_PIXELS;
  fill(context, "#0009", box.x, box.y, box.width, WINDOW_PIXELS + 2);
  context.beginPath();
  for (const [start, length, left, right] of rows) {
    const pixels = xOf(start + length) - xOf(start);
    const steps = pixels > 6 ? 8 : 1;
    const height = (WINDOW_PIXELS - 4) * clamp(Math.log2((2 * length) / hop) / Math.log2(WINDOW_HOPS), 0.1, 1);
    const heightAt = (k) => floor - height * Math.sin((Math.PI / 2) * (k / steps));
    context.moveTo(xOf(start - left), floor);
    for (let k = 1; k <= steps; k++) context.lineTo(xOf(start - left + (2 * left * k) / steps), heightAt(k));
    for (let k = steps; k >= 0; k--) context.lineTo(xOf(start + length + right - (2 * right * k) / steps), heightAt(k));
    if (pixels > 12) fill(context, `${COLOURS.accent}50`, Math.round(xOf(start)), floor, 1, box.height);
  }
  Object.assign(context, { strokeStyle: COLOURS.accent, lineWidth: 1 }).stroke();
}

/** Returns whether all of it was at hand. */
export function drawOverlay(context, box, viewport, kind, view) {
  const { source, start, span } = viewport;
  const margin = WINDOW_HOPS * source.grid.hop;
  const [all, whole] = source.overlay(kind, view, Math.max(start - margin, 0), start + span + margin);
  const rows = all.filter(([at]) => at >= Math.max(start - margin, source.first) && at < start + span + margin);
  const xOf = (sample) => box.x + ((sample - start) / span) * box.width;
  const yOf = (hertz) => box.bottom - viewport.fractionOf(hertz) * box.height;
  context.save();
  context.beginPath();
  context.rect(box.x, box.y, box.width, box.height);
  context.clip();
  ({ onsets: drawOnsets, pitch: drawPitch, windows: drawWindows })[kind](context, box, rows, xOf, yOf, source.grid.hop);
  context.restore();
  return whole;
}
