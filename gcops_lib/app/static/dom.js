// The page is described anew on each change, and patched in place so that focus and typing survive.
// Users' words reach it only as text nodes and properties.

export const h = (tag, props = {}, ...children) => ({ tag, props, children: children.flat(Infinity) });

export const button = (label, onclick, props = {}) =>
  h("button", { type: "button", onclick, ...props }, label);

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// `options` are pairs of a value and its label.
export const select = (label, value, options, choose) =>
  h("label", { className: "field" }, h("span", {}, label),
    h("select", { value, "aria-label": label, onchange: (event) => choose(event.target.value) },
      options.map(([own, text]) => h("option", { key: own, value: own }, text))));

export const checkbox = (label, checked, choose) =>
  h("label", { className: "check" },
    h("input", { type: "checkbox", checked, onchange: (event) => choose(event.target.checked) }), label);

export function render(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    const node = child?.tag ? elementFor(child, old) : textFor(child, old);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
    if (child?.tag) update(node, child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

function textFor(child, old) {
  const node = old?.nodeType === Node.TEXT_NODE ? old : document.createTextNode("");
  const text = child || child === 0 ? String(child) : "";
  if (node.data !== text) node.data = text;
  return node;
}

function elementFor({ tag, props }, old) {
  return old?.localName === tag && old.given.key === props.key ? old : document.createElement(tag);
}

function update(node, { props, children }) {
  const before = node.given ?? {};
  node.given = props;
  render(node, children);
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    const isReset = name === "value" && node.localName === "select"; // its options may be new
    if ((value === before[name] && !isReset) || name === "key" || name === "after") continue;
    if (!name.includes("-") && name !== "list") node[name] = value ?? (name.startsWith("on") ? null : "");
    else if (value === undefined) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  if (props.after) queueMicrotask(() => props.after(node));
}
