// Loading a recording's parts, playing its samples, and drawing their spectrogram.

const MOST_PARTS = 80;
const WINDOW = Math.round(0.006 * data.rate); // Wide-band.
const BINS = 128;
const RANGE_DB = 55;

const parts = new Map();

// A part is a script, since a page on file:// can read no other file. Only the latest few are kept.
function part(name, convert = (value) => value) {
  if (!parts.has(name)) {
    const script = element("script", { src: `${data.folder}/${name}.js` });
    const loaded = new Promise((resolve, reject) => {
      script.onload = () => resolve(script.payload);
      script.onerror = () => reject(new Error(`Keep the folder ${decodeURIComponent(data.folder)} beside this page.`));
    });
    document.head.append(script);
    parts.set(name, loaded.finally(() => script.remove()).then(convert));
    if (parts.size > MOST_PARTS) parts.delete(parts.keys().next().value);
  }
  return parts.get(name);
}

async function decoded(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const sound = await new OfflineAudioContext(1, 1, data.rate).decodeAudioData(bytes.buffer);
  return sound.getChannelData(0);
}

// The samples between two times, with silence where the recording has none.
async function samplesOf(recording, start, end) {
  const first = Math.round((start - recording.span[0]) * data.rate);
  const samples = new Float32Array(Math.max(Math.round((end - start) * data.rate), 1));
  const size = data.pieceSeconds * data.rate;
  const last = Math.min(first + samples.length, recording.samples);
  for (let piece = Math.floor(Math.max(first, 0) / size); piece * size < last; piece++) {
    const own = await part(`${recording.number}-${piece}`, decoded);
    const offset = piece * size - first;
    samples.set(own.subarray(Math.max(-offset, 0), samples.length - offset), Math.max(offset, 0));
  }
  return samples;
}

const peakOf = (samples) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 1e-4);

let speakers = null;
let playing = null;

function stop() {
  playing?.sources.forEach((source) => source.stop());
  playing = null;
}

// Play between two times, loading a piece ahead of the one that sounds. `follow` gets the time, and at last null.
async function play(recording, start, end, follow) {
  stop();
  speakers ??= new AudioContext();
  speakers.resume();
  const own = (playing = { sources: [], began: null });
  let ended = null;
  const tick = () => {
    const time = start + speakers.currentTime - own.began;
    if (playing === own && time >= end) playing = null;
    follow(playing === own ? time : null);
    if (playing === own) requestAnimationFrame(tick);
  };
  for (let from = start; from < end; from += data.pieceSeconds) {
    const samples = await samplesOf(recording, from, Math.min(from + data.pieceSeconds, end));
    if (playing !== own) return;
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: data.rate });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(speakers, { buffer });
    source.connect(speakers.destination);
    own.began ??= speakers.currentTime + 0.03;
    source.start(own.began + from - start);
    own.sources = [...own.sources.slice(-1), source];
    if (from === start) tick();
    await ended;
    ended = new Promise((resolve) => (source.onended = resolve));
  }
}

// The Fourier transform's weights under a Hann window, for BINS frequencies up to `ceiling` Hz.
function weights(ceiling, wave) {
  return Float32Array.from({ length: BINS * WINDOW }, (_, place) => {
    const step = place % WINDOW;
    const hertz = ((Math.floor(place / WINDOW) + 0.5) * ceiling) / BINS;
    return Math.sin((Math.PI * (step + 0.5)) / WINDOW) ** 2 * wave((2 * Math.PI * hertz * step) / data.rate);
  });
}

// A picture of the samples with `width` columns, pre-emphasised.
function spectrogram(samples, width, ceiling) {
  const cosines = weights(ceiling, Math.cos);
  const sines = weights(ceiling, Math.sin);
  const levels = new Float32Array(BINS * width);
  const frame = new Float32Array(WINDOW);
  for (let column = 0; column < width; column++) {
    const first = Math.round(((column + 0.5) * samples.length) / width - WINDOW / 2);
    for (let step = 0; step < WINDOW; step++)
      frame[step] = samples[first + step] - 0.95 * samples[first + step - 1] || 0;
    for (let bin = 0; bin < BINS; bin++) {
      let real = 0;
      let imaginary = 0;
      for (let step = 0; step < WINDOW; step++) {
        real += frame[step] * cosines[bin * WINDOW + step];
        imaginary += frame[step] * sines[bin * WINDOW + step];
      }
      levels[(BINS - 1 - bin) * width + column] = 10 * Math.log10(real * real + imaginary * imaginary + 1e-14);
    }
  }
  const faintest = levels.reduce((most, level) => Math.max(most, level), -50) - RANGE_DB - 3;
  const image = new ImageData(width, BINS);
  levels.forEach(
    (level, place) => (image.data[4 * place + 3] = 255 * (Math.max(level - faintest, 0) / RANGE_DB) ** 1.5),
  );
  const canvas = element("canvas", { width, height: BINS });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawWave(context, samples, left, width, height) {
  const scale = height / 2 / peakOf(samples);
  for (let column = 0; column < width; column++) {
    const first = Math.floor((column * samples.length) / width);
    const own = samples.subarray(first, Math.ceil(((column + 1) * samples.length) / width) + 1);
    const highest = Math.max(...own);
    box(
      context,
      "#333",
      left + column,
      height / 2 - scale * highest,
      1,
      Math.max(scale * (highest - Math.min(...own)), 1),
    );
  }
}

// A token's release and voice onset as lines, and its formants as dots. `x` places a time, and `y` a frequency.
function drawLandmarks(context, token, formants, x, y) {
  for (const [column, colour] of [
    ["release", "#e65100"],
    ["voice_onset", "#00897b"],
  ]) {
    if (cell(column, token) !== null) box(context, colour, x(cell(column, token)) - 0.75, 0, 1.5, y(0));
  }
  const own = formants[token - owners[token].tokens[0]];
  for (const [time, hertz] of own) dot(context, "#fff", x(time), y(hertz), 2.8);
  for (const [time, hertz] of own) dot(context, "#e00000", x(time), y(hertz), 2);
}
