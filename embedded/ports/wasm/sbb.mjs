// The streambb decoder for browsers and Node.js. Bytes are a Uint8Array or an ArrayBuffer. Samples are an interleaved
// Float64Array, with a full scale of 1.

const STREAM = 0;
const PACKETS = 1;
const PAGE = 1 << 16;
const MAX_HEADER_DISTANCE = 1 << 24;
const MAX_SAMPLES = 1 << 28;
const MATHS = { env: { sin: Math.sin, cos: Math.cos, exp2: (x) => 2 ** x } };

function asBytes(data) {
  if (data instanceof ArrayBuffer) return new Uint8Array(data);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  throw new TypeError("give bytes, as a Uint8Array or an ArrayBuffer");
}

function joined(parts) {
  const whole = new Float64Array(parts.reduce((total, part) => total + part.length, 0));
  let done = 0;
  for (const part of parts) {
    whole.set(part, done);
    done += part.length;
  }
  return whole;
}

// Each decoder has an instance of its own, so the garbage collector frees its memory.
class Decoder {
  #wasm;
  #input;

  constructor(wasm, header, transport) {
    this.#wasm = wasm;
    this.#input = this.#allocate(Math.max(header.length, PAGE));
    this.#check(wasm.inspect(this.#copyIn(header), header.length, transport));
    this.#check(wasm.setup(this.#input, header.length, transport, this.#allocate(wasm.needed())));
    this.rate = wasm.rate();
    this.channels = wasm.channels();
  }

  /** Damaged stretches, gaps and restarts so far. */
  get faults() {
    return this.#wasm.faults();
  }

  /** Frames of the output that were made by packet loss concealment (PLC). */
  get concealed() {
    return this.#wasm.concealed();
  }

  get ended() {
    return Boolean(this.#wasm.ended());
  }

  /** For packets: takes one, and returns the samples that it finishes. It throws if the packet is damaged. */
  push(data) {
    const packet = asBytes(data);
    if (packet.length > PAGE) throw new RangeError(`a packet has at most ${PAGE} bytes`);
    this.#check(this.#wasm.push(this.#copyIn(packet), packet.length));
    return joined(this.#drain({ parts: [], count: 0 }));
  }

  /** For packets: returns samples to play in place of one that has not come. */
  conceal() {
    this.#check(this.#wasm.conceal());
    return joined(this.#drain({ parts: [], count: 0 }));
  }

  /** For a stream: takes its next bytes, cut anywhere, and returns the samples that they finish. */
  write(data, last = false) {
    const bytes = asBytes(data);
    const output = { parts: [], count: 0 };
    for (let done = 0; done < bytes.length; this.#drain(output)) {
      const chunk = bytes.subarray(done, done + PAGE);
      const taken = this.#wasm.feed(this.#copyIn(chunk), chunk.length);
      if (!taken) throw new Error("this decoder takes packets; use push");
      done += taken;
    }
    if (last) this.#wasm.end();
    return joined(this.#drain(output));
  }

  #allocate(size) {
    return PAGE * this.#wasm.memory.grow(Math.ceil(size / PAGE));
  }

  #copyIn(bytes) {
    new Uint8Array(this.#wasm.memory.buffer).set(bytes, this.#input);
    return this.#input;
  }

  #text(address) {
    const bytes = new Uint8Array(this.#wasm.memory.buffer, address);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  #check(status) {
    if (status >= 0) return;
    const cause = this.#text(this.#wasm.cause());
    throw new Error(this.#text(this.#wasm.explain(status)) + (cause ? `: ${cause}` : ""));
  }

  #drain(output) {
    for (let frames; (frames = this.#wasm.next()) > 0; ) {
      const count = frames * this.channels;
      output.count += count;
      if (output.count > MAX_SAMPLES) throw new RangeError(`one call decodes at most ${MAX_SAMPLES} samples`);
      output.parts.push(new Float64Array(this.#wasm.memory.buffer, this.#wasm.decoded(), count).slice());
    }
    return output.parts;
  }
}

/** Compiles the module. `source` is the bytes of sbb.wasm, or its URL, which is by default beside this file. */
export async function load(source = null) {
  let code = source;
  if (!source || typeof source === "string" || source instanceof URL) {
    const response = await fetch(source || new URL("sbb.wasm", import.meta.url));
    if (!response.ok) throw new Error(`cannot load ${response.url}: status ${response.status}`);
    code = await response.arrayBuffer();
  }
  const module = await WebAssembly.compile(code);

  async function open(data, transport) {
    const { exports } = await WebAssembly.instantiate(module, MATHS);
    return new Decoder(exports, asBytes(data).subarray(0, MAX_HEADER_DISTANCE), transport);
  }

  return {
    /** A decoder for the packets that follow this header. */
    openPackets: (header) => open(header, PACKETS),
    /** A decoder for the stream that starts with these bytes. Give them to its `write` too. */
    openStream: (start) => open(start, STREAM),
    /** Decodes a whole .sbb file. Damage is concealed, and counted in `faults`. */
    async decode(bytes) {
      const decoder = await open(bytes, STREAM);
      const samples = decoder.write(bytes, true);
      return { samples, rate: decoder.rate, channels: decoder.channels, faults: decoder.faults };
    },
  };
}
