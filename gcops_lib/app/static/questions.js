// What the files leave open, asked with pictures.
import { button, counted, h } from "./dom.js";
import { app, ask, edit, redraw } from "./store.js";
import { thumbnail } from "./thumbnail.js";

const MEANINGS = { C: "Channels", Z: "Planes of a stack", T: "Frames of a movie", P: "Separate specimens" };
const FIELDS_SHOWN = 2;
const answers = new Map(); // by question: a letter for each dimension that has been named

export function openGuesses() {
  const { found, guesses_hold: hold } = app.project.notes;
  return hold === null ? (found.guesses ?? []) : [];
}

export function questions(survey) {
  return [
    pairing(),
    (survey.questions ?? []).map(pages),
    (app.project.notes.found.doubts ?? []).map((doubt) => h("p", { className: "warning small" }, doubt)),
  ];
}

const card = (...children) => h("div", { className: "warning question" }, children);

function pairing() {
  const guesses = openGuesses(), rows = guesses.slice(0, FIELDS_SHOWN);
  if (!rows.length) return null;
  const { facts = {} } = ask("survey", { rows });
  const answer = (hold) => () => edit("answer_guesses", { hold });
  return card(
    h("h3", {}, "Do these files show the same field?"),
    h("p", {}, `Neither the names nor the pixels settle it for ${counted(guesses.length, "sample")}.`),
    h("div", { className: "strips" }, rows.map((row) => h("figure", {},
      h("div", { className: "strip" }, (facts[row]?.channels ?? []).map((channel) => thumbnail(row, [channel]))),
      h("figcaption", {}, app.project.rows.find((own) => own.name === row)?.files.join(" + "))))),
    h("div", { className: "controls" }, button("Yes, they are its channels", answer(true)), button("No, keep them apart", answer(false))));
}

function pages({ axes, is_doubt: isDoubt, rows }) {
  const { strips = [], error } = ask("pages", { row: rows[0], axes }, "");
  const letters = answers.get(axes) ?? [];
  function choose(place, letter) {
    letters[place] = letter;
    answers.set(axes, letters);
    if (strips.some((_, index) => !letters[index])) return redraw();
    answers.delete(axes);
    if (isDoubt && letter === "Z") return edit("keep_planes");
    return edit("set_axes", { rows, axes: axes.replaceAll("?", () => letters.shift()) });
  }
  const isTaken = (place, letter) => letters.some((own, index) => own === letter && index !== place);
  return card(
    h("h3", {}, isDoubt ? "Are these planes of one stack?" : "What are these pictures?"),
    h("p", {}, isDoubt ? "They are saved as planes, but have little in common. " : "The file does not say. ",
      `This is ${rows[0]}`, rows.length > 1 ? `; the answer holds for ${counted(rows.length, "sample")}.` : "."),
    error && h("p", { className: "problem" }, error),
    strips.map(({ length, pictures }, place) => [
      h("div", { className: "strip" },
        pictures.map((src) => h("span", { className: "thumbnail" }, h("img", { src, alt: "" }))),
        length > pictures.length && h("span", { className: "muted small" }, `${length} in all`)),
      h("div", { className: "controls" }, Object.entries(MEANINGS).map(([letter, label]) => !axes.includes(letter)
        && button(label, () => choose(place, letter), { disabled: isTaken(place, letter), "aria-pressed": letters[place] === letter }))),
    ]));
}
