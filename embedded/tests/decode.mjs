// Runs the WebAssembly decoder as sbbdec runs: decode.mjs sbb.wasm [--packets] IN OUT. OUT gets raw doubles.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { URL, pathToFileURL } from "node:url";

const [wasm, ...names] = process.argv.slice(2);
const [input, output] = names.slice(-2);

async function decodePackets(sbb, data) {
  const packets = [];
  for (let at = 0; at < data.length; at += 2 + packets.at(-1).length) {
    packets.push(data.subarray(at + 2, at + 2 + data.readUInt16LE(at)));
  }
  const decoder = await sbb.openPackets(packets.shift());
  const samples = packets.flatMap((each) => [...(each.length ? decoder.push(each) : decoder.conceal())]);
  return { samples: Float64Array.from(samples), faults: decoder.faults };
}

async function main() {
  const { load } = await import(new URL("sbb.mjs", pathToFileURL(wasm)));
  const sbb = await load(readFileSync(wasm));
  const data = readFileSync(input);
  const { samples, faults } = await (names.length > 2 ? decodePackets(sbb, data) : sbb.decode(data));
  writeFileSync(output, samples);
  process.exitCode = faults ? 3 : 0;
}

main();
