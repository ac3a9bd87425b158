// The step Regions: where in each field the markers are tested.
import { blindNotice, nothingReadable, shuffledSamples, waiting } from "./blind.js";
import { button, counted, h, select } from "./dom.js";
import { drawingTool } from "./drawing.js";
import { openOn, panel, view, viewControls } from "./stage.js";
import { app, ask, edit, setter } from "./store.js";
import { COLOURS, byColour } from "./thumbnail.js";

const MODES = { whole: "Whole field", auto: "Area of the cells", cells: "Each cell", nuclei: "Nuclei", cytoplasm: "Cytoplasm" };
const NEED_NUCLEI = ["cells", "nuclei", "cytoplasm"];
const REASONS = ["out of focus", "dividing", "dying", "not transfected", "wrongly outlined", "debris"];
const state = { index: 0, selected: "", tool: null, picture: {} };
const probe = document.createElement("canvas").getContext("2d");
const paths = new WeakMap();

export function regionsScreen() {
  const listing = shuffledSamples(), { samples } = listing;
  if (!samples) return waiting(listing, "Reading the files");
  if (!samples.length) return nothingReadable();
  const { roi, cells } = app.project.config;
  const mode = roi ?? (cells.nuclei ? "cells" : "whole");
  const sample = samples[state.index % samples.length];
  openOn(`regions of ${sample.id}`);
  const stain = sample.channels.filter((name) => name === cells.nuclei);
  const channels = byColour([...sample.markers.slice(0, 2), ...stain, ...sample.markers]);
  const at = { sample: sample.id, t: view.t, z: view.z };
  const fresh = ask("picture", { ...at, channels, reduced: true });
  if (fresh.image || fresh.error || state.picture.of !== sample.id) state.picture = { ...fresh, of: sample.id };
  const { picture } = state, found = ask("regions", at), regions = found.regions ?? [];
  const lacksStain = found.error && NEED_NUCLEI.includes(mode) && !cells.nuclei && !sample.hasOwnRegion;
  const message = picture.error ?? (lacksStain ? "Choose the nuclear stain, on the right." : found.error)
    ?? (found.isStale && "Finding the regions…");
  const choose = ([x, y]) => setter(state, { selected: regions.findLast((one) => probe.isPointInPath(pathOf(one), x, y, "evenodd"))?.name ?? "" })();
  function overlay(context, scale) {
    if (regions.length) dimAllBut(context, sample.leftOut ? [] : regions.filter((region) => !region.leftOut));
    for (const region of regions) paintRegion(context, scale, region, sample.leftOut);
    state.tool?.paint(context, scale);
  }
  return [
    h("div", { className: "toolbar" },
      h("h2", {}, "Test within"),
      h("span", { className: "segments", role: "group", "aria-label": "Regions" }, Object.entries(MODES).map(([own, label]) =>
        button(label, () => own === mode || edit("set_regions", { mode: own }), { "aria-pressed": own === mode }))),
      blindNotice()),
    h("div", { className: "with-aside regions" },
      panel(channels.map((name, index) => h("strong", { className: COLOURS[index] }, name)), message,
        { image: picture.image, label: `The regions of ${sample.label}`, overlay, tool: state.tool, click: state.tool?.click ?? choose }),
      h("aside", {},
        pager(sample, samples.length),
        NEED_NUCLEI.includes(mode) && h("div", {}, cellChannels(sample, cells, mode)),
        outlineTools(sample, found),
        h("div", {}, (found.doubts ?? []).filter(({ code }) => code !== "no_body_channel").map((one) => doubt(one, found))),
        leavingOut(sample, found),
        h("h3", {}, "View"),
        viewControls(picture),
        picture.isWhole === false && h("p", { className: "muted small" }, "This large image is shown reduced.",
          found.namesHold === false && " The run will find its regions anew, at full size."))),
  ];
}

function pathOf(region) {
  if (!paths.has(region)) paths.set(region, new Path2D(region.rings.map((ring) => `M${ring.join("L")}Z`).join("")));
  return paths.get(region);
}

function dimAllBut(context, tested) {
  const { width, height } = context.canvas, veil = new OffscreenCanvas(width, height), own = veil.getContext("2d");
  own.fillStyle = "#3a444fa0";
  own.fillRect(0, 0, width, height);
  own.setTransform(context.getTransform());
  Object.assign(own, { globalCompositeOperation: "destination-out", fillStyle: "black" });
  for (const region of tested) own.fill(pathOf(region), "evenodd");
  context.save();
  context.resetTransform();
  context.drawImage(veil, 0, 0);
  context.restore();
}

