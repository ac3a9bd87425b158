// Draw one outline: freehand, corner by corner, or with the keyboard.
import { ARROWS, view } from "./stage.js";
import { redraw } from "./store.js";

const CLOSING_PIXELS = 8;

export function drawingTool(done) {
  const points = [];
  let cursor = null;
  const finish = () => done(points.length > 2 ? points : null);
  return {
    drag(point, start) {
      points.push(...(points.length ? [point] : [start, point]));
      redraw();
    },
    release: finish,
    click(point, scale) {
      const isAt = (other) => Math.hypot(point[0] - other[0], point[1] - other[1]) * scale < CLOSING_PIXELS;
      if (points.length > 2 && (isAt(points[0]) || isAt(points.at(-1)))) return finish();
      points.push(point);
      return redraw();
    },
    key({ key, shiftKey }, image) {
      const step = Math.max(image.width, image.height) / view.zoom / (shiftKey ? 10 : 50);
      cursor ??= [view.x * image.width, view.y * image.height];
      if (ARROWS[key]) cursor = cursor.map((place, axis) => place + step * ARROWS[key][axis]);
      else if (key === " ") points.push(cursor);
      else if (key === "Enter") finish();
      else if (key === "Escape") done(null);
      else return false;
      return true;
    },
    paint(context, scale) {
      Object.assign(context, { strokeStyle: "#00e5ff", lineWidth: 2 / scale });
      context.beginPath();
      for (const point of [...points, cursor].filter(Boolean)) context.lineTo(...point);
      context.stroke();
      for (const [x, y] of [points[0], cursor].filter(Boolean)) context.strokeRect(x - 4 / scale, y - 4 / scale, 8 / scale, 8 / scale);
    },
  };
}
