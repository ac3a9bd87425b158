import { button, h, render } from "./dom.js";
import { filesScreen } from "./files.js";
import { masksScreen } from "./masks.js";
import { pickerDialog, startScreen } from "./picker.js";
import { regionsScreen } from "./regions.js";
import { runScreen } from "./run.js";
import { act, app, edit, isBusy, post, redraw, setter, start } from "./store.js";

const STEPS = { Files: filesScreen, Regions: regionsScreen, Masks: masksScreen, Run: runScreen };
const NAMES = Object.keys(STEPS);
const currentStep = () => NAMES.find((name) => location.hash === `#${name}`) ?? NAMES[0];

function open(path) {
  return act(async () => {
    app.project = path === "" ? null : await post("open", { path });
    // The address keeps the folder, for a reload, and loses the key, which the cookie now holds.
    const query = app.project ? `?${new URLSearchParams({ folder: app.project.results })}` : "";
    history.replaceState(null, "", `${location.pathname}${query}${location.hash}`);
  });
}

function header(step) {
  const next = NAMES[NAMES.indexOf(step) + 1];
  return h("header", {},
    h("h1", {}, "GcoPS"),
    app.project && [
      h("p", { className: "muted source", title: app.project.notes.source }, app.project.notes.source.split(/[\\/]/).pop()),
      h("nav", { "aria-label": "Steps" }, NAMES.map((name, index) =>
        h("a", { href: `#${name}`, "aria-current": name === step ? "step" : undefined },
          h("span", { "aria-hidden": "true" }, index + 1), name))),
      h("div", { className: "actions" },
        button("Undo", () => edit("undo"), { disabled: !app.project.canUndo }),
        next && button(`Next: ${next}`, () => (location.hash = next), { className: "primary" })),
    ]);
}

function draw() {
  const step = currentStep();
  const screen = app.project ? STEPS[step]() : startScreen(open);
  render(document.body, [
    header(step),
    h("div", { className: "busy", hidden: !isBusy() }),
    // After a refusal, the fields are made anew, so that they show what is saved.
    h("main", { key: `${step} ${app.refusals}`, "aria-busy": isBusy() }, screen),
    app.error && h("div", { className: "warning failed toast", role: "alert" },
      h("p", {}, app.error), button("Close", setter(app, { error: "" }))),
    pickerDialog(),
  ]);
}

addEventListener("hashchange", redraw);
addEventListener("resize", redraw);
start(draw);
open(new URLSearchParams(location.search).get("folder"));
