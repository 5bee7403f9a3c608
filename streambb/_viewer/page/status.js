// The lines of text above and below the plot.

import { element, showText } from "./controls.js";
import { cursorTexts } from "./cursor.js";
import { durationText, shortNumber, timeText } from "./format.js";

function detailsOf({ info, length }) {
  const noun = info.measurement ? "column" : "channel";
  const rate = `${shortNumber(info.rate).replace(/([kMG]?)$/, " $1")}Hz`;
  const duration = info.kind === "live" ? "live" : durationText(length / info.rate);
  return [...info.tags, duration, rate, `${info.channels} ${noun}${info.channels > 1 ? "s" : ""}`].join(" · ");
}

function troubleOf({ source, trouble }) {
  if (source.ended && source.info.kind === "file") return "streambb has stopped, so no more can be loaded.";
  const dropped = source.dropped ? `${source.dropped} frames were dropped.` : "";
  return trouble || source.warnings.join("; ") || dropped;
}

function newsOf({ source, player, selection }, sharp) {
  const { info, recording } = source;
  const news = [];
  if (info.kind === "file" && !source.complete) news.push(`Reading: ${timeText(source.end / info.rate, 1)}`);
  else if (source.progress < 1) news.push(`Computing: ${Math.floor(100 * source.progress)} %`);
  if (source.progress < 1 && !sharp) news.push("grey is a draft");
  if (info.kind === "live" && source.ended) news.push("The input has ended");
  else if (recording)
    news.push(`Recording ${timeText(Math.floor(recording.frames / info.rate), 1, 60)} to ${recording.path}`);
  if (selection) news.push(`${durationText((selection[1] - selection[0]) / info.rate)} selected`);
  if (player.playing && Math.abs(player.speed - 1) > 0.01)
    news.push(`Playing at ${shortNumber(player.speed, 2)} times the speed`);
  return news.join(" · ");
}

export function showStatus(view, reading, sharp) {
  const { source } = view;
  const trouble = troubleOf(view);
  showText("details", detailsOf(source));
  showText("status", [trouble, newsOf(view, sharp)].filter(Boolean).join(" · "));
  element("status").classList.toggle("trouble", Boolean(trouble));
  element("progress").hidden = !(source.progress < 1) || source.ended;
  element("progress").value = source.progress ?? 1;
  [element("hint").hidden, element("cursor").hidden] = [Boolean(reading), !reading];
  for (const [id, text] of Object.entries(reading ? cursorTexts(reading, source, view.unit) : {})) showText(id, text);
}
