// Draws on a listing: the selection, outlines of places, and the arrows between them.
/* exported drawOn */

/** @typedef {{place: Place, route: Route}} ArrowEnd The route is where a click leads. */
/** @typedef {{from: ArrowEnd, to: ArrowEnd, isCurrent: boolean}} Arrow */
/** @typedef {{place: Place, label: string | null}} Stop */
/** @typedef {{tone: Severity | "flow", arrows: Arrow[], stops: Stop[]}} Drawing */
/** @typedef {{x: number, y: number}} Position */
/** @typedef {[start: Position, leaving: Position, arriving: Position, end: Position]} Curve */

/** From the edge of a line to the edge of an outline. */
const OUTLINE_INSET = 2;

/** @param {Box} box @param {"top" | "bottom"} side @returns {Position} */
function middleOfSide(box, side) {
  return { x: (box.left + box.right) / 2, y: box[side] + (side === "top" ? OUTLINE_INSET : -OUTLINE_INSET) };
}

/** @param {Box} from @param {Box} to @returns {Curve} */
function curveBetween(from, to) {
  const direction = Math.sign(Math.round(to.top - from.top));
  const isShallow = Math.abs(to.top - from.top) < 1.5 * (to.bottom - to.top) && Math.abs(to.left - from.left) > 80;
  // A straight arrow along a line, or nearly so, would look like an underline.
  if (direction === 0 || isShallow) {
    const side = direction > 0 ? "bottom" : "top";
    const [start, end] = [middleOfSide(from, side), middleOfSide(to, side)];
    const run = end.x - start.x;
    const y = end.y + (direction || -1) * Math.min(30, 16 + Math.abs(run) / 14);
    return [start, { x: start.x + run / 6, y }, { x: end.x - run / 8, y }, end];
  }
  const start = middleOfSide(from, direction > 0 ? "bottom" : "top");
  const end = middleOfSide(to, direction > 0 ? "top" : "bottom");
  const [run, rise] = [end.x - start.x, Math.abs(end.y - start.y)];
  const pull = direction * Math.min(90, Math.max(12, rise / 3));
  // Steep arrows bow, each direction to its own side, so that they do not hide one another.
  const bow = Math.abs(run) < rise ? direction * Math.min(50, rise / 5) : 0;
  return [start, { x: start.x + run / 5 + bow, y: start.y + pull }, { x: end.x - run / 5 + bow, y: end.y - pull }, end];
}

/** @param {Box} from @param {Box} signpost @returns {Curve} */
function curveToSignpost(from, signpost) {
  const start = middleOfSide(from, signpost.top > from.top ? "bottom" : "top");
  const end = { x: signpost.left - 2, y: (signpost.top + signpost.bottom) / 2 };
  if (end.x < start.x + 20) return curveBetween(from, signpost);
  // It runs between two lines, where it strikes out no text.
  const y = signpost.top > from.top ? signpost.top : signpost.bottom;
  return [start, { x: start.x + (end.x - start.x) / 8, y }, { x: end.x - Math.min(40, (end.x - start.x) / 3), y }, end];
}

/** @param {Curve} curve @param {boolean} isCurrent @returns {SVGGElement} */
function arrowAlong(curve, isCurrent) {
  const [start, , arriving, end] = curve;
  const [first, ...rest] = curve.map(({ x, y }) => `${x},${y}`);
  const d = `M${first}C${rest.join(" ")}`;
  const angle = (Math.atan2(end.y - arriving.y, end.x - arriving.x) * 180) / Math.PI;
  return svg(
    "g",
    { class: isCurrent ? "arrow current" : "arrow" },
    svg("path", { class: "grip", d }),
    svg("path", { class: "shaft", d }),
    svg("circle", { cx: start.x, cy: start.y, r: 2.5 }),
    svg("path", { class: "tip", d: "M1,0 -8,-4 -6,0 -8,4Z", transform: `translate(${end.x} ${end.y}) rotate(${angle})` }),
  );
}

/** @param {Box} box @param {string} className @param {number} inset @returns {SVGRectElement} */
function rectangleAround({ left, right, top, bottom }, className, inset) {
  const size = { width: right - left + 2, height: bottom - top - 2 * inset };
  return svg("rect", { class: className, x: left - 1, y: top + inset, ...size, rx: 3 });
}

/** Finds room beyond the ends of lines for signposts, which stand for places in other files. */
class Margin {
  /** @type {Map<number, number>} For each line, where its last signpost ends. */
  #taken = new Map();
  #listing;

  /** @param {Listing} listing */
  constructor(listing) {
    this.#listing = listing;
  }