function paintRegion(context, scale, region, isFieldOut) {
  const isSelected = region.name === state.selected, isOut = region.leftOut || isFieldOut;
  context.strokeStyle = isSelected ? "#00e5ff" : isOut ? "#9aa5b1" : "#ffe000";
  context.lineWidth = (isSelected ? 2.5 : 1.5) / scale;
  context.setLineDash(isOut ? [5 / scale, 4 / scale] : []);
  context.stroke(pathOf(region));
  context.setLineDash([]);
}

function pager(sample, count) {
  const turn = (step) => setter(state, { index: (state.index + step + count) % count, selected: "", tool: null });
  return h("div", { className: "heading pager" },
    h("h2", {}, sample.label, h("span", { className: "muted small" }, app.project.notes.names_shown ? "" : ` of ${count}`)),
    count > 1 && h("span", { className: "segments" },
      button("←", turn(-1), { "aria-label": "Previous sample" }), button("→", turn(1), { "aria-label": "Next sample" })));
}

function cellChannels({ channels }, cells, mode) {
  const choice = (label, role, none) => select(label, cells[role] ?? "", [["", none], ...channels.map((name) => [name, name])],
    (channel) => edit("set_cell_channel", { role, channel }));
  return [choice("Nuclear stain", "nuclei", cells.nuclei ? "None" : "By its name"), mode !== "nuclei" && choice("Whole cells in", "body", "The tested markers")];
}

function outlineTools({ id: sample, hasOwnRegion }, { regions = [], areFlat, areDrawn, areInverted, canBeAddedTo }) {
  const selected = regions.some((region) => region.name === state.selected);
  function draw() {
    const tool = drawingTool((points) => {
      setter(state, { tool: null })();
      if (points) edit("draw_outline", { sample, points });
    });
    setter(state, { tool: state.tool ? null : tool })();
    document.querySelector(".regions canvas").focus();
  }
  return h("div", {},
    h("h3", {}, "Outlines of this field"),
    h("div", { className: "controls tools" },
      button("Draw", draw, { "aria-pressed": Boolean(state.tool) }),
      button("Delete", () => edit("delete_outline", { sample, region: state.selected }), { disabled: !(selected && areDrawn && areFlat) || areInverted }),
      button("Invert", () => edit("invert_outlines", { sample }), { disabled: !areFlat && !areDrawn, "aria-pressed": areInverted, title: "Test what lies outside them" }),
      button("Clear", () => edit("reset_outlines", { sample }), { disabled: !hasOwnRegion, title: "Use the choice above" })),
    h("p", { className: "muted small" }, state.tool
      ? `Drag around it, or click its corners and then the first again. Keys: arrows, Space for a corner, Enter.${canBeAddedTo ? "" : " It replaces the region shown."}`
      : hasOwnRegion ? "It has its own, so the choice above does not apply." : "What is not tested is greyed. Scroll to zoom, drag to move, click to select."));
}

function doubt({ code, message }, { areInverted }) {
  return h("p", { className: "warning" }, message, " ",
    code === "dark_region" && button("Invert in all samples", () => edit("invert_all", { inverted: !areInverted }), { className: "link" }));
}

function leavingOut({ id: sample, leftOut }, { regions = [], namesHold }) {
  const choices = namesHold && regions.length > 1 ? regions : [];
  const region = choices.find(({ name }) => name === state.selected);
  const reason = region ? region.leftOut : leftOut, what = region?.name ?? "this field";
  const save = (text) => edit(region ? "leave_out_region" : "leave_out_field", { sample, region: region?.name, reason: text });
  const onsubmit = (event) => {
    event.preventDefault();
    save(event.target.elements[0].value);
  };
  return h("div", {},
    h("h3", {}, "Leave out"),
    choices.length > 0 && select(counted(choices.length, "region"), region?.name ?? "",
      [["", "The whole field"], ...choices.map((one) => [one.name, one.leftOut ? `${one.name} (left out)` : one.name])],
      (selected) => setter(state, { selected })()),
    reason
      ? h("p", { className: "small" }, `Left out: ${reason}. `, button("Take it back in", () => save(""), { className: "link" }))
      : h("form", { className: "controls tools", key: `${sample} ${what}`, onsubmit },
        h("input", { type: "text", list: "reasons", required: true, pattern: ".*\\S.*", placeholder: "Reason", "aria-label": "Reason" }),
        h("button", {}, `Leave out ${what}`)),
    h("datalist", { id: "reasons" }, REASONS.map((value) => h("option", { value }))));
}
