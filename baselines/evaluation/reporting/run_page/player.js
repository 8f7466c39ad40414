// Plays the flight of playback.py on the map. Users' names reach the page only as text, never as markup.
"use strict";

const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, 3000];
const PLAY_S = 60; // the speed at the start plays the flight in no more than this
const TRAIL_S = 120;
const FOLLOWED_ROUTE_S = 600; // before and after now. A whole day's routes are too slow to draw for each frame.
const UNCROWDED_S = 40000; // of routes in all: more are drawn fainter
const ZOOM_STEP = 1.5;
const WHEEL_STEP = 100; // what a wheel's notch reports
const FOLLOW_RADII = 6; // the map's smaller side, when it starts to follow someone
const NEAREST_M_PER_PX = 0.05;
const INK = "#222222";
const LOST = "#C62828";

const element = (id) => document.getElementById(id);
const flight = JSON.parse(element("flight").textContent);
const movers = [...flight.trackers, ...flight.targets];
const lastFrame = flight.trackers[0].east_m.length - 1;
const relief = new Image();

const view = { east_m: 0, north_m: 0, m_per_px: 1, followed: null };
let time_s = 0;
let animation = null; // the pending frame's id, while playing

// The flight at a time

function valueAt(series, at_s) {
  const frame = Math.min(Math.floor(at_s / flight.step_s), lastFrame - 1);
  const from_s = frame * flight.step_s;
  const to_s = Math.min(from_s + flight.step_s, flight.end_s);
  return series[frame] + ((series[frame + 1] - series[frame]) * (at_s - from_s)) / (to_s - from_s);
}

function placeAt(mover, at_s) {
  return [valueAt(mover.east_m, at_s), valueAt(mover.north_m, at_s)];
}

function stateOf(mover) {
  const holds = ([from_s, to_s]) => from_s <= time_s && (time_s < to_s || to_s === flight.end_s);
  return Object.keys(mover.spans_s).findLast((state) => mover.spans_s[state].some(holds)) ?? "absent";
}

// The frames in which it is present, which for a tracker are all of them.
function framesOf(mover) {
  const spans_s = Object.values(mover.spans_s).flat();
  const from_s = spans_s.reduce((least, span) => Math.min(least, span[0]), Infinity);
  const to_s = spans_s.reduce((most, span) => Math.max(most, span[1]), -Infinity);
  return [Math.floor(from_s / flight.step_s), Math.min(Math.ceil(to_s / flight.step_s), lastFrame)];
}

function placesOf(mover, [first, last]) {
  const places = [];
  for (let frame = first; frame <= last; frame++) places.push([mover.east_m[frame], mover.north_m[frame]]);
  return places;
}

