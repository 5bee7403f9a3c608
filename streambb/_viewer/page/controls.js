// The buttons, the menus and the keys.

import { OVERLAYS } from "./overlays.js";
import { savePng, saveWav } from "./saving.js";

const PAN = 0.2; // of the view, for each press of a key
const AXES = ["linear", "log", "notes"];

export const element = (id) => document.getElementById(id);

async function setRecording(on) {
  const response = await fetch(`record?on=${Number(on)}`, { method: "POST" });
  if (!response.ok) throw new Error(`Cannot record: ${await response.text()}`);
}

/** What each button does, by its id, and what only keys do. */
function actionsFor(plot) {
  const { view } = plot;
  const { source, viewport, player } = view;
  const middle = () => view.pointer?.x ?? 0.5;
  const toggle = (kind) => () => view.overlays.delete(kind) || view.overlays.add(kind);
  const clearPeaks = () => viewport.live && plot.panes.forEach(({ spectrum }) => spectrum.clearPeaks());
  const choose = (choice) => {
    view.choice = choice;
    clearPeaks();
    view.replay();
  };
  return {
    ...Object.fromEntries(OVERLAYS.map((kind) => [kind, toggle(kind)])),
    play: () => (player.playing ? player.stop() : view.play()),
    pause: () => view.pause(!source.paused),
    record: () => viewport.live && !source.ended && view.attempt(setRecording(!source.recording)),
    "zoom-in": () => viewport.zoomTime(2, middle()),
    "zoom-out": () => viewport.zoomTime(0.5, middle()),
    reset: () => viewport.reset(),
    fixed: () => (view.fixed = !view.fixed),
    "save-png": () => view.attempt(savePng(plot)),
    "save-wav": () =>
      view.attempt(saveWav(source, view.side, ...(view.selection ?? [view.sampleAt(0), view.sampleAt(1)]))),
    "show-help": () => element("help").showModal(),
    clearPeaks,
    choose,
  };
}

function keysFor(view, actions) {
  const { source, viewport } = view;
  return {
    " ": viewport.live ? actions.pause : actions.play,
    Enter: actions.play,
    "+": actions["zoom-in"],
    "=": actions["zoom-in"],
    "-": actions["zoom-out"],
    0: actions.reset,
    z: () => view.selection && viewport.setTime(view.selection[0], view.selection[1] - view.selection[0]),
    ArrowLeft: () => view.pan(-PAN),
    ArrowRight: () => view.pan(PAN),
    Home: () => view.pan(-source.length),
    End: () => view.pan(source.length),
    ArrowUp: (shift) => (shift ? viewport.zoomBand(1.5, view.pointer?.y ?? 0) : viewport.panBand(PAN)),
    ArrowDown: (shift) => (shift ? viewport.zoomBand(1 / 1.5, view.pointer?.y ?? 0) : viewport.panBand(-PAN)),
    Escape: () => {
      view.player.stop();
      view.selection = view.marker = undefined;
    },
    f: actions.fixed,
    "[": () => view.setLength(view.length / 2),
    "]": () => view.setLength(view.length * 2),
    a: () => viewport.setAxis(AXES[(AXES.indexOf(viewport.axis) + 1) % AXES.length]),
    c: () => actions.choose((view.choice + 1) % source.info.choices.length),
    o: actions.onsets,
    p: actions.pitch,
    w: actions.windows,
    r: actions.record,
    h: actions.clearPeaks,
    "?": actions["show-help"],
  };
}

function fieldsFor(view, actions) {
  // An empty field brings the automatic levels back. The other level moves only if the two would cross.
  const setLevel = (which) => (text) => {
    const [bottom, top] = view.levels.with(which, Number(text));
    const apart = top > bottom ? [bottom, top] : which ? [top - 10, top] : [bottom, bottom + 10];
    view.levels = text === "" ? undefined : apart;
  };
  return {
    channel: (text) => actions.choose(Number(text)),
    axis: (text) => view.viewport.setAxis(text),
    length: (text) => text && view.setLength(Number(text)),
    bottom: setLevel(0),
    top: setLevel(1),
  };
}

export function listenToControls(plot) {
  const { view } = plot;
  const { choices } = view.source.info;
  const actions = actionsFor(plot);
  const keys = keysFor(view, actions);
  element("channel").append(...choices.map((name, index) => new Option(name, index)));
  element("channel").hidden = choices.length < 2;
  [element("length").min, element("length").max] = view.source.grid.windows;

  // A control gives the keys back once it has been used with the mouse, so that Space still plays.
  for (const button of document.querySelectorAll("header button, nav button")) {
    button.addEventListener("click", (event) => {
      if (event.detail) button.blur();
      actions[button.id]();
      view.onchange();
    });
  }
  for (const [id, set] of Object.entries(fieldsFor(view, actions))) {
    element(id).addEventListener("change", ({ target }) => {
      set(target.value);
      if (target.matches("select")) target.blur();
      view.onchange();
    });
    element(id).addEventListener("blur", view.onchange);
  }
  document.addEventListener("keydown", (event) => {
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const typed = event.target.matches("input") ? !/^[a-df-z[\]]$/.test(key) : event.target.matches("select");
    const pressed = event.target.matches("button") && [" ", "Enter"].includes(key);
    const shortcut =
      event.metaKey || (event.ctrlKey && !event.getModifierState("AltGraph")) || (event.altKey && key.length > 1);
    if (event.target.matches("input") && ["Enter", "Escape"].includes(key)) event.target.blur();
    if (!Object.hasOwn(keys, key) || typed || pressed || shortcut || element("help").open) return;
    event.preventDefault();
    event.target.blur();
    keys[key](event.shiftKey);
    view.onchange();
  });
}

/** Makes the controls show the view's state. */
export function showControls(view) {
  const { source, viewport, player } = view;
  const [bottom, top] = view.levels;
  for (const [id, value] of Object.entries({
    channel: view.choice,
    axis: viewport.axis,
    length: view.length,
    bottom,
    top,
  })) {
    if (element(id) !== document.activeElement && element(id).value !== String(value)) element(id).value = value;
  }
  const overlays = OVERLAYS.map((kind) => [kind, view.overlays.has(kind)]);
  for (const [id, on] of [["fixed", view.fixed], ["record", source.recording && !source.ended], ...overlays]) {
    if (element(id).getAttribute("aria-pressed") !== String(Boolean(on)))
      element(id).setAttribute("aria-pressed", Boolean(on));
  }
  showText("play", player.playing ? "Stop" : view.selection ? "Loop" : "Play");
  showText("pause", source.paused ? "Resume" : "Pause");
  element("record").disabled = element("pause").disabled = source.ended;
}

/** Names and tags come from the user's files, so they are only ever set as text. */
export function showText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}
