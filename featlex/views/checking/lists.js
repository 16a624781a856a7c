// The ranking of recordings, the filter, the sheet of tokens, and the tabs that lead to them.

const ROWS_A_PAGE = 50;
const CARDS_A_PAGE = 24;
const FINDINGS_A_ROW = 3;
const FILTERS = ["speaker", "phone", "word", "previous", "next", "stress", "position", "realisation", "doubt"];

const form = byId("filter");
const weightOf = (recording) => recording.findings.reduce((sum, finding) => sum + finding.weight, 0);
const ranked = [...recordings].sort((a, b) => weightOf(b) - weightOf(a));
const state = { tab: "check", page: 0 };

// One page of the items, and the buttons that turn it.
function paged(items, size) {
  const first = state.page * size;
  const turn = (text, step, disabled) =>
    element("button", { disabled, onclick: () => render(state.page + step) }, text);
  const range = ` ${first + 1} to ${Math.min(first + size, items.length)} of ${items.length} `;
  const pager = element("p", {}, turn("Previous", -1, !first), range, turn("Next", 1, first + size >= items.length));
  pager.hidden = items.length <= size;
  return [items.slice(first, first + size), pager];
}

function ranking() {
  const wanted = byId("search").value.toLowerCase();
  const texts = (recording) => [recording.name, ...recording.findings.map((finding) => finding.text)];
  const found = ranked.filter((recording) => texts(recording).some((text) => text.toLowerCase().includes(wanted)));
  byId("count").textContent =
    `${found.filter(weightOf).length} of ${found.length} have something to check, the worst first.`;
  const [shown, pager] = paged(found, ROWS_A_PAGE);
  const rows = shown.map((recording) => {
    const links = recording.findings.slice(0, FINDINGS_A_ROW).map((finding) => findingLink(recording, finding));
    const more = recording.findings.length - links.length;
    const name = element(
      "td",
      {},
      link(recording.name, () => openRecording(recording)),
    );
    return element("tr", {}, name, element("td", {}, ...links, element("small", {}, more ? `and ${more} more` : "")));
  });
  return [pager, element("table", {}, ...rows)];
}

function buildFilter() {
  const field = (name, input, ...more) => form.append(element("label", {}, name, input, ...more));
  const choice = (name, texts) => element("select", { name }, ...texts.map((text) => new Option(text)));
  for (const name of FILTERS.filter((each) => data.columns[each])) {
    const known = [...new Set(data.columns[name])].map((value) => value ?? "-").sort();
    const input = element("input", { name, autocomplete: "off", placeholder: "any" });
    input.setAttribute("list", `known-${name}`);
    field(
      name,
      input,
      element("datalist", { id: `known-${name}` }, ...known.slice(0, 500).map((text) => new Option(text))),
    );
  }
  field("measure", choice("measure", ["", ...data.measures.filter((each) => data.columns[each])]));
  for (const name of ["from", "to"]) field(name, element("input", { name, type: "number", step: "any" }));
  field("order", choice("order", ["lowest first", "highest first"]));
}

// Whether a cell is one of those typed, which have spaces between them. * is any text, and - an empty cell.
function matcher(typed) {
  const patterns = [typed, ...typed.split(/\s+/)].map((each) =>
    each.replace(/[.+?^${}()|[\]\\]/g, "\\$&").replaceAll("*", ".*"),
  );
  const pattern = new RegExp(`^(${patterns.join("|")})$`, "s");
  return (value) => (value === null ? patterns.includes("-") : pattern.test(value));
}

function pickedTokens() {
  let tokens = [...owners.keys()];
  for (const name of FILTERS.filter((each) => form.elements[each]?.value.trim())) {
    const fold = (text) => (name === "word" ? (text?.toLowerCase() ?? null) : text);
    const matches = matcher(fold(form.elements[name].value.trim().normalize()));
    const listed = (text) => (name === "doubt" && text ? [text, ...text.split(",")] : [fold(text)]);
    tokens = tokens.filter((token) => listed(cell(name, token)).some(matches));
  }
  const { measure, from, to, order } = form.elements;
  from.disabled = to.disabled = order.disabled = !measure.value;
  if (measure.value) {
    const cells = data.columns[measure.value];
    const least = +(from.value || -Infinity);
    const most = +(to.value || Infinity);
    const sign = order.selectedIndex ? -1 : 1;
    tokens = tokens.filter((token) => cells[token] !== null && least <= cells[token] && cells[token] <= most);
    tokens.sort((a, b) => sign * (cells[a] - cells[b]));
  }
  byId("count").textContent =
    `${tokens.length} of ${owners.length} phones. Type several values with spaces; * is any text, and - is none.`;
  return tokens;
}

// A token's spectrogram with a little of its neighbours', which are paler.
async function drawCard(canvas, token) {
  const [width, height, ceiling] = [200, 130, 5000];
  const context = pen(canvas, width, height);
  const start = cell("start", token);
  const end = cell("end", token);
  const seconds = clamp(end - start + 0.08, 0.3, MOST_SECONDS);
  const first = (start + end - seconds) / 2;
  const x = (time) => ((time - first) / seconds) * width;
  if (!owners[token].samples) return label(context, "no sound", width / 2, height / 2);
  const recording = owners[token];
  const [{ formants }, samples] = await Promise.all([
    part(`${recording.number}`),
    samplesOf(recording, first, first + seconds),
  ]);
  context.drawImage(spectrogram(samples, width, ceiling), 0, 0, width, height);
  box(context, "#d6e4f555", 0, 0, x(start), height);
  box(context, "#d6e4f555", x(end), 0, width, height);
  drawLandmarks(context, token, formants, x, (hertz) => height * (1 - hertz / ceiling));
}

function sheet(tokens) {
  const [shown, pager] = paged(tokens, CARDS_A_PAGE);
  const cards = shown.map((token) => {
    const canvas = element("canvas");
    const usual =
      cell("vot_ms", token) !== null ? ["vot_ms"] : cell("f1_hz", token) ? ["f1_hz", "f2_hz"] : ["duration_ms"];
    const columns = [...new Set([form.elements.measure.value, ...usual])];
    const lines = [
      element("b", {}, tokenName(token)),
      values(token, columns).join(", "),
      element("small", {}, owners[token].name),
    ];
    if (cell("doubt", token)) lines.push(element("span", { className: "doubt" }, cell("doubt", token)));
    drawCard(canvas, token).catch(complain);
    const events = { onclick: () => openToken(token), onkeydown: (event) => event.key === "Enter" && openToken(token) };
    return element("figure", { tabIndex: 0, ...events }, canvas, ...lines.map((line) => element("div", {}, line)));
  });
  return [pager, element("div", { className: "sheet" }, ...cards)];
}

const TABS = { check: ranking, vowels: vowelPlot, vot: votPlot, sheet };

function render(page = 0) {
  state.page = page;
  const isRanking = state.tab === "check";
  for (const tab in TABS) byId(`tab-${tab}`).className = tab === state.tab ? "current" : "";
  form.hidden = isRanking;
  byId("search").hidden = !isRanking;
  byId("content").replaceChildren(...TABS[state.tab](isRanking ? null : pickedTokens()));
}

for (const tab in TABS) {
  byId(`tab-${tab}`).onclick = () => {
    state.tab = tab;
    render();
  };
}
form.oninput = byId("search").oninput = () => render();
form.onsubmit = (event) => event.preventDefault();
addEventListener("resize", () => render(state.page));
byId("totals").textContent = `${recordings.length} recordings, ${owners.length} phones`;
buildFilter();
render();
const worst = ranked.find((recording) => recording.span);
if (worst) openRecording(worst);
