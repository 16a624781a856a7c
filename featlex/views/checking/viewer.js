// One recording: its waveform, spectrogram and tiers on one time axis.

const LEFT = 70;
const WAVE = 60;
const AXIS = 18;
const TIER = 22;
const MOST_SECONDS = 20;
const USUAL_SECONDS = 5;
const CONTEXT_SECONDS = 0.35;

const picture = byId("picture");
const view = { recording: null, tiers: [], start: 0, end: 1, selection: null, token: null, tiersTop: 0, drawing: 0 };
const complain = (error) => (byId("trouble").textContent = error.message);
const xOf = (time) => LEFT + ((time - view.start) / (view.end - view.start)) * (picture.clientWidth - LEFT);
const timeAt = (x) => view.start + ((x - LEFT) / (picture.clientWidth - LEFT)) * (view.end - view.start);

// Show a recording from its start, or around a stretch, which is selected.
function openRecording(recording, start = null, end = null, token = null) {
  stop();
  view.recording = recording;
  view.drawing++;
  byId("name").textContent = recording.name;
  byId("trouble").textContent = recording.trouble && `No sound: ${recording.trouble}`;
  byId("findings").replaceChildren(...recording.findings.map((finding) => findingLink(recording, finding)));
  byId("viewer").hidden = !recording.span;
  if (!recording.span) return;
  select(start === null ? null : [start, end], token);
  if (start === null) return show(recording.span[0], USUAL_SECONDS);
  const context = token === null ? 3 * CONTEXT_SECONDS : CONTEXT_SECONDS;
  return show(start - context, end - start + 2 * context);
}

function openToken(token) {
  openRecording(owners[token], cell("start", token), cell("end", token), token);
  if (owners[token].span) playSelection();
}

function findingLink(recording, { text, start, end }) {
  const isOwn = (token) => cell("start", token) === start && cell("end", token) === end;
  const open = () => openRecording(recording, start, end, recording.tokens.find(isOwn) ?? null);
  const shown = link(text.length > 120 ? `${text.slice(0, 120)}…` : text, open);
  if (start !== null) shown.append(element("small", {}, ` ${start.toFixed(1)}\u00a0s`));
  return Object.assign(shown, { title: text });
}

function select(selection, token = null) {
  Object.assign(view, { selection, token });
  const details = byId("details");
  details.replaceChildren(selection ? `${selection[0].toFixed(3)} to ${selection[1].toFixed(3)} s` : "");
  if (token === null) return;
  const facts = [cell("speaker", token), cell("realisation", token), ...values(token, data.measures)];
  details.prepend(element("b", {}, tokenName(token)), ", ");
  details.append(...facts.filter(Boolean).map((fact) => ` · ${fact.replaceAll(" ", "\u00a0")}`));
  if (cell("doubt", token)) details.append(element("b", { className: "doubt" }, ` doubt: ${cell("doubt", token)}`));
}

function show(start, seconds = view.end - view.start) {
  const [first, last] = view.recording.span;
  const length = Math.min(clamp(seconds, 0.04, MOST_SECONDS), last - first);
  view.start = clamp(start, first, last - length);
  view.end = view.start + length;
  Object.assign(byId("position"), { min: first, max: last - length, value: view.start });
  return draw().catch(complain);
}

function zoom(factor) {
  const isInView = view.selection && view.selection[0] < view.end && view.start < view.selection[1];
  const [start, end] = isInView ? view.selection : [view.start, view.end];
  const seconds = Math.min((view.end - view.start) * factor, MOST_SECONDS);
  show((start + end - seconds) / 2, seconds);
}

async function draw() {
  const { recording, start, end } = view;
  const drawing = ++view.drawing;
  const [{ tiers, formants }, samples] = await Promise.all([
    part(`${recording.number}`),
    samplesOf(recording, start, end),
  ]);
  if (drawing !== view.drawing) return;
  const height = Math.max(innerHeight - 330 - TIER * tiers.length, 240);
  const ceiling = +byId("ceiling").value;
  const y = (hertz) => WAVE + height * (1 - hertz / ceiling);
  Object.assign(view, { tiers, tiersTop: y(0) + AXIS });
  const width = picture.clientWidth - LEFT;
  const bottom = view.tiersTop + TIER * tiers.length;
  const context = pen(picture, LEFT + width, bottom);
  drawWave(context, samples, LEFT, width, WAVE);
  context.drawImage(spectrogram(samples, width, ceiling), LEFT, WAVE, width, height);
  tiers.forEach((tier, row) => drawTier(context, tier, view.tiersTop + row * TIER));
  const tokens = recording.tokens.filter((each) => cell("start", each) < end && start < cell("end", each));
  for (const edge of new Set(tokens.flatMap((each) => [cell("start", each), cell("end", each)]))) {
    box(context, "#1565c077", xOf(edge), 0, 1, y(0));
  }
  recording.mismatches.forEach((mismatch, place) => drawMismatch(context, mismatch, WAVE + 10 + 16 * (place % 3)));
  if (view.selection) {
    const [left, right] = view.selection.map(xOf);
    box(context, "#ffc10740", left, 0, right - left, WAVE);
    box(context, "#ffc10740", left, y(0), right - left, bottom);
    for (const edge of [left, right]) box(context, "#c79100", edge - 0.5, 0, 1, bottom);
  }
  for (const token of tokens) drawLandmarks(context, token, formants, xOf, y);
  box(context, "#fff", 0, 0, LEFT, bottom);
  for (const hertz of ticks(1, ceiling - 1, 8)) label(context, `${hertz} Hz`, LEFT - 5, y(hertz), "#666", "right");
  for (const time of ticks(start, end - (end - start) / 40, 8)) {
    box(context, "#666", xOf(time), y(0), 1, 4);
    label(context, `${time} s`, xOf(time), y(0) + 11, "#666");
  }
  tiers.forEach(({ name }, row) =>
    label(context, name, LEFT - 5, view.tiersTop + (row + 0.5) * TIER, "#666", "right", LEFT - 6),
  );
}

