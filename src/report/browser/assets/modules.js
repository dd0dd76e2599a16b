// The module graph, in layers: each module stands above those that it needs. A wide layer wraps rather than shrinks.
/* exported moduleGraph */

const GRAPH = { nodeHeight: 28, gap: 14, rowGap: 10, layerGap: 40, padding: 16, characterWidth: 7.3, longestLabel: 34 };
/** With more edges than this they are faint, and run behind the modules rather than between them. */
const MAX_ROUTED_EDGES = 60;

/** @typedef {Position & {width: number, layer: number, above: Slot[], below: Slot[]}} Slot A module, or room for an edge. */

/** @param {ModuleEntry[]} modules @returns {number[]} Counted from the top. Those that need nothing are lowest. */
function layersOf(modules) {
  /** @type {number[]} */
  const heights = [];
  /** @type {(index: number) => number} */
  const heightOf = (index) => {
    if (heights[index] === undefined) {
      // A cycle is cut where it comes back here.
      heights[index] = -1;
      heights[index] = Math.max(-1, ...modules[index].needs.map(heightOf)) + 1;
    }
    return heights[index];
  };
  const top = modules.reduce((highest, _, index) => Math.max(highest, heightOf(index)), 0);
  return heights.map((height) => top - height);
}

/** @param {Slot[]} layer @param {number} width @returns {Slot[][]} */
function wrappedRows(layer, width) {
  /** @type {Slot[][]} */
  const rows = [];
  let used = Infinity;
  for (const slot of layer) {
    if (used + slot.width > width - 2 * GRAPH.padding) {
      rows.push([]);
      used = 0;
    }
    rows[rows.length - 1].push(slot);
    used += slot.width + GRAPH.gap;
  }
  return rows;
}

/** Sets the positions. @param {Slot[]} slots @param {number} width @returns {number} The height. */
function arrangeSlots(slots, width) {
  /** @type {Slot[][]} */
  const layers = [];
  for (const slot of slots) (layers[slot.layer] ??= []).push(slot);
  let y = 0;
  // Sorting by the mean position of neighbours leaves fewer crossings.
  for (const side of /** @type {const} */ (["above", "below", "above", "below", "above"])) {
    y = GRAPH.padding - GRAPH.layerGap;
    for (const layer of layers.filter(Boolean)) {
      const pull = (/** @type {Slot} */ slot) => {
        // Those with no neighbours come last, and stay in the order of their names.
        if (!slot.above.length && !slot.below.length) return width;
        return slot[side].length ? slot[side].reduce((sum, other) => sum + other.x, 0) / slot[side].length : slot.x;
      };
      layer.sort((one, other) => pull(one) - pull(other));
      y += GRAPH.layerGap;
      for (const row of wrappedRows(layer, width)) {
        const rowWidth = row.reduce((sum, slot) => sum + slot.width, 0);
        const gap = Math.min(3 * GRAPH.gap, (width - 2 * GRAPH.padding - rowWidth) / Math.max(1, row.length - 1));
        let x = (width - rowWidth - gap * (row.length - 1)) / 2;
        for (const slot of row) {
          [slot.x, slot.y] = [x + slot.width / 2, y];
          x += slot.width + gap;
        }
        y += GRAPH.nodeHeight + GRAPH.rowGap;
      }
    }
  }
  return y - GRAPH.rowGap + GRAPH.padding;
}

/** @param {Slot[]} chain @returns {SVGPathElement} */
function edgeThrough(chain) {
  const curves = chain.slice(1).map(({ x, y }, index) => {
    const [from, bottom] = [chain[index].x, chain[index].y + GRAPH.nodeHeight];
    return `${index ? "L" : "M"}${from},${bottom}C${from},${(bottom + y) / 2} ${x},${(bottom + y) / 2} ${x},${y - 4}`;
  });
  return svg("path", { class: "edge", d: `${curves.join("")}v3m-3.5,-5l3.5,5l3.5,-5` });
}

