// Reads the messages that messages.py writes: two sizes, a JSON object, and some bytes.

const SAMPLE_TYPES = { int16: Int16Array, float32: Float32Array, float64: Float64Array };

function sizesOf(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return [view.getUint32(0, true), view.getUint32(4, true)];
}

/** The fields of one whole message, with its bytes as `body`. */
export function parseMessage(bytes) {
  const [text, body] = sizesOf(bytes);
  const fields = JSON.parse(new TextDecoder().decode(bytes.subarray(8, 8 + text)));
  return { ...fields, body: bytes.subarray(8 + text, 8 + text + body) };
}

export async function* messagesOf(stream) {
  const reader = stream.getReader();
  let unread = new Uint8Array(0);

  async function fill(bytes, at) {
    while (at < bytes.length) {
      if (!unread.length) {
        const { done, value } = await reader.read();
        if (done) return false;
        unread = value;
      }
      const part = unread.subarray(0, bytes.length - at);
      bytes.set(part, at);
      at += part.length;
      unread = unread.subarray(part.length);
    }
    return true;
  }

  const sizes = new Uint8Array(8);
  while (await fill(sizes, 0)) {
    const [text, body] = sizesOf(sizes);
    const bytes = new Uint8Array(8 + text + body);
    bytes.set(sizes);
    if (!(await fill(bytes, 8))) return;
    yield parseMessage(bytes);
  }
}

/** The samples at the start of a message's body, as one array for each channel, and the bytes that follow them. */
export function samplesOf({ type, frames, body }, channels) {
  const size = SAMPLE_TYPES[type].BYTES_PER_ELEMENT * frames * channels;
  let all = new SAMPLE_TYPES[type](body.slice(0, size).buffer);
  if (type === "int16") all = new Float32Array(all).map((count) => count / 2 ** 15);
  const samples = Array.from({ length: channels }, (_, channel) =>
    all.subarray(channel * frames, (channel + 1) * frames),
  );
  return [samples, body.subarray(size)];
}
