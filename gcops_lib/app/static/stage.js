// A picture that can be zoomed and moved. All pictures share one view, so they stay in step.
import { button, h } from "./dom.js";
import { redraw, setter } from "./store.js";

const FITTED = { zoom: 1, x: 0.5, y: 0.5 };
const MOST_ZOOM = 64, DRAG_PIXELS = 4;
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
export const view = { ...FITTED, gain: 1, t: 0, z: null };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Where the image lies on the canvas, in the canvas's own pixels.
function placement(canvas, image) {
  const scale = view.zoom * Math.min(canvas.width / image.width, canvas.height / image.height);
  const corner = (side, length, centre) => (length <= side ? (side - length) / 2 : clamp(side / 2 - centre * length, side - length, 0));
  return { scale, left: corner(canvas.width, scale * image.width, view.x), top: corner(canvas.height, scale * image.height, view.y) };
}

function centreOn(x, y) {
  Object.assign(view, { x: clamp(x, 0, 1), y: clamp(y, 0, 1) });
  redraw();
}

const zoomBy = (factor) => setter(view, { zoom: clamp(view.zoom * factor, 1, MOST_ZOOM) })();

// Fit the pictures, or zoom in by this factor, when the `subject` is a new one.
export function openOn(subject, zoom = 1) {
  if (view.subject !== subject) Object.assign(view, FITTED, { subject, zoom: clamp(zoom, 1, MOST_ZOOM) });
}

function paint(canvas, image, overlay, shows) {
  const basis = [image, ...(shows ?? [overlay]), view.zoom, view.x, view.y, view.gain, canvas.clientWidth, canvas.clientHeight];
  if (basis.every((part, index) => part === canvas.basis?.[index])) return;
  canvas.basis = basis;
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (!image || !canvas.width) return;
  const context = canvas.getContext("2d"), { scale, left, top } = placement(canvas, image);
  context.setTransform(scale, 0, 0, scale, left, top);
  Object.assign(context, { imageSmoothingEnabled: scale < 1, imageSmoothingQuality: "high" });
  context.drawImage(image, 0, 0);
  context.globalCompositeOperation = "lighter";
  for (let extra = view.gain - 1; extra > 0; extra -= 1) {
    context.globalAlpha = Math.min(extra, 1);
    context.drawImage(image, 0, 0);
  }
  Object.assign(context, { globalCompositeOperation: "source-over", globalAlpha: 1 });
  overlay?.(context, scale / devicePixelRatio);
}

// `overlay` paints in the image's pixels: each time, or only when the things that it `shows` change.
// A `tool` may take over `drag`, `release` and `key`.
export function stage({ image, label, overlay, shows, click, tool, focusable = true }) {
  function pointAt(event) {
    const canvas = event.currentTarget, { scale, left, top } = placement(canvas, image);
    return [(event.offsetX * devicePixelRatio - left) / scale, (event.offsetY * devicePixelRatio - top) / scale];
  }
  function hold([x, y], event) { // keep this point of the image under the pointer
    const canvas = event.currentTarget, { scale } = placement(canvas, image);
    centreOn((x + (canvas.width / 2 - event.offsetX * devicePixelRatio) / scale) / image.width,
      (y + (canvas.height / 2 - event.offsetY * devicePixelRatio) / scale) / image.height);
  }
  const handlers = {
    onwheel(event) {
      event.preventDefault();
      const point = pointAt(event);
      zoomBy(event.deltaY < 0 ? 1.25 : 0.8);
      hold(point, event);
    },
    onpointerdown(event) {
      event.currentTarget.press = { point: pointAt(event), x: event.offsetX, y: event.offsetY };
      event.currentTarget.setPointerCapture(event.pointerId);
    },
    onpointermove(event) {
      const { press } = event.currentTarget;
      if (!press) return;
      press.isDrag ||= Math.hypot(event.offsetX - press.x, event.offsetY - press.y) > DRAG_PIXELS;
      if (press.isDrag) tool ? tool.drag(pointAt(event), press.point) : hold(press.point, event);
    },
    onpointerup(event) {
      const canvas = event.currentTarget, { press } = canvas;
      canvas.press = null;
      if (press?.isDrag) tool?.release();
      else if (press) click?.(press.point, placement(canvas, image).scale / devicePixelRatio);
    },
    onkeydown(event) {
      const arrow = ARROWS[event.key], factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (tool?.key(event, image)) redraw();
      else if (arrow) centreOn(view.x + arrow[0] / view.zoom / 8, view.y + arrow[1] / view.zoom / 8);
      else if (factor !== undefined) zoomBy(factor);
      else return;
      event.preventDefault();
    },
  };
  return h("canvas", {
    role: "img", "aria-label": label, tabIndex: focusable ? 0 : -1,
    className: tool ? "drawing" : view.zoom > 1 ? "movable" : "",
    ...(image && handlers), after: (canvas) => paint(canvas, image, overlay, shows),
  });
}

function range(label, name, value, max, props = {}) {
  return h("label", { className: "range" }, label, h("input", {
    type: "range", min: 0, max, ...props, value, oninput: (event) => setter(view, { [name]: Number(event.target.value) })(),
  }));
}

export function viewControls({ planes = 1, frames = 1 }) {
  const z = Math.min(view.z ?? planes >> 1, planes - 1), t = Math.min(view.t, frames - 1);
  return h("div", { className: "view-controls" },
    h("div", { className: "range" }, "Zoom", h("span", { className: "segments" },
      button("−", () => zoomBy(0.5), { "aria-label": "Zoom out" }),
      button("Fit", setter(view, FITTED)),
      button("+", () => zoomBy(2), { "aria-label": "Zoom in" }))),
    range("Brightness", "gain", view.gain, 8, { min: 1, step: 0.25 }),
    planes > 1 && range(`Plane ${z + 1} of ${planes}`, "z", z, planes - 1),
    frames > 1 && range(`Frame ${t + 1} of ${frames}`, "t", t, frames - 1));
}

// A stage with a caption, and a message in place of what is missing.
export function panel(caption, message, options) {
  return h("figure", { className: "panel", key: options.key },
    h("div", { className: "frame" }, stage(options), message && h("p", {}, message)),
    caption && h("figcaption", {}, caption));
}