/** @param {ProjectReport} report @param {ModuleEntry} module @returns {{name: string, label: string, verdict: Verdict}} */
function moduleSummary(report, { library, files, status }) {
  const name = library ?? report.pathOf(files[0]);
  const has = (/** @type {Verdict} */ verdict) => files.some((file) => report.project.files[file].checks[verdict] > 0);
  const verdict = status === "failed" ? "error" : (VERDICTS.findLast(has) ?? "safe");
  const characters = [...name];
  const short = characters.length > GRAPH.longestLabel ? `…${characters.slice(1 - GRAPH.longestLabel).join("")}` : name;
  return { name, verdict, label: `${{ safe: "✓", unproved: "?", warning: "▲", error: "✕" }[verdict]} ${short}` };
}

/** @param {ProjectReport} report @param {number} width @returns {SVGElement} */
function moduleGraph(report, width) {
  const { modules } = report.project;
  const summaries = modules.map((module) => moduleSummary(report, module));
  /** @type {Slot[]} */
  const slots = [];
  /** @type {(layer: number, slotWidth: number) => Slot} */
  const addSlot = (layer, slotWidth) => slots[slots.push({ x: 0, y: 0, width: slotWidth, layer, above: [], below: [] }) - 1];
  layersOf(modules).forEach((layer, index) => addSlot(layer, summaries[index].label.length * GRAPH.characterWidth + 22));
  const pairs = modules.flatMap(({ needs }, from) => needs.map((to) => ({ from, to })));
  const isDense = pairs.length > MAX_ROUTED_EDGES;
  const chains = pairs.map(({ from, to }) => {
    const chain = [slots[from]];
    for (let layer = slots[from].layer + 1; !isDense && layer < slots[to].layer; layer++) chain.push(addSlot(layer, 0));
    chain.push(slots[to]);
    chain.slice(1).forEach((slot, index) => {
      slot.above.push(chain[index]);
      chain[index].below.push(slot);
    });
    return chain;
  });
  const height = arrangeSlots(slots, width);
  const edges = chains.map(edgeThrough);

  const nodes = modules.map(({ files, lines, status, opaque, needs }, index) => {
    const [{ name, label, verdict }, slot] = [summaries[index], slots[index]];
    const facts = [status, counted(lines, "line"), opaque && counted(opaque, "opaque form")].filter(Boolean).join(", ");
    const needed = needs.length ? `\nNeeds ${needs.map((each) => summaries[each].name).join(", ")}` : "";
    return svg(
      "a",
      { class: `module ${verdict} ${status}`, href: files.length ? hashOf(report, routeToFile(files[0])) : null },
      svg("title", {}, `${name}: ${verdict}, ${facts}${needed}`),
      svg("rect", { x: slot.x - slot.width / 2, y: slot.y, width: slot.width, height: GRAPH.nodeHeight, rx: 7 }),
      svg("text", { x: slot.x, y: slot.y + GRAPH.nodeHeight / 2 }, svg("tspan", {}, label[0]), label.slice(1)),
    );
  });
  const graph = svg("svg", { class: isDense ? "graph dense" : "graph", viewBox: `0 0 ${width} ${height}` });
  for (const shape of [...edges, ...nodes]) graph.append(shape);

  const highlight = (/** @type {EventTarget | null} */ target) => {
    const chosen = nodes.findIndex((node) => target instanceof Node && node.contains(target));
    const isNear = pairs.map(({ from, to }) => from === chosen || to === chosen);
    const near = new Set([chosen, ...pairs.flatMap(({ from, to }, index) => (isNear[index] ? [from, to] : []))]);
    edges.forEach((edge, index) => edge.classList.toggle("near", isNear[index]));
    nodes.forEach((node, index) => node.classList.toggle("near", near.has(index)));
    graph.classList.toggle("picked", chosen >= 0);
  };
  graph.addEventListener("pointerover", ({ target }) => highlight(target));
  graph.addEventListener("pointerleave", () => highlight(null));
  for (const node of nodes) {
    node.addEventListener("focus", () => highlight(node));
    node.addEventListener("blur", () => highlight(null));
  }
  return graph;
}
