// Draws everything on the one canvas, in the places that the page's style sheet lays out.

import { drawFrequencies, drawLegend, drawTimes, fill, write } from "./axes.js";
import { COLOURS } from "./colours.js";
import { readCursor } from "./cursor.js";
import { durationText } from "./format.js";
import { MOST_HOPS, OVERLAYS, WINDOW_PIXELS, drawOverlay } from "./overlays.js";
import { Picture } from "./picture.js";
import { Spectrum } from "./spectrum.js";
import { drawWaveform } from "./waveform.js";

const FONT = "11px system-ui, sans-serif";
const PARTS = ["amplitudes", "waveform", "frequencies", "picture", "spectrum"];

export class Plot {
  constructor(main, view) {
    [this.main, this.view, this.canvas] = [main, view, main.querySelector("canvas")];
    this.context = this.canvas.getContext("2d", { alpha: false });
    this.panes = view.source.info.sides.map((name, side) => {
      const parts = document.querySelector("#pane").content.cloneNode(true);
      const elements = Object.fromEntries(PARTS.map((part) => [part, parts.querySelector(`.${part}`)]));
      for (const element of Object.values(elements)) element.dataset.side = side;
      main.querySelector(".times").before(parts);
      return {
        name,
        side,
        elements,
        picture: new Picture(view.source, view.viewport),
        spectrum: new Spectrum(view.source),
      };
    });
    main.classList.toggle("two-panes", this.panes.length > 1);
  }

  /** Where an element lies on the canvas, in whole CSS pixels. */
  #boxOf({ offsetLeft, offsetTop, offsetWidth, offsetHeight }) {
    return new DOMRect(offsetLeft, offsetTop, offsetWidth, offsetHeight);
  }

  /** Returns whether it is sharp and complete, and what the cursor reads. For a PNG, `plain` leaves the cursor out. */
  draw(plain = false) {
    const { canvas, context, main, view } = this;
    const ratio = Math.min(devicePixelRatio, 2);
    const [width, height] = [main.clientWidth, main.clientHeight].map((size) => Math.round(size * ratio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.font = FONT;
    fill(context, COLOURS.back, 0, 0, width, height);
    view.source.beginFrame();
    const pointer = plain ? undefined : view.pointer;
    const sharp = this.panes.map((pane) => this.#drawPane(pane, ratio, pointer)).every(Boolean);
    drawTimes(context, this.#boxOf(main.querySelector(".times")), view.viewport);
    drawLegend(context, this.#boxOf(main.querySelector(".legend")), view.levels, view.unit);
    const reading = pointer && this.#read(pointer);
    view.source.endFrame();
    return { sharp, reading };
  }

  #drawPane({ name, side, elements, picture, spectrum }, ratio, pointer) {
    const { context, view } = this;
    const { source, viewport } = view;
    const boxes = Object.fromEntries(PARTS.map((part) => [part, this.#boxOf(elements[part])]));
    const spec = view.specOf(side);
    const done = [picture.draw(context, boxes.picture, ratio, spec, view.levels)];
    done.push(drawWaveform(context, boxes.waveform, boxes.amplitudes, source, picture));
    const overlays = side === this.panes.length - 1 ? OVERLAYS.filter((kind) => view.overlays.has(kind)) : [];
    const tooLong = viewport.span > MOST_HOPS * source.grid.hop;
    if (!tooLong) done.push(...overlays.map((kind) => drawOverlay(context, boxes.picture, viewport, kind, spec.view)));
    drawFrequencies(context, boxes.frequencies, viewport);

    const place = view.player.position ?? (pointer && viewport.sampleAt(pointer.x)) ?? view.marker;
    const shown = place >= viewport.start && place <= viewport.sampleAt(1) ? place : viewport.sampleAt(0.5);
    const newest = viewport.live && (viewport.following || place === undefined);
    spectrum.draw(context, boxes.spectrum, picture, view.levels, newest ? undefined : shown);

    const length = durationText(spec.window / source.info.rate);
    const captions = [name, spec.window ? `Hann window of ${length}` : "Adaptive windows"];
    if (tooLong && overlays.length) captions.push(`zoom in to see the ${overlays.join(" and ")}`);
    this.#drawCaption(captions.filter(Boolean).join(" · "), boxes.picture, !tooLong && overlays.includes("windows"));
    this.#drawMarks(boxes, pointer && { ...pointer, y: pointer.side === side ? pointer.y : undefined });
    return done.every(Boolean);
  }

  #drawCaption(text, box, lower) {
    const y = box.y + (lower ? WINDOW_PIXELS + 8 : 6);
    const width = Math.min(this.context.measureText(text).width, box.width - 24);
    fill(this.context, "#000a", box.x + 6, y, width + 12, 18);
    write(this.context, text, box.x + 12, y + 9.5, "left", COLOURS.text, width);
  }

  /** The selection, the marker, the playhead and the pointer. */
  #drawMarks({ waveform, picture, spectrum }, pointer) {
    const { context } = this;
    const { viewport, selection, marker, player } = this.view;
    const xOf = (sample) => picture.x + Math.round(((sample - viewport.start) / viewport.span) * picture.width);
    const line = (colour, x, width = 1) => {
      if (x >= picture.x && x <= picture.right)
        fill(context, colour, x, waveform.y, width, picture.bottom - waveform.y);
    };
    if (selection) {
      const [left, right] = [Math.max(xOf(selection[0]), picture.x), Math.min(xOf(selection[1]), picture.right)];
      if (right > left) fill(context, `${COLOURS.accent}50`, left, waveform.y, right - left, waveform.height);
      if (right > left) fill(context, `${COLOURS.accent}18`, left, picture.y, right - left, picture.height);
      for (const edge of selection) line(COLOURS.accent, xOf(edge));
    } else if (marker !== undefined) {
      line(COLOURS.accent, xOf(marker));
    }
    if (player.playing) line(COLOURS.text, xOf(player.position), 2);
    if (pointer) line("#fff4", xOf(viewport.sampleAt(pointer.x)));
    if (pointer?.y !== undefined) {
      fill(
        context,
        "#fff4",
        picture.x,
        Math.round(picture.bottom - pointer.y * picture.height),
        spectrum.right - picture.x,
        1,
      );
    }
  }

  #read({ side, x, y, resting }) {
    const { source, viewport } = this.view;
    const { picture, elements } = this.panes[side];
    const { width, height } = this.#boxOf(elements.picture);
    const [column, row] = [Math.floor(x * width + 0.01), Math.floor((1 - y) * height + 0.01)];
    const samples = [column, column + 1].map((edge) => picture.left * picture.step + (edge * viewport.span) / width);
    if (samples[1] <= source.first || samples[0] >= source.end) return undefined;
    if (y === undefined) return { sample: Math.max(samples[0], 0), timeStep: samples[1] - samples[0] };
    const hertz = [row + 1, row].map((edge) => viewport.hertzAt(1 - edge / height));
    return readCursor(source, picture, samples, hertz, resting);
  }
}
