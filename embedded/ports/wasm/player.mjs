// The demo page: decodes the chosen file, and gives it to an <audio> element as WAV.
import { load } from "./sbb.mjs";

const PLAYABLE_RATES = [3000, 768000];
const status = document.querySelector("#status");
const player = document.querySelector("audio");

function asWav({ samples, rate, channels }) {
  const header = new DataView(new ArrayBuffer(44));
  const text = (at, letters) => [...letters].forEach((each, k) => header.setUint8(at + k, each.charCodeAt(0)));
  const size = 4 * samples.length;
  text(0, "RIFF");
  header.setUint32(4, 36 + size, true);
  text(8, "WAVEfmt ");
  header.setUint32(16, 16, true);
  header.setUint16(20, 3, true); // floating point
  header.setUint16(22, channels, true);
  header.setUint32(24, Math.round(rate), true);
  header.setUint32(28, Math.round(rate) * 4 * channels, true);
  header.setUint16(32, 4 * channels, true);
  header.setUint16(34, 32, true);
  text(36, "data");
  header.setUint32(40, size, true);
  return new Blob([header, Float32Array.from(samples)], { type: "audio/wav" });
}

async function play(file) {
  URL.revokeObjectURL(player.src);
  player.removeAttribute("src");
  player.load();
  status.textContent = `Decoding ${file.name}…`;
  const decoded = await (await load()).decode(await file.arrayBuffer());
  const { samples, rate, channels, faults } = decoded;
  if (rate < PLAYABLE_RATES[0] || rate > PLAYABLE_RATES[1]) throw new Error(`a browser cannot play ${rate} Hz`);
  const seconds = samples.length / channels / rate;
  const facts = [`${seconds.toFixed(1)} s`, `${rate} Hz`, channels > 1 ? `${channels} channels` : "mono"];
  if (seconds) facts.push(`${((8 * file.size) / seconds / 1000).toFixed(1)} kbit/s`);
  if (faults) facts.push("damaged, and concealed");
  status.textContent = `${file.name}: ${facts.join(", ")}`;
  player.src = URL.createObjectURL(asWav(decoded));
  player.play().catch(() => {}); // a browser may want a click on the player first
}

document.querySelector("input").addEventListener("change", ({ target: { files } }) => {
  if (files.length) play(files[0]).catch((error) => (status.textContent = `${files[0].name}: ${error.message}`));
});
