// Plays a stretch of the signal through Web Audio. It fetches a little at a time, so any length starts at once.

const PIECE_SECONDS = 0.3;
const AHEAD_SECONDS = 1.5;
const START_SECONDS = 0.06;
const MOST_SAMPLES = 2 ** 21; // that the server gives at once

/** A rate that the browser cannot play, such as a sensor's, is sped up or slowed down to one that it can. */
function contextFor(rate) {
  try {
    return new AudioContext({ sampleRate: Math.round(rate) });
  } catch {
    return new AudioContext({ sampleRate: rate < 8000 ? 8000 : 48_000 });
  }
}

export class Player {
  #context;
  #run; // what is being played

  constructor(source, onchange) {
    [this.source, this.onchange] = [source, onchange];
  }

  get playing() {
    return Boolean(this.#run);
  }

  /** Over the signal's own. */
  get speed() {
    return this.#context.sampleRate / this.source.info.rate;
  }

  /** The sample that is being heard, if any. */
  get position() {
    if (!this.#run) return undefined;
    const { first, end, loop, origin } = this.#run;
    const { currentTime, outputLatency, sampleRate } = this.#context;
    const played = Math.max((currentTime - (outputLatency || 0)) * sampleRate - origin, 0);
    return first + (loop ? played % (end - first) : Math.min(played, end - first));
  }

  stop() {
    this.#run?.output.disconnect();
    this.#run = undefined;
  }

  /** More than two channels are mixed. A measurement has no full scale, so it is centred and scaled to half of ours. */
  #buffer(view, samples, repeats) {
    const channels = this.source.info.views[view].map((channel) => samples[channel]);
    const [least, most] = this.source.info.measurement ? this.source.extremes(view) : [-0.5, 0.5];
    const [frames, outputs] = [channels[0].length, channels.length > 2 ? 1 : channels.length];
    const [middle, gain] = [(least + most) / 2, outputs / channels.length / (most - least || 1)];
    const buffer = this.#context.createBuffer(outputs, frames * repeats, this.#context.sampleRate);
    channels.forEach((channel, index) => {
      const out = buffer.getChannelData(index % outputs);
      for (let k = 0; k < out.length; k++) out[k] += gain * (channel[k % frames] - middle);
    });
    return buffer;
  }

  /** The promise settles when the playing ends. */
  async play(view, first, end, loop) {
    this.stop();
    const context = (this.#context ??= contextFor(this.source.info.rate));
    const rate = context.sampleRate;
    const run = (this.#run = { first, end, loop, origin: Infinity, output: context.createGain() });
    const piece = Math.floor(Math.min(PIECE_SECONDS * rate, MOST_SAMPLES / this.source.info.channels));
    const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
    run.output.connect(context.destination);
    try {
      await context.resume();
      let queued = 0; // frames since the start, over all the rounds of a loop
      while (this.#run === run && (loop || queued < end - first)) {
        if (queued && run.origin + queued > (context.currentTime + AHEAD_SECONDS) * rate) {
          await pause();
          continue;
        }
        const at = first + (queued % (end - first));
        const samples = await this.source.samples(at, Math.min(piece, end - at));
        if (!samples[0].length) break;
        const repeats = loop && samples[0].length === end - first ? Math.ceil(piece / (end - first)) : 1;
        const node = new AudioBufferSourceNode(context, { buffer: this.#buffer(view, samples, repeats) });
        if (!queued || run.origin + queued < context.currentTime * rate) {
          run.origin = Math.ceil((context.currentTime + START_SECONDS) * rate) - queued;
        }
        node.connect(run.output);
        node.start((run.origin + queued) / rate); // on a whole sample, so that the pieces join without a click
        queued += node.buffer.length;
      }
      while (
        this.#run === run &&
        queued &&
        (context.currentTime - (context.outputLatency || 0)) * rate < run.origin + queued
      ) {
        await pause();
      }
    } finally {
      if (this.#run === run) this.stop();
      this.onchange();
    }
  }
}
