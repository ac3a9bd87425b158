import { h } from "./dom.js";
import { ask } from "./store.js";

// It is fetched again only when `version` changes.
export function thumbnail(row, channels, version = "") {
  const { picture } = row ? ask("thumbnail", { row, channels }, version) : {};
  return h("span", { className: "thumbnail" }, picture && h("img", { src: picture, alt: "" }));
}
