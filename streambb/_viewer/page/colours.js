// The colours of the plot. Levels follow the magma map of Smith and van der Walt, as in the library's own figures.

export const COLOURS = {
  back: "#15151c",
  empty: "#0b0b10",
  line: "#3b3b4c",
  text: "#e6e6ee",
  dim: "#a0a0b4",
  accent: "#62d0ff",
  onsets: "#ffffff",
  pitch: "#58e08a",
  held: "#ffb85c",
  channels: ["#8fa8ff", "#d8b0ff"],
};

const MAGMA = [
  [0, 0, 4],
  [29, 17, 71],
  [81, 18, 124],
  [131, 38, 129],
  [183, 55, 121],
  [231, 82, 99],
  [252, 137, 97],
  [254, 196, 136],
  [252, 253, 191],
];

/** The red, green and blue of a level between 0 and 1. */
export function shade(level) {
  const place = Math.min(level, 0.99999) * (MAGMA.length - 1);
  const [below, above] = MAGMA.slice(Math.floor(place));
  return below.map((part, k) => Math.round(part + (place % 1) * (above[k] - part)));
}

const pixelsOf = (colour) => {
  const shades = Array.from({ length: 256 }, (_, k) => [...colour(k / 255), 255]);
  return new Uint32Array(Uint8Array.from(shades.flat()).buffer);
};

export const PIXELS = pixelsOf(shade);
export const DRAFT_PIXELS = pixelsOf((level) => [12 + 200 * level, 12 + 200 * level, 18 + 215 * level]);
