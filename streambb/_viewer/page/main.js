// Starts the page, and draws it whenever something has changed.

import { followAddress } from "./address.js";
import { element, listenToControls, showControls, showText } from "./controls.js";
import { listenToPointer } from "./gestures.js";
import { LocalSource } from "./local.js";
import { messagesOf } from "./messages.js";
import { Meters } from "./meters.js";
import { Plot } from "./plot.js";
import { RemoteSource } from "./remote.js";
import { showStatus } from "./status.js";
import { View } from "./view.js";

/** A saved page holds the same messages that a server would send, compressed. */
async function openStream() {
  const data = element("data");
  if (!data) return (await fetch("events")).body;
  const text = atob(data.textContent);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
}

async function openSource() {
  const messages = messagesOf(await openStream());
  const { value: info } = await messages.next();
  const source = info.kind === "file" ? new RemoteSource(info) : new LocalSource(info);
  if (info.kind === "file") source.take((await messages.next()).value);
  if (info.kind === "saved") await source.follow(messages);
  return [source, messages];
}

/** Turns the page when the playhead leaves it, unless the user has scrolled elsewhere. */
function followPlayhead({ player, viewport, selection }, before) {
  const { position } = player;
  const inView = (sample) => sample >= viewport.start && sample <= viewport.sampleAt(1);
  if (position !== undefined && inView(before) && !inView(position)) {
    viewport.setTime(selection && position < before ? selection[0] : position, viewport.span);
  }
  return position;
}

async function start() {
  const [source, messages] = await openSource();
  const { title, kind } = source.info;
  let [due, playhead] = [false, undefined];

  function redraw() {
    if (!due) requestAnimationFrame(draw);
    due = true;
  }

  const view = new View(source, redraw);
  const plot = new Plot(document.querySelector("main"), view);
  const meters = kind === "live" ? new Meters(view) : undefined;

  function draw() {
    due = false;
    view.viewport.update();
    playhead = followPlayhead(view, playhead);
    const { sharp, reading } = plot.draw();
    plot.canvas.setAttribute("aria-busy", !sharp);
    showControls(view);
    showStatus(view, reading, sharp);
    meters?.show();
    if (view.player.playing) redraw();
  }

  document.title = `${title} – streambb`;
  document.body.classList.toggle("is-live", kind === "live");
  showText("title", title);
  if (meters) showText("hint", "Space pauses · drag to look back · scroll to zoom");
  source.onchange = redraw;
  listenToControls(plot);
  listenToPointer(plot);
  followAddress(view);
  new ResizeObserver(redraw).observe(plot.main);
  await source.follow(messages);
  if (meters) view.pause(true);
  redraw();
}

start().catch((error) => {
  showText("status", `The page has failed: ${error.message}`);
  element("status").classList.add("trouble");
  throw error;
});
