// The step Masks: one marker at a time, so that its overlap with the others cannot be seen.
import { blindNotice, nothingReadable, shuffledSamples, waiting } from "./blind.js";
import { button, checkbox, h } from "./dom.js";
import { openOn, panel, stage, view, viewControls } from "./stage.js";
import { app, ask, edit, setter } from "./store.js";

const SHOWN = 3, YELLOW = 0xff00e0ff;
const STRUCTURES_ACROSS = 60, MOST_FIRST_ZOOM = 4; // outlines would hide structures that are shown smaller
const state = { marker: "", first: 0, trying: null, outlines: true };
const lastShown = new Map(); // stands in while the next picture or mask is on its way
const inView = new Map();
const scratch = document.createElement("canvas");

export function masksScreen() {
  const listing = shuffledSamples();
  if (!listing.samples) return waiting(listing, "Reading the files");
  const { pixels, config } = app.project;
  const offer = ask("markers", {}, JSON.stringify([pixels, config.segmentation]));
  if (!offer.markers) return waiting(offer, "Looking at what each marker shows");
  const marker = offer.markers.find(({ name }) => name === state.marker) ?? offer.markers[0];
  const samples = listing.samples.filter((sample) => !sample.leftOut && sample.markers.includes(marker?.name));
  if (!samples.length) return offer.isStale ? waiting({}, "Looking at what each marker shows") : nothingReadable();
  if (state.trying?.isSaved && !offer.isStale && !app.saving) state.trying = null;
  const { settings, label } = state.trying ?? { ...marker, label: marker.candidates.find((one) => one.isChosen).label };
  const chosen = marker.candidates.find((one) => one.label === label) ?? marker.candidates[0];
  const shown = samples.slice(0, SHOWN).map((_, index) => samples[(state.first + index) % samples.length]);
  const parts = shown.map((sample) => partInView(sample, marker.name, settings));
  const looks = shown.map((sample, index) => outlined(sample, marker.name, settings, "", parts[index]));
  const size = chosen.sliders.find(({ key }) => key === "size")?.usual;
  if (looks[0].image) openOn(`masks of ${marker.name}`, size && Math.min(looks[0].image.width / size / STRUCTURES_ACROSS, MOST_FIRST_ZOOM));
  const candidates = marker.candidates.map((one) =>
    candidate(one, marker.name, one === chosen, one === chosen ? looks[0] : outlined(shown[0], marker.name, one.settings, one.label)));
  return [
    h("div", { className: "toolbar" },
      h("h2", {}, "Which outlines fit"),
      h("span", { className: "segments", role: "group", "aria-label": "Marker" }, offer.markers.map(({ name }) =>
        button(name, setter(state, { marker: name, trying: null }), { "aria-pressed": name === marker.name }))),
      blindNotice()),
    h("div", { className: "candidates" }, candidates),
    h("div", { className: "tuning" },
      h("div", { className: "side" },
        h("div", {}, chosen.sliders.map((one) => slider(one, chosen, marker.name, settings))),
        h("div", { className: "controls" },
          button("Back to automatic", () => edit("choose_masks", { marker: marker.name, settings: { method: "auto" } }).then(setter(state, { trying: null }))),
          checkbox("Outlines", state.outlines, (outlines) => setter(state, { outlines })())),
        checkbox("Also test values around these", app.project.hasSweep, (on) => edit("set_sweep", { on })),
        viewControls({ planes: Math.max(...looks.map((look) => look.planes ?? 1)), frames: Math.max(...looks.map((look) => look.frames ?? 1)) }),
        samples.length > 1 && button(samples.length > SHOWN ? "Other samples" : "Compare on the next sample",
          setter(state, { first: state.first + (samples.length > SHOWN ? SHOWN : 1) }))),
      h("div", { className: "samples" }, looks.map((look, index) => panel(
        [h("strong", {}, shown[index].label), look.isWhole === false && " (its middle)", h("span", { className: "summary" }, look.summary)],
        look.error, { ...look, label: `${marker.name} in ${shown[index].label}` })))),
  ];
}