function clock(at_s) {
  const whole_s = Math.floor(at_s);
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${Math.floor(whole_s / 3600)}:${twoDigits(Math.floor(whole_s / 60) % 60)}:${twoDigits(whole_s % 60)}`;
}

function nearNow([first, last]) {
  const frameAt = (at_s) => Math.round(at_s / flight.step_s);
  return [Math.max(first, frameAt(time_s - FOLLOWED_ROUTE_S)), Math.min(last, frameAt(time_s + FOLLOWED_ROUTE_S))];
}

const presence = movers.map(framesOf);
const routes = movers.map((mover, index) => placesOf(mover, presence[index]));
const routeOpacity = Math.min(1, Math.sqrt(UNCROWDED_S / (movers.length * flight.end_s)));
const widest_m = flight.trackers.flatMap((each) => each.radius_m).reduce((a, b) => Math.max(a, b), 10);

// Drawing

const size = { width: 1, height: 1 };

function pixel([east_m, north_m]) {
  return [
    size.width / 2 + (east_m - view.east_m) / view.m_per_px,
    size.height / 2 - (north_m - view.north_m) / view.m_per_px,
  ];
}

function cleared(id) {
  const canvas = element(id);
  canvas.width = size.width * devicePixelRatio;
  canvas.height = size.height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return pen;
}

function outline(pen, places) {
  places.forEach((place, index) => (index ? pen.lineTo(...pixel(place)) : pen.moveTo(...pixel(place))));
}

function circle(pen, place, radius_px) {
  pen.beginPath();
  pen.arc(...pixel(place), radius_px, 0, 2 * Math.PI);
}

function stroke(pen, colour, width_px, opacity = 1, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width_px, globalAlpha: opacity });
  pen.setLineDash(dashes);
  pen.stroke();
}

function fill(pen, colour, opacity = 1) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: opacity });
  pen.fill("evenodd");
}

function write(pen, text, x, y, colour) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 3, lineJoin: "round", globalAlpha: 1 });
  pen.setLineDash([]);
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawSite() {
  const pen = cleared("site");
  if (relief.naturalWidth) {
    const [west_m, east_m, south_m, north_m] = flight.relief.extent_m;
    const [left, top] = pixel([west_m, north_m]);
    const [right, bottom] = pixel([east_m, south_m]);
    pen.drawImage(relief, left, top, right - left, bottom - top);
  }
  pen.beginPath();
  flight.zone_rings_m.forEach((ring) => outline(pen, ring));
  fill(pen, LOST, 0.15);
  stroke(pen, "#A56A6A", 1);
  movers.forEach((mover, index) => {
    const isTracker = index < flight.trackers.length;
    pen.beginPath();
    outline(pen, view.followed ? placesOf(mover, nearNow(presence[index])) : routes[index]);
    stroke(pen, mover.colour, 1, (isTracker ? 0.45 : 0.7) * (view.followed ? 0.5 : routeOpacity));
  });
  flight.docks_m.forEach((dock_m, index) => {
    const [x, y] = pixel(dock_m);
    pen.beginPath();
    pen.rect(x - 7, y - 7, 14, 14);
    stroke(pen, flight.trackers[index].colour, 2);
  });
  drawScale(pen);
}

function drawScale(pen) {
  const longest_m = 120 * view.m_per_px;
  const decade_m = 10 ** Math.floor(Math.log10(longest_m));
  const length_m = [5, 2, 1].map((each) => each * decade_m).find((each) => each <= longest_m);
  pen.beginPath();
  pen.moveTo(12, size.height - 12);
  pen.lineTo(12 + length_m / view.m_per_px, size.height - 12);
  stroke(pen, INK, 2);
  write(pen, length_m < 1000 ? `${length_m} m` : `${length_m / 1000} km`, 12, size.height - 18, INK);
}

function drawTracker(pen, tracker) {
  const place = placeAt(tracker, time_s);
  circle(pen, place, valueAt(tracker.radius_m, time_s) / view.m_per_px);
  fill(pen, tracker.colour, 0.15);
  stroke(pen, tracker.colour, 1);
  const trail = [Math.max(time_s - TRAIL_S, 0), time_s].map((at_s) => Math.floor(at_s / flight.step_s));
  pen.beginPath();
  outline(pen, [...placesOf(tracker, trail), place]);
  stroke(pen, tracker.colour, 2.5);
  circle(pen, place, 5);
  fill(pen, tracker.colour);
  stroke(pen, "white", 1);
}

function drawTarget(pen, target, colour) {
  const place = placeAt(target, time_s);
  circle(pen, place, flight.stand_off_m / view.m_per_px);
  stroke(pen, LOST, 1, 1, [2, 2]);
  const [x, y] = pixel(place);
  pen.beginPath();
  [[0, -6], [6, 0], [0, 6], [-6, 0]].forEach(([right, down]) => pen.lineTo(x + right, y + down));
  pen.closePath();
  fill(pen, colour);
  stroke(pen, "white", 1);
}

// A name that would cover another is left out, until the map is zoomed in.
function drawNames(pen, targets) {
  const taken = [];
  for (const target of targets) {
    const [x, y] = pixel(placeAt(target, time_s));
    const letters = [...target.name];
    const text = letters.length > 24 ? `${letters.slice(0, 23).join("")}…` : target.name;
    const box = { left: x + 8, right: x + 8 + pen.measureText(text).width, y };
    if (!taken.some((other) => box.left < other.right && other.left < box.right && Math.abs(y - other.y) < 13)) {
      taken.push(box);
      write(pen, text, box.left, y - 6, INK);
    }
  }
}

function drawMovers() {
  const pen = cleared("movers");
  const present = flight.targets.filter((target) => stateOf(target) !== "absent");
  flight.trackers.forEach((tracker) => drawTracker(pen, tracker));
  present.forEach((target) => drawTarget(pen, target, stateOf(target) === "in range" ? INK : LOST));
  drawNames(pen, present);
}

function showStatus() {
  element("time").value = Math.ceil(time_s);
  element("clock").textContent = `${clock(time_s)} of ${clock(flight.duration_s)}`;
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${(100 * time_s) / flight.duration_s}%`;
  }
  flight.trackers.forEach((tracker, index) => {
    const cells = element("trackers").tBodies[0].rows[index].cells;
    cells[1].textContent = cells[1].dataset.state = stateOf(tracker);
    cells[2].textContent = `${Math.round(valueAt(tracker.height_m, time_s))} m`;
    cells[3].textContent = `${Math.round(valueAt(tracker.battery_pct, time_s))} %`;
  });
  flight.targets.forEach((target, index) => {
    const cell = element("targets").tBodies[0].rows[index].cells[1];
    cell.textContent = cell.dataset.state = stateOf(target);
  });
}

