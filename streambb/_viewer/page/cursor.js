// What the cursor reads: the loudest cell of the spectrogram's default grid, among those under one pixel.

import { FINAL, HEADER, STATE, baseOf, clamp, decibelsOf } from "./columns.js";
import { decimalsFor, nearestNote, signed, timeText } from "./format.js";

const MOST_TILES = 6; // of level 0 under one pixel; past that, the time is known only to a column of the picture
const STEPS_A_ROW = 20; // at least, in the text of a frequency
const LOWEST_NOTE_HZ = 16;
const HIGHEST_NOTE_HZ = 25_000;

/** The cells whose centres lie from `low` to `high`, or else the nearest. */
function cellsIn(low, high, last) {
  const nearest = Math.round((low + high) / 2);
  return (Math.ceil(high) > Math.ceil(low) ? [Math.ceil(low), Math.ceil(high) - 1] : [nearest, nearest]).map((cell) =>
    clamp(cell, 0, last),
  );
}

function loudestCell(source, spec, level, [firstColumn, lastColumn], [firstRow, lastRow]) {
  let best;
  for (let column = firstColumn; column <= lastColumn; column++) {
    const packed = source.column(spec, level, column);
    if (!packed) return undefined;
    for (let row = firstRow; row <= lastRow; row++) {
      const code = packed[HEADER + row] ? baseOf(packed) + packed[HEADER + row] : 0;
      if (!best || code > best.code)
        best = { code, column, row, level, final: packed[STATE] === FINAL, floor: baseOf(packed) };
    }
  }
  return best;
}

/** The cell's centre. If the cell is much larger than the pixel, the pixel's own place says more. That is kept a
 * `step` inside the cell, so that the rounded text cannot name a neighbour. */
function placeIn(centre, size, [low, high], step) {
  const reach = size < 4 * (high - low) ? 0 : size / 2 - step;
  return clamp((low + high) / 2, centre - reach, centre + reach);
}

/** `samples` and `hertz` are the pixel's edges. The finest tiles are fetched only if the pointer is `resting`. */
export function readCursor(source, picture, samples, hertz, resting) {
  const { grid } = source;
  const { spec } = picture;
  const finest = Math.max(source.levels(spec)[0], 0);
  const columnsAt = (level) =>
    cellsIn(...samples.map((sample) => grid.columnAt(level, sample)), grid.lastColumn(level, source.end));
  const rows = cellsIn(...hertz.map((edge) => grid.rowAt(edge)), grid.rows - 1);
  const [first, last] = columnsAt(finest);
  const within = last - first < MOST_TILES * grid.tile;
  if (within && resting) source.prepare(spec, finest, first, last + 1);
  const exact = within ? loudestCell(source, spec, finest, [first, last], rows) : undefined;
  const cell = exact ?? loudestCell(source, spec, picture.level, columnsAt(picture.level), rows);
  const timeStep = Math.min(samples[1] - samples[0], grid.hop / 2);
  if (!cell) return { sample: (samples[0] + samples[1]) / 2, hertz: (hertz[0] + hertz[1]) / 2, timeStep };
  const rowHertz = (grid.endOfRow(cell.row) - grid.starts[cell.row]) * grid.spacing;
  return {
    sample: placeIn(grid.middle(cell.level, cell.column), grid.width(cell.level), samples, timeStep),
    hertz: placeIn(grid.centres[cell.row], rowHertz, hertz, grid.spacing / STEPS_A_ROW),
    timeStep,
    cell,
    settled: cell.final && Boolean(exact || !within),
  };
}

function levelText({ cell, settled }, unit) {
  if (!cell) return "";
  if (cell.floor < 0) return "silence";
  const sign = !cell.code ? "< " : settled ? "" : "≈ ";
  return `${sign}${signed(decibelsOf(cell.code || cell.floor + 1).toFixed(1))} ${unit}`;
}

/** The texts of the four outputs. A pointer on the waveform has no frequency. */
export function cursorTexts(reading, { info, grid, length }, unit) {
  const { sample, hertz, timeStep } = reading;
  const note = hertz >= LOWEST_NOTE_HZ && hertz <= HIGHEST_NOTE_HZ && nearestNote(hertz);
  return {
    time: timeText((info.offset + sample) / info.rate, timeStep / info.rate, (info.offset + length) / info.rate),
    frequency: hertz === undefined ? "" : `${hertz.toFixed(decimalsFor(grid.spacing / STEPS_A_ROW))} Hz`,
    note: note ? `${note.name} ${note.centsText}¢` : "",
    level: levelText(reading, unit),
  };
}