function kept(key, answer) {
  if (answer.image || answer.error) lastShown.set(key, answer);
  if (lastShown.size > 60) lastShown.delete(lastShown.keys().next().value);
  return lastShown.get(key) ?? {};
}

// While a slider moves, what is in view is outlined first, as that is quicker.
function partInView({ id: sample }, marker, settings) {
  const part = state.trying?.isSliding && view.zoom > 1 && inView.get(sample);
  return part ? ask("mask", { sample, t: view.t, z: view.z, marker, settings, part }) : null;
}

function noteView(sample, context, { width, height }) {
  const toImage = context.getTransform().inverse(), MARGIN = 16;
  const first = toImage.transformPoint({ x: 0, y: 0 }), last = toImage.transformPoint({ x: context.canvas.width, y: context.canvas.height });
  const part = [first.x - MARGIN, first.y - MARGIN, Math.min(last.x + MARGIN, width), Math.min(last.y + MARGIN, height)];
  inView.set(sample, part.map((side) => Math.max(0, Math.round(side))));
}

function outlined({ id: sample }, marker, settings, slot, part) {
  const at = { sample, t: view.t, z: view.z };
  const picture = kept(`${sample} ${marker}`, ask("picture", { ...at, channels: [marker] }));
  const whole = part && !state.trying.isSaved ? {} : ask("mask", { ...at, marker, settings });
  const mask = kept(`${sample} ${marker} mask ${slot}`, whole.image || !part ? whole : part);
  function overlay(context) {
    if (context.canvas.closest(".samples")) noteView(sample, context, picture.image);
    if (state.outlines && mask.image) paintEdges(context, mask);
  }
  return { ...picture, error: picture.error ?? mask.error, summary: mask.summary, overlay, shows: [mask.image, state.outlines] };
}

// The edge is found on the screen's pixels, so that it stays thin at any zoom.
function paintEdges(context, { image, corner }) {
  const { width, height } = context.canvas;
  const own = Object.assign(scratch, { width, height }).getContext("2d", { willReadFrequently: true });
  own.setTransform(context.getTransform());
  Object.assign(own, { imageSmoothingEnabled: context.imageSmoothingEnabled, imageSmoothingQuality: "high" });
  own.drawImage(image, ...corner);
  const { data } = own.getImageData(0, 0, width, height);
  const edges = new ImageData(width, height), out = new Uint32Array(edges.data.buffer);
  const inside = (index) => data[4 * index] > 63;
  for (let i = 0; i < out.length; i++) {
    if (!inside(i) && (inside(i - 1) || inside(i + 1) || inside(i - width) || inside(i + width))) out[i] = YELLOW;
  }
  own.putImageData(edges, 0, 0);
  context.resetTransform();
  context.drawImage(scratch, 0, 0);
}

function save(marker, label, settings, isSliding = false) {
  state.trying = { label, settings, isSliding, isSaved: true };
  edit("choose_masks", { marker, settings });
}

function candidate({ label, settings, isAutomatic }, marker, isChosen, look) {
  const choose = () => isChosen || save(marker, label, isAutomatic ? { method: "auto" } : settings);
  return h("div", { className: `candidate panel${isChosen ? " chosen" : ""}` },
    h("div", { className: "frame" }, stage({ ...look, label: `${marker} as ${label}`, click: choose, focusable: false })),
    button([label, isAutomatic && h("span", { className: "muted small" }, " automatic")], choose, { "aria-pressed": isChosen }));
}

function slider({ key, label, unit, usual, steps }, chosen, marker, settings) {
  const value = settings[key] ?? usual;
  const moved = (event) => ({ ...chosen.settings, ...settings, [key]: steps[event.target.value] });
  const text = `${Number(value.toPrecision(3))} ${unit}`;
  return h("label", { className: "slider", key },
    h("span", {}, label), h("span", { className: "muted" }, text),
    h("input", {
      type: "range", min: 0, max: steps.length - 1, value: steps.findIndex((step) => step >= value),
      "aria-label": label, "aria-valuetext": text,
      oninput: (event) => setter(state, { trying: { label: chosen.label, settings: moved(event), isSliding: true } })(),
      onchange: (event) => save(marker, chosen.label, moved(event), true),
    }));
}
