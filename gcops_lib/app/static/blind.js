// What the steps Regions and Masks share: shuffled samples, and the word on blinding.
import { button, counted, h } from "./dom.js";
import { app, ask, edit } from "./store.js";

export function shuffledSamples() {
  return ask("shuffled", {}, `${app.project.pixels} ${app.project.notes.names_shown}`);
}

export function waiting({ error, left }, what) {
  return h("p", { className: error ? "warning failed" : "waiting" },
    error ?? `${what}…${left ? ` ${counted(left, "sample")} to go.` : ""}`);
}

export const nothingReadable = () =>
  h("p", { className: "waiting" }, "No sample can be analysed yet. See ", h("a", { href: "#Files" }, "Files"), ".");

export function blindNotice() {
  const { isBlind, notes: { names_shown: shown } } = app.project;
  const warning = "After this, the methods paragraph will not call further changes blind. Show the names?";
  const toggle = () => (!isBlind || confirm(warning)) && edit("show_names", { shown: !shown });
  return h("p", { className: "blind small muted" },
    h("span", { className: `verdict ${isBlind ? "colocalized weak" : "doubted"}` }, isBlind ? "Blind" : "Not blind"),
    isBlind ? "Samples are shuffled and unnamed." : "Names or results may have been seen.",
    button(shown ? "Hide names" : "Show names", toggle, { className: "link" }));
}
