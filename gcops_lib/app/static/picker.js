// Choose a folder or file on the machine where GcoPS runs.
import { button, counted, h } from "./dom.js";
import { act, app, post, setter } from "./store.js";

const picker = { listing: null, request: null, hasAsked: false };
const go = (path) => act(async () => (picker.listing = await post("listing", { path })));
const close = setter(picker, { request: null });

// `request` has a `title`, what to `choose` with, and whether `folders` may be chosen too.
export function pick(request) {
  picker.request = request;
  go(request.start ?? app.project.notes.source);
}

function browser({ choose, folders, files }) {
  const { path, parent, entries, unlisted } = picker.listing;
  const entry = ({ name, path, isFolder }) => h("li", { className: isFolder ? "folder" : "" },
    isFolder || files ? button(name, () => (isFolder ? go(path) : choose(path))) : h("span", { className: "muted" }, name));
  return [
    h("div", { className: "controls path" },
      button("↑ Up", () => go(parent), { disabled: parent === path }),
      h("input", { type: "text", value: path, "aria-label": "Folder", onchange: (event) => go(event.target.value) }),
      // A path that was just typed may not have been listed yet.
      folders && button("Use this folder", (event) => choose(event.target.previousSibling.value), { className: "primary" })),
    h("ul", { className: "entries" }, entries.map(entry),
      !entries.length && h("li", { className: "muted" }, "This folder is empty."),
      unlisted > 0 && h("li", { className: "muted" }, `and ${counted(unlisted, "more file")}`)),
  ];
}

export function startScreen(open) {
  if (!picker.hasAsked && !app.saving) {
    picker.hasAsked = true;
    const { error } = app;
    go("").then(setter(app, { error }));
  }
  if (!picker.listing) return h("p", { className: "waiting" }, "Looking for samples…");
  const { earlier } = picker.listing;
  return h("div", { className: "narrow" },
    h("h2", {}, "Choose the folder with your images"),
    h("p", { className: "muted" }, "Subfolders are searched too, and nothing in it is changed. Choose a result folder to go on with earlier work."),
    browser({ choose: open, folders: true }),
    earlier.length > 0 && [
      h("h3", {}, "Earlier work"),
      earlier.map((path) => h("p", {}, button(path, () => open(path), { className: "link" }))),
    ]);
}

export function pickerDialog() {
  if (!picker.request || !picker.listing) return null;
  const { title, folders, choose } = picker.request;
  const chooseAndClose = (path) => {
    close();
    choose(path);
  };
  return h("dialog", { "aria-label": title, onclose: close, after: (node) => node.open || !node.isConnected || node.showModal() },
    h("div", { className: "heading" }, h("h2", {}, title), button("Cancel", close)),
    app.error && h("p", { className: "problem" }, app.error),
    browser({ choose: chooseAndClose, folders, files: true }));
}
