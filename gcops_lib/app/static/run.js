// The step Run: start the ordinary command, follow it, and lead to the report.
import { button, counted, h } from "./dom.js";
import { openGuesses } from "./questions.js";
import { act, app, ask, markWaiting, post, redraw } from "./store.js";

const POLL_MS = 500;
const HEADINGS = {
  idle: "Ready to run", running: "Running…", done: "The report is ready",
  outdated: "The settings have changed since the report", cancelled: "Cancelled", stopped: "The run stopped short",
};
const state = { status: null, timer: null, hasFailed: false };

// Polling bypasses `ask`, so that a slow preview cannot hold it up.
function poll() {
  state.timer ??= setTimeout(async () => {
    state.hasFailed = false;
    await refresh().catch(({ message }) => {
      app.error = message;
      state.hasFailed = true;
    });
    state.timer = null;
    redraw();
  }, state.status?.project === app.project || state.hasFailed ? POLL_MS : 0);
}

async function refresh() {
  const { project } = app;
  state.status = { ...(await post(`${project.id}/status`)), project };
}

const command = (name) => () => act(() => post(`${app.project.id}/${name}`).then(refresh));

export function runScreen() {
  const survey = ask("survey", { rows: [] }), { status } = state;
  const isCurrent = status?.project === app.project;
  if (!isCurrent || status.stage === "running") poll();
  if (!isCurrent && !state.hasFailed) markWaiting();
  if (!status) return null;
  const { stage, jobs, underWay, output, hasReport } = status, { id, results } = app.project;
  const isAsked = openGuesses().length > 0 || survey.questions?.length > 0;
  const report = (props) => h("a", { href: `results/${id}/report.html`, target: "_blank", ...props }, "Open the report");
  return h("div", { className: "narrow" },
    h("h2", { role: "status" }, isAsked ? "Not ready yet" : HEADINGS[stage]),
    isAsked && h("p", { className: "warning" }, "A question about the files is still open. ", h("a", { href: "#Files" }, "Answer it first"), "."),
    h("div", { className: "controls run" },
      stage === "done" ? report({ className: "primary" }) : button(
        stage === "running" ? "Cancel" : ["cancelled", "stopped"].includes(stage) ? "Resume" : "Run the analysis",
        command(stage === "running" ? "cancel" : "start"),
        stage === "running" ? {} : { className: "primary", disabled: isAsked || !survey.pairs || survey.left > 0 }),
      stage === "done" && button("Run again", command("start")),
      stage === "running" ? [
        h("progress", { key: Boolean(jobs), "aria-label": "Progress", ...(jobs && { max: jobs[1], value: jobs[0] }) }),
        h("span", { className: "muted" }, jobs ? `${jobs[0]} of ${counted(jobs[1], "job")}` : "Reading the samples", underWay[0] && ` · ${underWay[0]}`),
      ] : stage !== "done" && hasReport && [report({}), h("span", { className: "muted" }, "of the earlier run")]),
    output && h("pre", { className: "quote output", tabIndex: 0 }, output),
    summary(survey),
    h("h3", {}, "To repeat it"),
    h("p", { className: "quote" }, h("code", { id: "command" }, status.command)),
    h("p", { className: "muted small" }, `This gives the same tables, here or on a cluster. The results and all settings are in ${results}.`));
}

function summary({ pairs = [], failing = [] }) {
  const { rows, leftOut, wereSetBlind, config } = app.project;
  const kept = rows.filter((row) => !row.leftOut), failed = new Set(failing);
  const conditions = [...new Set(kept.map((row) => row.condition))].filter(Boolean);
  const notes = [[leftOut, "left out"], [kept.filter((row) => failed.has(row.name)).length, "cannot be analysed"]];
  const lines = {
    Samples: [rows.length, ...notes.filter(([count]) => count).map((note) => note.join(" "))].join(" · "),
    Conditions: conditions.map((name) => (name === config.campaign.control ? `${name} (control)` : name)).join(", ") || "None, so all samples are pooled",
    Pairs: pairs.map((pair) => pair.join(" and ")).join("; "),
    Masks: `${Object.keys(config.segmentation)[0]}; checked against ${
      counted(Object.keys(config.segmentation).length - 1, "other variant")}`,
    Blinding: wereSetBlind ? "The methods will say that masks and regions were adjusted blind" : "The methods will make no claim of it",
  };
  return h("table", { className: "summary" }, h("tbody", {}, Object.entries(lines).map(([title, text]) =>
    h("tr", {}, h("th", { scope: "row" }, title), h("td", {}, text)))));
}
