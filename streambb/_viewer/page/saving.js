// Saves the view as a PNG, and a stretch of the signal as a WAV file.

import { fill, write } from "./axes.js";
import { COLOURS } from "./colours.js";
import { clamp } from "./columns.js";

const PIECE_SAMPLES = 2 ** 20;
const RIFF_LIMIT = 2 ** 32 - 1;
const TITLE_PIXELS = 30;

function download(blob, { title, rate, offset }, first, end, suffix) {
  const [from, to] = [first, end].map((sample) =>
    Number(((offset + Math.max(sample, 0)) / rate).toPrecision(7)).toFixed(3),
  );
  const name = `${title.replace(/\.\w+$/, "")} ${from}-${to} s.${suffix}`;
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function savePng(plot) {
  const { source, viewport, choice } = plot.view;
  const ratio = plot.canvas.width / plot.main.clientWidth;
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: plot.canvas.width, height: plot.canvas.height + Math.round(TITLE_PIXELS * ratio) });
  const context = canvas.getContext("2d");
  plot.draw(true);
  fill(context, COLOURS.back, 0, 0, canvas.width, canvas.height);
  context.drawImage(plot.canvas, 0, canvas.height - plot.canvas.height);
  context.scale(ratio, ratio);
  context.font = "14px system-ui, sans-serif";
  const channel = source.info.choices.length > 1 ? ` · ${source.info.choices[choice]}` : "";
  write(context, source.info.title + channel, 12, TITLE_PIXELS / 2, "left", COLOURS.text);
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  download(blob, source.info, viewport.start, viewport.sampleAt(1), "png");
}

function wavHeader(rate, channels, width, integers, size) {
  const header = new DataView(new ArrayBuffer(44));
  for (const [at, name] of [
    [0, "RIFF"],
    [8, "WAVEfmt "],
    [36, "data"],
  ]) {
    new Uint8Array(header.buffer).set(new TextEncoder().encode(name), at);
  }
  const bytesPerSecond = Math.min(rate * channels * width, RIFF_LIMIT);
  for (const [at, value] of [
    [4, 36 + size + (size % 2)],
    [16, 16],
    [24, rate],
    [28, bytesPerSecond],
    [40, size],
  ]) {
    header.setUint32(at, value, true);
  }
  for (const [at, value] of [
    [20, integers ? 1 : 3],
    [22, channels],
    [32, channels * width],
    [34, 8 * width],
  ]) {
    header.setUint16(at, value, true);
  }
  return header;
}

function interleaved(channels, width, integers) {
  const bytes = new Uint8Array(channels[0].length * channels.length * width);
  const floats = integers || new (width === 8 ? Float64Array : Float32Array)(bytes.buffer);
  const full = 2 ** (8 * width - 1);
  channels.forEach((samples, channel) => {
    for (let k = 0, at = channel; k < samples.length; k++, at += channels.length) {
      if (integers) {
        const count = clamp(Math.round(samples[k] * full), -full, full - 1);
        for (let byte = 0; byte < width; byte++) bytes[at * width + byte] = count >> (8 * byte);
      } else {
        floats[at] = samples[k];
      }
    }
  });
  return bytes;
}

/** It has all the channels of one side, with the precision of their source. */
export async function saveWav(source, side, first, end) {
  const { rate, channels, bits, double, measurement } = source.info;
  const integers = bits > 0 && !measurement;
  const width = integers ? Math.max(bits / 8, 2) : double || measurement ? 8 : 4;
  const [size, piece] = [(end - first) * channels * width, Math.floor(PIECE_SAMPLES / channels)];
  if (size > RIFF_LIMIT - 44) throw new Error("A WAV file holds up to 4 GB. Select less.");
  const parts = [wavHeader(clamp(Math.round(rate), 1, 2 ** 31 - 1), channels, width, integers, size)];
  for (let at = first; at < end; at += piece) {
    const samples = await source.samples(at, Math.min(piece, end - at));
    parts.push(new Blob([interleaved(samples.slice(side * channels, (side + 1) * channels), width, integers)]));
  }
  download(new Blob([...parts, new Uint8Array(size % 2)], { type: "audio/wav" }), source.info, first, end, "wav");
}
