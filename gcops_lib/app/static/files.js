// The step Files: the sheet's rows.
import { button, counted, h } from "./dom.js";
import { markersPanel } from "./markers.js";
import { pick } from "./picker.js";
import { questions } from "./questions.js";
import { app, ask, edit, redraw, setter } from "./store.js";
import { byColour, thumbnail } from "./thumbnail.js";

const PAGE = 25;
const COLUMNS = { condition: "Condition", replicate: "Replicate" };
const ONE_CHANNEL = "It has one channel, and a test needs two. Tick it with its partners and press Join as channels. "
  + "If it is a mask, tick its image and press Region file.";
const table = { filter: "", page: 0, onlyFailing: false, selected: new Set(), survey: {} };

export function filesScreen() {
  const { rows } = app.project;
  const failing = new Set(table.survey.failing);
  const words = table.filter.toLowerCase().split(/\s+/);
  const matching = rows.filter((row) => (!table.onlyFailing || !failing.size || failing.has(row.name))
    && words.every((word) => `${row.name} ${row.condition}`.toLowerCase().includes(word)));
  const pages = Math.max(1, Math.ceil(matching.length / PAGE));
  table.page = Math.min(table.page, pages - 1);
  const shown = matching.slice(table.page * PAGE, (table.page + 1) * PAGE);
  const answer = ask("survey", { rows: shown.map((row) => row.name) });
  const survey = (table.survey = answer.facts ? answer : table.survey);
  const selected = matching.map((row) => row.name).filter((name) => table.selected.has(name));
  const lines = shown.map((row) => line(row, survey.facts?.[row.name]));
  return h("div", { className: "with-aside" },
    h("div", {},
      answer.error && h("p", { className: "warning failed" }, answer.error),
      h("div", {}, questions(survey)),
      heading(survey),
      manyAtOnce(selected),
      h("table", { className: "rows" },
        h("thead", {}, h("tr", {},
          h("th", {}, tick("Select all", matching.map((row) => row.name))),
          h("th", { colSpan: 2 }, "Sample"),
          Object.values(COLUMNS).map((title) => h("th", {}, title)))),
        h("tbody", {}, lines)),
      pages > 1 && h("div", { className: "controls" },
        button("Previous", setter(table, { page: table.page - 1 }), { disabled: table.page === 0 }),
        `Page ${table.page + 1} of ${pages}`,
        button("Next", setter(table, { page: table.page + 1 }), { disabled: table.page === pages - 1 })),
      h("datalist", { id: "condition" }, [...new Set(rows.map((row) => row.condition))].map((value) => h("option", { value }))),
      skipped()),
    markersPanel(survey));
}

function heading({ failing = [], left }) {
  const onlyFailing = !table.onlyFailing;
  return h("div", { className: "heading" },
    h("h2", {}, counted(app.project.rows.length, "sample")),
    left > 0 && h("span", { className: "muted small" }, `${left} still to be read`),
    failing.length > 0 && button(onlyFailing ? `${failing.length} cannot be analysed` : "Show all",
      setter(table, { onlyFailing }), { className: "flag" }),
    h("input", {
      type: "search", placeholder: "Filter by name", "aria-label": "Filter by name", value: table.filter,
      oninput: (event) => setter(table, { filter: event.target.value, page: 0 })(),
    }));
}

function tick(label, names) {
  return h("input", {
    type: "checkbox", "aria-label": label, checked: names.length > 0 && names.every((name) => table.selected.has(name)),
    onchange(event) {
      for (const name of names) table.selected[event.target.checked ? "add" : "delete"](name);
      redraw();
    },
  });
}

function manyAtOnce(rows) {
  const disabled = rows.length === 0;
  const useAsRegion = (path) => edit("set_region_file", { rows, path }).then(() => table.selected.clear()).then(redraw);
  return h("div", { className: "controls many" },
    h("span", { className: "muted" }, disabled ? "Tick rows to set many at once:" : `${counted(rows.length, "row")} ticked:`),
    Object.entries(COLUMNS).map(([column, title]) => h("input", {
      type: "text", className: column, list: column, placeholder: title, "aria-label": `${title} of the ticked rows`, disabled,
      onchange({ target }) {
        edit("fill", { rows, column, text: target.value });
        target.value = "";
      },
    })),
    button("Region file…", () => pick({ title: "Choose a mask, labels or ImageJ ROIs", choose: useAsRegion }), { disabled }),
    button("Join as channels", () => edit("join_rows", { rows }), { disabled: rows.length < 2, title: "These files show one field" }));
}

function line(row, facts) {
  const { name, files, region, leftOut } = row;
  const remarks = [app.project.notes.found.remarks?.[name], ...(facts?.warnings ?? [])].filter(Boolean);
  const details = [facts?.size, region && `region: ${region}`, files.join(" + ")].filter(Boolean).join(" · ");
  const drop = (dropped) => () => edit("drop_unreadable", { rows: [name], dropped });
  return h("tr", { key: name, className: [table.selected.has(name) && "chosen", leftOut && "left-out"].filter(Boolean).join(" ") },
    h("td", {}, tick(`Select ${name}`, [name])),
    h("td", {}, thumbnail(facts?.channels.length && name, byColour(facts?.pairs.flat() ?? []), facts?.size)),
    h("td", {},
      h("strong", {}, name),
      h("p", { className: "muted small details", title: details }, details),
      remarks.map((remark) => h("p", { className: "caveat" }, remark)),
      leftOut ? h("p", { className: "small" }, `Left out: ${leftOut}. `, button("Take it back in", drop(false), { className: "link" }))
        : facts?.error && h("p", { className: "problem" },
          facts.question ? "Answer the question above." : [facts.channels.length === 1 ? ONE_CHANNEL : facts.error, " ", button("Leave it out", drop(true), { className: "link" })])),
    Object.entries(COLUMNS).map(([column, title]) => h("td", {}, h("input", {
      type: "text", className: column, list: column, value: row[column], "aria-label": `${title} of ${name}`,
      onchange: (event) => edit("fill", { rows: [name], column, text: event.target.value }),
    }))));
}

function skipped() {
  const groups = app.project.notes.found.skipped ?? [];
  const total = groups.reduce((sum, group) => sum + group.count, 0);
  return total > 0 && h("details", { className: "warning minor", open: groups.length <= 3 },
    h("summary", {}, h("strong", {}, `${counted(total, "file")} skipped`)),
    h("ul", { className: "small" }, groups.map(({ reason, count, names }) =>
      h("li", {}, names.join(", "), count > names.length && ` and ${count - names.length} more`, `: ${reason}`))));
}