function drawTier(context, tier, top) {
  for (const [start, end, text] of tier.items.filter(([start, end]) => start <= view.end && view.start <= end)) {
    const left = Math.max(xOf(start), LEFT);
    const width = Math.min(xOf(end), picture.clientWidth) - left;
    const colour = start === end ? "#222" : /(words|phones)$/.test(tier.name) ? "#d6e4f5" : "#ececec";
    box(context, colour, left + 0.5, top + 1, Math.max(width - 1, 1), TIER - 2);
    if (start === end) label(context, text, left + 4, top + TIER / 2, "#222", "left");
    else if (context.measureText(text).width < 1.6 * width)
      label(context, text, left + width / 2, top + TIER / 2, "#222", "center", width - 2);
  }
}

function drawMismatch(context, { kind, start, end, text }, y) {
  if (end < view.start || view.end < start) return;
  const left = clamp(xOf(start), LEFT, picture.clientWidth - 3);
  box(context, "#8e24aa28", left, 0, xOf(end) - left, WAVE);
  box(context, "#8e24aa", left, 0, 2, view.tiersTop - AXIS);
  const words = text ? `${kind}: ${text.slice(0, 80)}` : kind;
  const x = Math.min(left + 6, picture.clientWidth - context.measureText(words).width - 6);
  box(context, "#fff", x - 2, y - 8, context.measureText(words).width + 4, 16);
  label(context, words, x, y, "#8e24aa", "left");
}

function listen(start, end, scrolls = false) {
  const follow = (time) => {
    if (scrolls && time !== null && (time > view.end || time < view.start - 0.1)) show(time);
    byId("cursor").hidden = time === null || time < view.start || time > view.end;
    byId("cursor").style.left = `${xOf(time)}px`;
  };
  if (view.recording.samples) play(view.recording, start, end, follow).catch(complain);
}

function playSelection() {
  const hasLength = view.selection && view.selection[0] < view.selection[1];
  listen(...(hasLength ? view.selection : [view.start, view.end]));
}

// A drag selects a stretch. A click selects an interval on a tier, or the phone under the sound.
picture.onpointerdown = (down) => {
  picture.setPointerCapture(down.pointerId);
  picture.onpointerup = (up) => {
    const time = timeAt(down.offsetX);
    const tier = view.tiers[Math.floor((down.offsetY - view.tiersTop) / TIER)];
    const item = tier?.items.find(([start, end]) => start <= time && time < end);
    const tokens = view.recording.tokens.filter((each) => cell("start", each) <= time && time < cell("end", each));
    const token = tokens.find(
      (each) => !item || Math.abs(cell("start", each) - item[0]) + Math.abs(cell("end", each) - item[1]) < 0.002,
    );
    if (Math.abs(up.offsetX - down.offsetX) > 4) select([time, timeAt(up.offsetX)].sort((a, b) => a - b));
    else if (token !== undefined) select([cell("start", token), cell("end", token)], token);
    else select(item ? item.slice(0, 2) : null);
    show(view.start);
    if (view.selection) playSelection();
  };
};

byId("play").onclick = playSelection;
byId("play-all").onclick = () => listen(...view.recording.span, true);
byId("stop").onclick = stop;
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
byId("position").oninput = (event) => show(+event.target.value);
byId("ceiling").onchange = () => show(view.start);
addEventListener("resize", () => view.recording?.span && show(view.start));
addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -0.5, ArrowRight: 0.5 }[event.key];
  if (!view.recording?.span || event.target.matches("input, select") || !(step || event.key === " ")) return;
  event.preventDefault();
  if (step) show(view.start + step * (view.end - view.start));
  else if (playing) stop();
  else playSelection();
});