  /** @param {number} line @param {number} width @param {1 | -1} side Above the line or below it. @returns {Box} */
  claim(line, width, side) {
    const { source, scroller } = this.#listing;
    const home = this.#listing.boxOf(source.spanOfLine(Math.min(line, source.lineCount)));
    const choices = [2, 3, 1, -2, -1, 4, -3, 0].map((distance, rank) => {
      const near = Math.max(1, Math.min(line + distance * side, source.lineCount));
      const box = this.#listing.boxOf(source.spanOfLine(near));
      const left = Math.max(this.#taken.get(near) ?? box.right, Math.min(home.right, scroller.clientWidth) - width - 40) + 20;
      // The arrow of a second signpost on a line would strike out the first.
      const crowding = (this.#taken.has(near) ? 20 : 0) + (near === line ? 8 : 0);
      const cost = Math.max(0, left + width - scroller.clientWidth) + rank + crowding;
      return { near, cost, box: { ...box, left, right: left + width } };
    });
    const best = choices.reduce((one, other) => (other.cost < one.cost ? other : one));
    this.#taken.set(best.near, best.box.right);
    return best.box;
  }
}

/**
 * The arrows that leave a file or enter it, in groups with the same place here, direction and other file.
 * @param {Arrow[]} arrows
 * @param {number} file
 * @returns {{here: ArrowEnd, there: ArrowEnd, leaves: boolean, isCurrent: boolean, count: number}[]}
 */
function crossingsOf(arrows, file) {
  /** @type {Map<string, ReturnType<typeof crossingsOf>[number]>} */
  const groups = new Map();
  for (const { from, to, isCurrent } of arrows) {
    const leaves = from.place[0] === file;
    if (leaves === (to.place[0] === file)) continue;
    const [here, there] = leaves ? [from, to] : [to, from];
    const key = `${here.place} ${there.place[0]} ${leaves}`;
    const group = groups.get(key) ?? { here, there, leaves, isCurrent, count: 0 };
    groups.set(key, { ...group, isCurrent: group.isCurrent || isCurrent, count: group.count + 1 });
  }
  return [...groups.values()];
}

/**
 * @param {ProjectReport} report
 * @param {Listing} listing
 * @param {Arrow[]} arrows
 * @param {(route: Route) => void} go
 * @returns {SVGElement[]}
 */
function arrowShapes(report, listing, arrows, go) {
  const { source, sheet } = listing;
  const headBox = (/** @type {ArrowEnd} */ end) => listing.boxOf(source.headOf(end.place));
  const shapes = [];
  for (const { from, to, isCurrent } of arrows) {
    if (from.place[0] !== source.file || to.place[0] !== source.file || samePlace(from.place, to.place)) continue;
    const curve = curveBetween(headBox(from), headBox(to));
    const shape = arrowAlong(curve, isCurrent);
    shape.addEventListener("click", ({ clientX, clientY }) => {
      const { left, top } = sheet.getBoundingClientRect();
      const distance = (/** @type {Position} */ { x, y }) => Math.hypot(left + x - clientX, top + y - clientY);
      go(distance(curve[0]) < distance(curve[3]) ? to.route : from.route);
    });
    shapes.push(shape);
  }
  const margin = new Margin(listing);
  const crossings = [];
  // A signpost's characters are a little narrower than those of the source.
  const characterWidth = parseFloat(getComputedStyle(sheet).fontSize) * 0.52;
  for (const { here, there, leaves, isCurrent, count } of crossingsOf(arrows, source.file)) {
    const name = report.pathOf(there.place[0]).split("/").at(-1);
    const label = `${leaves ? "to" : "from"} ${name}:${there.place[1]}${count > 1 ? ` +${count - 1}` : ""}`;
    const box = margin.claim(here.place[1], label.length * characterWidth + 16, leaves ? 1 : -1);
    const curve = curveToSignpost(headBox(here), box);
    if (!leaves) curve.reverse();
    const shape = arrowAlong(curve, isCurrent);
    shape.classList.add("crossing");
    shape.addEventListener("click", () => go(there.route));
    const text = svg("text", { x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 }, label);
    const title = svg("title", {}, report.nameOf(there.place));
    shape.append(svg("g", { class: "signpost" }, title, rectangleAround(box, "", OUTLINE_INSET), text));
    crossings.push(shape);
  }
  // Later signposts are farther away, so their arrows go behind the earlier ones.
  return [...shapes, ...crossings.reverse()];
}

/** Numbers the steps. @param {Listing} listing @param {Stop[]} stops @returns {SVGElement[]} */
function badgeShapes(listing, stops) {
  /** @type {Map<number, number>} */
  const countAt = new Map();
  return stops.flatMap(({ place, label }) => {
    if (label === null) return [];
    const head = listing.source.headOf(place);
    const [{ left, top }, before] = [listing.boxOf(head), countAt.get(head.start) ?? 0];
    countAt.set(head.start, before + 1);
    const transform = `translate(${left - 4 + before * 14} ${top})`;
    return svg("g", { class: "badge", transform }, svg("circle", { r: 6.5 }), svg("text", {}, label));
  });
}

/**
 * Replaces whatever was drawn.
 * @param {ProjectReport} report
 * @param {Listing} listing
 * @param {Place | null} selection
 * @param {Drawing} drawing
 * @param {(route: Route) => void} go
 */
function drawOn(report, listing, selection, { tone, arrows, stops }, go) {
  const { source, sheet } = listing;
  const stopsHere = stops.filter(({ place }) => place[0] === source.file);
  const outlines = stopsHere.map(({ place }) => rectangleAround(listing.boxOf(source.outlineOf(place)), "outline", OUTLINE_INSET));
  const selected = selection && (selection[3] ? source.spanOf(selection) : source.spanOfLine(selection[1]));
  const shading = (selected ? listing.boxesOf(selected) : []).map((box) => rectangleAround(box, "selected", 0));
  const shapes = [...arrowShapes(report, listing, arrows, go), ...badgeShapes(listing, stopsHere)];
  for (const layer of sheet.querySelectorAll(".layer")) layer.remove();
  sheet.append(
    svg("svg", { class: `layer beneath ${tone}`, "aria-hidden": true }, ...shading, ...outlines),
    svg("svg", { class: `layer above ${tone}`, "aria-hidden": true }, ...shapes),
  );
  // The sheet must scroll as far as its signposts go.
  const signposts = Array.from(sheet.querySelectorAll(".signpost"), (each) => each.getBoundingClientRect().right);
  const reach = Math.max(0, ...signposts) - sheet.getBoundingClientRect().left;
  if (reach > sheet.clientWidth) sheet.style.minWidth = `${reach + 8}px`;
}