// The view and the clock

function redraw() {
  if (view.followed) [view.east_m, view.north_m] = placeAt(view.followed, time_s);
  drawSite();
  drawMovers();
}

function seek(to_s) {
  time_s = Math.min(Math.max(to_s, 0), flight.end_s);
  showStatus();
  if (view.followed) redraw();
  else drawMovers();
}

function showWholeSite() {
  const places = routes.flat();
  const [[west_m, east_m], [south_m, north_m]] = [0, 1].map((axis) => [
    places.reduce((least, place) => Math.min(least, place[axis]), Infinity) - widest_m,
    places.reduce((most, place) => Math.max(most, place[axis]), -Infinity) + widest_m,
  ]);
  view.east_m = (west_m + east_m) / 2;
  view.north_m = (south_m + north_m) / 2;
  view.m_per_px = 1.08 * Math.max((east_m - west_m) / size.width, (north_m - south_m) / size.height);
}

function chooseView() {
  size.width = element("map").clientWidth;
  size.height = element("map").clientHeight;
  view.followed = movers[element("follow").value] ?? null;
  if (view.followed) view.m_per_px = (FOLLOW_RADII * widest_m) / Math.min(size.width, size.height);
  else showWholeSite();
  redraw();
}

function zoom(steps) {
  view.m_per_px = Math.max(view.m_per_px / ZOOM_STEP ** steps, NEAREST_M_PER_PX);
  redraw();
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  element("play").textContent = "Play";
}

function play() {
  if (time_s >= flight.end_s) seek(0);
  element("play").textContent = "Pause";
  let before_ms = null;
  animation = requestAnimationFrame(function advance(now_ms) {
    seek(time_s + (element("speed").value * (now_ms - (before_ms ?? now_ms))) / 1000);
    before_ms = now_ms;
    if (time_s < flight.end_s) animation = requestAnimationFrame(advance);
    else pause();
  });
}

// Controls

const speed = SPEEDS.find((each) => flight.end_s / each <= PLAY_S);
SPEEDS.forEach((each) => element("speed").add(new Option(`${each}\u00d7`, each, false, each === speed)));
element("play").onclick = () => (animation === null ? play() : pause());
element("time").oninput = (event) => seek(Number(event.target.value));
element("follow").onchange = chooseView;
element("zoom-in").onclick = () => zoom(1);
element("zoom-out").onclick = () => zoom(-1);
element("movers").onwheel = (event) => {
  if (!event.ctrlKey) return; // The plain wheel scrolls the page. A pinch on a touchpad comes with Ctrl.
  event.preventDefault();
  zoom(-event.deltaY / WHEEL_STEP);
};
element("movers").onpointermove = (event) => {
  if (!event.buttons) return;
  view.east_m -= event.movementX * view.m_per_px;
  view.north_m += event.movementY * view.m_per_px;
  view.followed = null;
  element("follow").selectedIndex = -1; // so that choosing again brings the view back
  redraw();
};
for (const overlay of document.querySelectorAll(".overlay")) {
  overlay.onpointerdown = overlay.onpointermove = (event) => {
    if (event.buttons) seek((flight.duration_s * event.offsetX) / overlay.clientWidth);
  };
}
relief.onload = drawSite;
if (flight.relief) relief.src = flight.relief.url;
addEventListener("resize", chooseView);
chooseView();
seek(0);
