// The vowel plot and the plot of VOT. A click on a token opens it.

const PLACES = ["labial", "coronal", "palatal", "dorsal", "other"];
const hue = (number, alpha = 1) => `hsl(${(number * 137.5 + 210) % 360} 75% ${number % 2 ? 32 : 44}% / ${alpha})`;
const phonesInOrder = [...new Set(data.columns.phone)].sort();
const colourOf = (phone, alpha) => hue(phonesInOrder.indexOf(phone), alpha);
const opacity = (count) => clamp(14 / Math.sqrt(count), 0.08, 0.7);

function nothing(column) {
  const text = data.columns[column]
    ? "The filter picks no such token."
    : "This needs the measurements of “featlex measure”.";
  return element("p", {}, text);
}

// A function that places values between two pixels, with a margin, and which knows its `low` and `high` values.
function scale(sorted, from, to, leastMargin) {
  const margin = Math.max((sorted.at(-1) - sorted[0]) / 25, leastMargin);
  const low = sorted[0] - margin;
  const high = sorted.at(-1) + margin;
  return Object.assign((value) => from + ((value - low) / (high - low)) * (to - from), { low, high });
}

// A canvas, and the list in which to note each token's place on it as { token, x, y }.
function plot(height) {
  const canvas = element("canvas", { id: "plot" });
  const width = byId("content").clientWidth;
  const points = [];
  const nearest = ({ offsetX, offsetY }) => {
    const distance = (point) => Math.hypot(point.x - offsetX, point.y - offsetY);
    const best = points.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return distance(best) < 12 ? best.token : null;
  };
  canvas.style.width = `${width}px`;
  canvas.onclick = (event) => nearest(event) !== null && openToken(nearest(event));
  canvas.onmousemove = (event) => {
    const token = nearest(event);
    canvas.title = token === null ? "" : `${tokenName(token)}, ${owners[token].name}`;
  };
  return { canvas, context: pen(canvas, width, height), width, points };
}

// A token in doubt is a grey cross.
function mark(context, points, token, colour, x, y) {
  points.push({ token, x, y });
  if (cell("doubt", token)) label(context, "×", x, y, "#888");
  else dot(context, colour, x, y, 2.5);
}

const undoubted = (tokens) => tokens.filter((token) => !cell("doubt", token));

function vowelPlot(picked) {
  const isVowel = (token) => cell("position", token) === "nucleus" && cell("f1_hz", token) && cell("f2_hz", token);
  const tokens = picked.filter(isVowel);
  if (!tokens.length) return [nothing("f1_hz")];
  const height = clamp(innerHeight - 290, 320, 640);
  const { canvas, context, width, points } = plot(height);
  const x = scale(sortedValues("f2_hz", tokens), width, 45, 50);
  const y = scale(sortedValues("f1_hz", tokens), 15, height - 35, 25);
  for (const hertz of ticks(x.low, x.high - 30, 7)) {
    box(context, "#e6e6e6", x(hertz), 15, 1, height - 50);
    label(context, hertz, x(hertz), height - 26, "#666");
  }
  for (const hertz of ticks(y.low, y.high, 8)) {
    box(context, "#e6e6e6", 45, y(hertz), width, 1);
    label(context, hertz, 40, y(hertz), "#666", "right");
  }
  label(context, "F1 (Hz)", 0, 7, "#222", "left");
  label(context, "F2 (Hz)", width / 2, height - 8);
  const vowels = grouped(tokens, (token) => cell("phone", token));
  for (const [phone, own] of vowels) {
    const colour = colourOf(phone, opacity(tokens.length));
    for (const token of own) mark(context, points, token, colour, x(cell("f2_hz", token)), y(cell("f1_hz", token)));
  }
  context.font = "bold 17px system-ui, sans-serif";
  for (const [phone, own] of vowels) {
    const middle = (column) => quantile(sortedValues(column, undoubted(own)), 0.5);
    if (undoubted(own).length) label(context, phone, x(middle("f2_hz")), y(middle("f1_hz")), colourOf(phone));
  }
  const hint = `${tokens.length} vowels, not normalised by speaker. Labels stand at the medians, without the tokens in doubt (×).`;
  return [canvas, element("p", { className: "hint" }, hint)];
}

function votPlot(picked) {
  const tokens = picked.filter((token) => cell("vot_ms", token) !== null);
  if (!tokens.length) return [nothing("vot_ms")];
  const rank = (phone) => PLACES.indexOf(data.places[phone]);
  const stops = [...grouped(tokens, (token) => cell("phone", token))];
  stops.sort(([a], [b]) => rank(a) - rank(b) || a.localeCompare(b));
  const row = clamp((innerHeight - 330) / stops.length, 36, 70);
  const bottom = row * stops.length;
  const { canvas, context, width, points } = plot(bottom + 36);
  const x = scale(
    [0, ...sortedValues("vot_ms", tokens)].sort((a, b) => a - b),
    90,
    width - 90,
    5,
  );
  for (const ms of ticks(x.low, x.high, 8)) {
    box(context, ms ? "#e6e6e6" : "#888", x(ms), 0, 1, bottom);
    label(context, ms, x(ms), bottom + 10, "#666");
  }
  label(context, "VOT (ms)", width / 2, bottom + 28);
  stops.forEach(([phone, own], number) => {
    const middle = (number + 0.5) * row;
    const colour = hue(rank(phone), opacity(4 * own.length));
    if (!number || rank(stops[number - 1][0]) !== rank(phone)) {
      box(context, "#bbb", 0, number * row, width, 1);
      label(context, data.places[phone], 0, middle, "#666", "left");
    }
    label(context, phone, 70, middle);
    // The golden ratio spreads a row's tokens evenly over its height.
    const jitter = (place) => (((place * 0.618 + 0.5) % 1) - 0.5) * 0.7 * row;
    own.forEach((token, place) =>
      mark(context, points, token, colour, x(cell("vot_ms", token)), middle + jitter(place)),
    );
    const sorted = sortedValues("vot_ms", undoubted(own));
    if (!sorted.length) return;
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(sorted, share));
    box(context, "#222", x(low), middle - 1, x(high) - x(low), 2);
    box(context, "#222", x(median) - 1, middle - 10, 2, 20);
    label(context, `${median} ms, n ${sorted.length}`, width, middle, "#222", "right");
  });
  const hint = "Bars show the median and the quartiles, without the tokens in doubt (×).";
  return [canvas, element("p", { className: "hint" }, hint)];
}
