// The waveform above each picture.

import { fill, write } from "./axes.js";
import { COLOURS } from "./colours.js";
import { shortNumber, signed } from "./format.js";

/** Sound is drawn around zero, up to a power of two. A measurement fills the height, whatever its offset. */
function rangeOf(source, view) {
  const [least, most] = source.extremes(view);
  if (source.info.measurement) return most > least ? [least, most] : [least - 1, most + 1];
  const peak = 2 ** Math.max(Math.ceil(Math.log2(Math.max(-least, most))), -10);
  return [-peak, peak];
}

/** With enough digits to tell the two apart, if they fit. */
function labelsOf([least, most]) {
  const digits = 2 + Math.max(Math.ceil(Math.log10(Math.max(-least, most) / (most - least))), 0);
  const plain = (value) => digits > 3 && Math.abs(value) >= 1 && Math.abs(value) < 1e7;
  return [least, most].map((value) =>
    plain(value) ? signed(Number(value.toPrecision(Math.min(digits, 7)))) : shortNumber(value, Math.min(digits, 5)),
  );
}

/** Returns whether all of it was at hand. `picture` gives the pixels, so that the two always line up. */
export function drawWaveform(context, box, labels, source, picture) {
  const { spec, left, step } = picture;
  const [width, { tile }] = [picture.image.width, source.grid];
  const [least, most] = rangeOf(source, spec.view);
  const yOf = (value) => box.bottom - 2 - ((value - least) / (most - least)) * (box.height - 4);
  const octave = Math.max(Math.floor(Math.log2(step)), 0);
  const [first, end] = [Math.max(left * step, source.first), Math.min((left + width) * step + 1, source.end)];
  const tiles = new Map();
  for (let index = Math.floor(first / 2 ** octave / tile); index * tile * 2 ** octave < end; index++) {
    tiles.set(index, source.waveform(spec.view, octave, index));
  }
  const at = (channel, side, column) => tiles.get(Math.floor(column / tile))?.[channel][side][column % tile];
  const pixel = box.width / width;

  function drawSamples(channel) {
    context.beginPath();
    for (let sample = Math.floor(first); sample < end; sample++) {
      const [x, y] = [box.x + (sample / step - left) * pixel, yOf(at(channel, "lows", sample))];
      context.lineTo(x, y);
      if (step < 0.1) context.fillRect(x - 1.5, y - 1.5, 3, 3);
    }
    context.stroke();
  }

  // Each pixel also takes the column before its own, so that neighbours join.
  function drawEnvelope(channel) {
    for (let p = Math.floor(first / step); p * step < end; p++) {
      let [low, high] = [Infinity, -Infinity];
      for (let column = Math.ceil((p * step) / 2 ** octave) - 1; column * 2 ** octave < (p + 1) * step; column++) {
        low = Math.min(low, at(channel, "lows", column) ?? low);
        high = Math.max(high, at(channel, "highs", column) ?? high);
      }
      if (low <= high) context.fillRect(box.x + (p - left) * pixel, yOf(high) - 0.5, pixel, yOf(low) - yOf(high) + 1);
    }
  }

  fill(context, COLOURS.empty, box.x, box.y, box.width, box.height);
  context.save();
  context.beginPath();
  context.rect(box.x, box.y, box.width, box.height);
  context.clip();
  source.info.views[spec.view].forEach((_, channel) => {
    context.globalAlpha = channel ? 0.6 : 1;
    context.fillStyle = context.strokeStyle = COLOURS.channels[channel % 2];
    (step < 1 ? drawSamples : drawEnvelope)(channel);
  });
  context.restore();
  const [lowest, highest] = labelsOf([least, most]);
  write(context, highest, labels.right - 4, box.y + 6, "right", COLOURS.dim, labels.width - 5);
  write(context, lowest, labels.right - 4, box.bottom - 8, "right", COLOURS.dim, labels.width - 5);
  return [...tiles.values()].every(Boolean);
}
