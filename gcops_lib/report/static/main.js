// Ties the page together. Links such as #sample-3, #sample-3/variant-2 or #frame-7/region-0 steer the view.

const SAMPLE_COLUMNS = [
  { key: "sample", title: "Sample" },
  { key: "pair", title: "Channels", filter: true },
  { key: "verdict", title: "Finding", filter: true },
  { key: "condition", title: "Condition", filter: true },
  { key: "replicate", title: "Replicate" },
  { key: "enrichment", title: "Enrichment", number: true },
  { key: "share", title: "Coupled", number: true },
  { key: "phi", title: "φ", number: true },
  { key: "interval", title: "95% interval", number: true },
  { key: "p", title: "p", number: true },
  { key: "q", title: "q", number: true },
  { key: "detrended", title: "p beyond the shared shape", number: true },
  { key: "pearson", title: "Pearson's r", number: true },
  { key: "agreeing", title: "Segmentations that agree", number: true },
];
const COMPARISON_COLUMNS = [
  { key: "condition", title: "Condition", filter: true },
  { key: "reference", title: "Compared with" },
  { key: "pair", title: "Channels", filter: true },
  { key: "measure", title: "Measure" },
  { key: "outcome", title: "Outcome" },
  { key: "difference", title: "Difference", number: true },
  { key: "interval", title: "95% interval", number: true },
  { key: "p", title: "p", number: true },
  { key: "q", title: "q", number: true },
  { key: "units", title: "Based on" },
];

const onePair = new Set(report.samples.map((row) => row.pair).filter(Boolean)).size === 1;
const needed = (columns) => columns.filter(({ key }) => key !== "pair" || !onePair);
const addresses = new Map(report.samples.map((row, index) => [row, `#sample-${index}`]));
const sampleView = new SampleView();
const samples = new Table(byId("sample-table"), needed(SAMPLE_COLUMNS), report.samples, (row) =>
  addresses.get(row),
);
const tables = [samples];
if (report.comparisons.length) {
  tables.push(new Table(byId("comparison-table"), needed(COMPARISON_COLUMNS), report.comparisons));
}

function target(address) {
  const parts = [...address.matchAll(/(?:^#|\/)(sample|variant|frame|region)-(\d+)/g)];
  return parts.length
    ? Object.fromEntries(parts.map(([, kind, index]) => [kind, Number(index)]))
    : null;
}

async function showSample(row) {
  samples.choose(row);
  await sampleView.show(row);
}

async function go({ sample, variant, frame, region }) {
  if (report.samples[sample]) await showSample(report.samples[sample]);
  if (variant < report.variants.length) sampleView.showVariant(variant);
  if (frame && sampleView.pair) sampleView.viewer.showFrame(frame);
  if (region >= 0 && sampleView.pair) sampleView.viewer.showRegion(region);
  byId("view").scrollIntoView();
}

function step(by) {
  const { shown, chosen } = samples;
  const place = shown.indexOf(chosen);
  if (shown.length) showSample(shown[place < 0 ? 0 : (place + by + shown.length) % shown.length]);
}

const addressOf = (link) => link?.getAttribute("href") ?? "";

document.addEventListener("click", (event) => {
  if (event.target.matches(".save-svg")) saveSvg(event.target.closest("figure"));
  const address = addressOf(event.target.closest("a"));
  const wanted = target(address);
  if (!wanted) return;
  event.preventDefault();
  if ("sample" in wanted && location.hash !== address)
    location.hash = address; // so Back returns
  else go(wanted);
});

// Marks get their tooltip when first pointed at.
document.addEventListener("pointerover", (event) => {
  const link = event.target.closest("svg a");
  if (!link || link.querySelector("title")) return;
  const { sample, variant, frame } = target(addressOf(link));
  const tip = document.createElementNS(link.namespaceURI, "title");
  tip.textContent = report.variants[variant] ?? report.samples[sample]?.sample ?? `Frame ${frame}`;
  link.prepend(tip);
});

addEventListener("hashchange", () => target(location.hash) && go(target(location.hash)));
addEventListener("beforeprint", () => {
  for (const table of tables) table.drawAll();
  for (const warning of document.querySelectorAll(".warning, .more")) warning.open = true;
});
addEventListener("afterprint", () => tables.forEach((table) => table.draw(table.page)));

byId("previous-sample").onclick = () => step(-1);
byId("next-sample").onclick = () => step(1);
byId("next-sample").parentElement.hidden = report.samples.length < 2;
byId("copy-methods")?.addEventListener("click", (event) => {
  getSelection().selectAllChildren(byId("methods-text"));
  event.target.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
});

if (target(location.hash)?.sample < report.samples.length) go(target(location.hash));
else if (report.samples.length)
  showSample(report.samples.find((row) => !row.error) ?? report.samples[0]);
