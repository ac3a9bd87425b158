// What the server has said. A screen asks for what it needs while it is drawn, and is drawn again
// when that arrives. One question is out at a time, so a slider never queues outdated ones.

const MOST_KEPT = 200;
const answers = new Map();
let wanted = [], isWaiting = false, isAsking = false, isDue = false, edits = Promise.resolve(), drawPage;

export const app = { project: null, error: "", saving: 0, refusals: 0 };

export function start(draw) {
  drawPage = draw;
  redraw();
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    wanted = [];
    isWaiting = false;
    drawPage();
    askNext();
  });
}

export async function post(path, given = {}) {
  let response;
  try {
    response = await fetch(`api/${path}`, { method: "POST", body: JSON.stringify(given) });
  } catch {
    throw new Error("GcoPS has stopped. Your work is saved: start gcops app on this folder again.");
  }
  if (response.ok) return response.json();
  if (response.status === 400) throw new Error((await response.json()).error);
  throw new Error(response.status < 500 ? await response.text()
    : "This is a fault in GcoPS. Please report it with the lines in the terminal.");
}

// Return the last answer, which has `error` if there was none, and `isStale` until that of this
// `version` has come. One that has some `left` to do is asked again.
export function ask(name, given = {}, version = app.project.pixels) {
  const path = `${app.project.id}/${name}`, key = JSON.stringify([path, given]);
  const known = answers.get(key);
  if (known) answers.delete(key) && answers.set(key, known);
  const isStale = known?.version !== version;
  if (isStale || known.answer.left) wanted.push({ path, given, key, version, isStale });
  return { ...known?.answer, isStale };
}

// For a screen that fetches something by itself, and is not whole without it.
export const markWaiting = () => (isWaiting = true);

export const isBusy = () => wanted.length > 0 || isWaiting || app.saving > 0;

async function askNext() {
  const next = wanted.find((question) => question.isStale) ?? wanted[0];
  if (isAsking || !next) return;
  isAsking = true;
  const answer = await post(next.path, next.given).then(decoded).catch(({ message }) => ({ error: message }));
  answers.set(next.key, { answer, version: next.version });
  if (answers.size > MOST_KEPT) answers.delete(answers.keys().next().value);
  isAsking = false;
  redraw();
}

async function decoded(answer) {
  if (!answer.picture) return answer;
  const image = Object.assign(new Image(), { src: answer.picture });
  await image.decode();
  return { ...answer, image };
}

// Actions take turns, in the order in which they were asked for.
export function act(action) {
  app.saving += 1;
  redraw();
  edits = edits.then(action).then(
    () => (app.error = ""),
    ({ message }) => Object.assign(app, { error: message, refusals: app.refusals + 1 }),
  ).then(() => {
    app.saving -= 1;
    redraw();
  });
  return edits;
}

export const edit = (name, given) =>
  act(async () => (app.project = await post(`${app.project.id}/${name}`, given)));

export function forgetAnswers() {
  answers.clear();
  redraw();
}

// An event handler that changes a screen's own state.
export const setter = (state, changes) => () => {
  Object.assign(state, changes);
  redraw();
};
