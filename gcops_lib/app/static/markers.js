// Beside the rows: what holds for the whole experiment.
import { button, checkbox, h, select } from "./dom.js";
import { pick } from "./picker.js";
import { app, edit, forgetAnswers, setter } from "./store.js";
import { thumbnail } from "./thumbnail.js";

const MOST_PICTURED = 12;
const RGB = [["auto", "Told from the colours"], ["channels", "Merged channels"], ["single", "One tinted channel"]];
const adding = { a: "", b: "" };
const named = (names, none) => [["", none], ...names.map((name) => [name, name])];

export function markersPanel({ channels = [], pairs = [], left }) {
  const { config, rows } = app.project;
  const names = channels.map((channel) => channel.name);
  const conditions = [...new Set(rows.map((row) => row.condition))].filter(Boolean);
  // Until all rows are read, the list of pairs may lack some.
  return h("aside", {},
    h("h2", {}, "Markers"),
    h("div", { className: "markers" }, channels.map(({ name, row }, index) => h("div", {},
      thumbnail(index < MOST_PICTURED && row, [name]),
      h("input", {
        type: "text", value: name, "aria-label": `Name of ${name}`,
        onchange: (event) => edit("rename_marker", { old: name, new: event.target.value }),
      })))),
    h("p", { className: "muted small" }, "Type over a name to change it in all samples."),
    h("fieldset", { disabled: left > 0 },
      select("Nuclear stain", config.cells.nuclei ?? "", named(names, "None"), (channel) => edit("set_cell_channel", { role: "nuclei", channel })),
      h("h3", {}, "Pairs to test"),
      pairList(pairs, names)),
    h("h3", {}, "Controls"),
    select("Control condition", config.campaign.control ?? "", named(conditions, "None"),
      (condition) => edit("set_control_condition", { condition })),
    controlImages(pairs[0] ?? ["the first marker", "the second"]),
    reading(config));
}

function pairList(pairs, names) {
  const save = (changed) => edit("set_pairs", { pairs: changed });
  function add(side, name) {
    setter(adding, { [side]: name })();
    if (adding.a && adding.b) save([...pairs, [adding.a, adding.b]]).then(setter(adding, { a: "", b: "" }));
  }
  return [
    h("ul", { className: "pairs" }, pairs.map((pair) => h("li", {}, pair.join(" and "),
      pairs.length > 1 && button("×", () => save(pairs.filter((other) => other !== pair)), { "aria-label": `Do not test ${pair.join(" and ")}` })))),
    pairs.length < (names.length * (names.length - 1)) / 2 && h("div", { className: "add-pair" },
      select("Add", adding.a, named(names, "…"), (name) => add("a", name)),
      select("and", adding.b, named(names, "…"), (name) => add("b", name))),
  ];
}

function controlImages([a, b]) {
  const { controls } = app.project.config;
  const roles = { beads: "Multicolour beads", only_a: `Stained for ${a} alone`, only_b: `Stained for ${b} alone`, unstained: "Unstained" };
  return h("details", { className: "more", open: Object.keys(roles).some((role) => controls[role].length) },
    h("summary", {}, "Control images"),
    Object.entries(roles).map(([role, title]) => {
      const paths = controls[role], save = (changed) => edit("set_controls", { role, paths: changed });
      return [
        h("div", { className: "field" }, h("span", {}, title),
          button("Add…", () => pick({ title, folders: true, choose: (path) => save([...paths, path]) }), { "aria-label": `Add: ${title}` })),
        h("ul", { className: "pairs" }, paths.map((path) => h("li", { title: path }, path.split(/[\\/]/).pop(),
          button("×", () => save(paths.filter((other) => other !== path)), { "aria-label": `Remove ${path}` })))),
      ];
    }));
}

function reading({ join_series, rgb }) {
  const search = (changes) => edit("search_again", { join_series, rgb, ...changes }).then(forgetAnswers);
  return h("details", { className: "more" },
    h("summary", {}, "How the files are read"),
    checkbox("Join planes and frames saved one to a file", join_series, (on) => search({ join_series: on })),
    select("Colour files", rgb, RGB, (mode) => search({ rgb: mode })),
    h("p", {}, button("Read the folder again", () => search({})), " ", h("a", { href: "./?folder=" }, "Another folder")));
}
