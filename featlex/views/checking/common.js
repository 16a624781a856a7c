// The page's data, and what all its views share. Users' text enters the page only as text nodes or on a canvas.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const recordings = data.recordings;

// A token is a number: its row in every column.
const owners = [];
recordings.forEach((recording, number) => {
  const first = owners.length;
  recording.number = number;
  recording.tokens = Array.from({ length: recording.tokens }, (_, place) => first + place);
  recording.tokens.forEach(() => owners.push(recording));
});
const cell = (column, token) => data.columns[column]?.[token] ?? null;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const link = (text, onclick) => element("button", { className: "link", onclick }, text);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const sortedValues = (column, tokens) => Float64Array.from(tokens, (token) => cell(column, token)).sort();
const tokenName = (token) => `${cell("phone", token)} in “${cell("word", token)}”`;

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const below = sorted[Math.floor(place)];
  return below + (place % 1) * (sorted[Math.ceil(place)] - below);
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// The values that a token has in those columns, such as "vot 62 ms".
function values(token, columns) {
  const filled = columns.filter((column) => cell(column, token) !== null);
  return filled.map((column) => {
    const [, name, unit] = column.match(/^(.*?)(_ms|_hz)?$/);
    const shown = /^(f\d|vot)$/.test(name) ? name.toUpperCase() : name.replace("_", " ");
    return `${shown} ${cell(column, token)}${{ _ms: " ms", _hz: " Hz" }[unit] ?? ""}`;
  });
}

// A cleared canvas to draw on in CSS pixels, sharp on any screen.
function pen(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
}

function box(context, colour, x, y, width, height) {
  context.fillStyle = colour;
  context.fillRect(x, y, width, height);
}

function dot(context, colour, x, y, radius) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

// Text with a white edge, which can be read on any ground.
function label(context, text, x, y, colour = "#222", align = "center", widest = undefined) {
  Object.assign(context, { textAlign: align, fillStyle: colour });
  Object.assign(context, { strokeStyle: "#fffc", lineWidth: 3, lineJoin: "round" });
  context.strokeText(text, x, y, widest);
  context.fillText(text, x, y, widest);
}

// Round numbers between two others, at most about `most` of them.
function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((times) => (high - low) / (power * times) <= most);
  const found = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) found.push(+(count * step).toFixed(6));
  return found;
}
