import { h } from "./dom.js";
import { ask } from "./store.js";

export const COLOURS = ["green", "magenta", "blue"];

// Return the channels of a merge. One that is named after its colour keeps it.
export function byColour(names) {
  const rank = (name) => ({ green: 0, blue: 2 })[name.toLowerCase()] ?? 1;
  return [...new Set(names)].slice(0, COLOURS.length).sort((a, b) => rank(a) - rank(b));
}

// It is fetched again only when `version` changes.
export function thumbnail(row, channels, version = "") {
  const { picture } = row ? ask("thumbnail", { row, channels }, version) : {};
  return h("span", { className: "thumbnail" }, picture && h("img", { src: picture, alt: "" }));
}
