// One sample's view: loading its data, and everything around the image panels.

const TEST_COLUMNS = [
  { key: "region", title: "Region", filter: true },
  { key: "frame", title: "Frame" },
  { key: "verdict", title: "Finding", filter: true },
  { key: "enrichment", title: "Enrichment", number: true },
  { key: "share", title: "Coupled", number: true },
  { key: "phi", title: "φ", number: true },
  { key: "interval", title: "95% interval", number: true },
  { key: "p", title: "p", number: true },
  { key: "detrended", title: "p beyond the shared shape", number: true },
  { key: "note", title: "Note" },
];
const LEAD_COLUMNS = [
  { key: "region", title: "Region" },
  { key: "sentence", title: "Result" },
];

// Called by samples/<key>/view.js.
function gcopsView(view) {
  document.currentScript.view = view;
}

// Resolves to null if the file is missing.
function loadView(key) {
  const inline = byId(`view-${key}`);
  if (inline) return Promise.resolve(JSON.parse(inline.textContent));
  return new Promise((resolve) => {
    const script = element("script", { src: `samples/${key}/view.js` });
    script.onload = script.onerror = () => {
      resolve(script.view ?? null);
      script.remove();
    };
    document.head.append(script);
  });
}

class SampleView {
  constructor() {
    this.viewer = new Viewer();
    const menu = byId("variant");
    menu.append(...report.variants.map((name) => new Option(name)));
    menu.parentElement.hidden = report.variants.length === 1;
    menu.onchange = () => this.showVariant(menu.selectedIndex);
  }

  async show(row) {
    if (row === this.row) return;
    Object.assign(this, { row, pair: null });
    const view = row.error ? null : await loadView(row.key);
    if (row !== this.row) return; // overtaken while loading
    byId("view").hidden = false;
    byId("view-title").textContent = row.sample;
    byId("view-body").hidden = !view;
    if (!view) {
      const missing = `Its images are in samples/${row.key}/view.js, which must lie beside this report.`;
      byId("view-verdict").replaceChildren(verdictChip(row.verdict), " ", row.error || missing);
      return;
    }
    this.pair = view.pairs.find(({ names }) =>
      names.every((name, index) => name === row.names[index]),
    );
    const facts = [row.condition, row.replicate && `replicate ${row.replicate}`, ...view.facts];
    byId("view-facts").textContent =
      `${facts.filter(Boolean).join(" · ")}. ${view.notes.join(" ")}`;
    byId("view-plots").replaceChildren(...this.pair.plots.map((plot) => plotFigure(row.key, plot)));
    this.showLeads();
    this.viewer.show(row.key, view, this.pair);
    this.showVariant(byId("variant").selectedIndex);
  }

  showVariant(index) {
    if (!this.pair) return;
    byId("variant").selectedIndex = index;
    const variant = this.pair.variants[index];
    const { verdict, words } = variant;
    const under = report.variants.length > 1 ? ` Segmentation: ${report.variants[index]}.` : "";
    byId("view-verdict").replaceChildren(
      verdictChip(verdict),
      " ",
      words,
      element("span", { className: "muted" }, under),
    );
    byId("view-caveat").textContent = variant.caveat;
    byId("view-caveat").hidden = !variant.caveat;
    const groups = element("div", { className: "measures" }, ...variant.measures.map(measureGroup));
    const averaged =
      variant.testCount > 1
        ? " Coefficients and mask figures are means over regions and frames."
        : "";
    const note = `M1 and M2 count background as intensity, so a camera offset lowers them.${averaged}`;
    byId("view-measures").replaceChildren(groups, element("p", { className: "muted small" }, note));
    this.showTests(variant);
    this.showFiles(variant);
    this.viewer.draw();
  }

  showTests({ tests, testCount }) {
    byId("view-tests").replaceChildren();
    if (testCount === 1) return;
    const table = element("div");
    const varies = (key) => tests.some((test) => cellText(test, key) !== cellText(tests[0], key));
    const columns = TEST_COLUMNS.filter(
      ({ key }) => !["region", "frame"].includes(key) || varies(key),
    );
    const regions = this.viewer.view.regions?.names.map(([name]) => name) ?? [];
    const zoom = (test) => (regions.length > 1 ? `/region-${regions.indexOf(test.region)}` : "");
    new Table(table, columns, tests, (test) => `#frame-${test.frame[0]}${zoom(test)}`);
    const cut =
      tests.length < testCount
        ? `The first ${tests.length} of ${testCount}; tests.csv has all.`
        : "";
    const parts = [
      element("h3", {}, "Single tests"),
      element("p", { className: "muted small" }, cut),
      table,
    ];
    byId("view-tests").append(...parts);
  }

  showLeads() {
    const leads = this.pair.leads.map(([region, sentence]) => ({ region, sentence }));
    byId("view-leads").replaceChildren();
    if (!leads.length) return;
    const body = element("div", {}, leads[0].sentence);
    if (leads.length > 1) new Table(body, LEAD_COLUMNS, leads);
    byId("view-leads").append(element("h3", {}, "Over time"), body);
  }

  showFiles({ files }) {
    const masks = files.map((file, index) => [
      `Masks${files.length > 1 ? `, part ${index + 1}` : ""} (TIFF)`,
      file,
    ]);
    const links = [...masks, ...Object.entries({ ...this.pair.files, ...this.pair.map?.files })].map(([text, file]) =>
      element("a", { href: `samples/${this.row.key}/${file}` }, text),
    );
    byId("view-files").replaceChildren("In the result folder: ", ...links);
  }
}

function measureGroup(rows) {
  const line = (cells, row) =>
    element(
      "tr",
      {},
      ...cells.map((text, column) =>
        element(row ? "td" : "th", { className: column ? "number" : "" }, text),
      ),
    );
  return element("table", {}, ...rows.map(line));
}

function plotFigure(key, { name, svg, caption }) {
  const figure = element("figure", { innerHTML: svg }); // plots/chart.py has escaped every name
  figure.dataset.name = `${key}.${name}`;
  const save = element("button", { type: "button", className: "link save-svg" }, "Save SVG");
  figure.append(element("figcaption", {}, `${caption} `, save));
  return figure;
}
