// Shows the selected expression's type, and where its values come from and go.
/* exported RELATIONS, expressionDetails, flowDetails, flowDrawing */

/** @typedef {{place: Place, relation: Relation, filter: number[]}} FlowQuestion */
/** @typedef {FlowQuestion & Relatives & {classes: {index: number, name: string}[], excerpt: string}} FlowAnswer */

/** @type {{relation: Relation, label: string, meaning: string}[]} */
const RELATIONS = [
  { relation: "parents", label: "Parents", meaning: "Where its values come from directly" },
  { relation: "ancestors", label: "Ancestors", meaning: "Everywhere that its values come from" },
  { relation: "source", label: "Path to source", meaning: "A shortest path from where one of its values is made" },
  { relation: "children", label: "Children", meaning: "Where its values go directly" },
  { relation: "descendants", label: "Descendants", meaning: "Everywhere that its values go" },
];

/**
 * @param {Source} source
 * @param {Place | null} place
 * @param {FlowAnswer | null} answer
 * @param {{follow: (relation: Relation) => void, selectEnclosing: () => void}} actions
 * @returns {Child[]}
 */
function expressionDetails(source, place, answer, actions) {
  if (!source.hasText) return [];
  const point = place && source.pointAt(place);
  const enclosing = place && source.pointEnclosing(place);
  const widen =
    enclosing && button("Enclosing", () => actions.selectEnclosing(), { title: `${source.excerptOf(enclosing.place)} (e)` });
  const header = html("header", {}, html("h2", {}, "Expression"), widen);
  if (!point) return [header, html("p", { class: "hint" }, "Click an expression or a variable for its type and its flow.")];
  const buttons = RELATIONS.map(({ relation, label, meaning }, index) => {
    const isShown = answer?.relation === relation && samePlace(answer.place, point.place);
    return button(label, () => actions.follow(relation), { title: `${meaning} (${index + 1})`, "aria-pressed": isShown });
  });
  return [
    header,
    html("code", { class: "excerpt" }, source.excerptOf(point.place)),
    html("pre", { class: "type", tabindex: 0 }, point.type),
    html("div", { class: "relations" }, ...buttons),
  ];
}

/** @param {ProjectReport} report @param {Place} place @returns {HTMLElement} */
function relativeLink(report, place) {
  const excerpt = html("code", { class: "excerpt" });
  report.source(place[0]).then(
    (source) => excerpt.append(source.excerptOf(place)),
    () => excerpt.remove(),
  );
  return html("a", { href: hashOf(report, routeTo(place)) }, excerpt, html("span", { class: "where" }, report.nameOf(place)));
}

/**
 * @param {ProjectReport} report
 * @param {FlowAnswer} answer
 * @param {{ask: (question: FlowQuestion) => void, clear: () => void}} actions
 * @returns {Child[]}
 */
function flowDetails(report, { place, relation, filter, classes, excerpt, places, isCapped }, actions) {
  /** @type {(name: string, isOn: boolean, next: number[]) => HTMLElement} */
  const chip = (name, isOn, next) =>
    button(name, () => actions.ask({ place, relation, filter: next }), { "aria-pressed": isOn });
  const chips = classes.map(({ index, name }) =>
    chip(name, filter.includes(index), filter.includes(index) ? filter.filter((each) => each !== index) : [...filter, index]),
  );
  const title = RELATIONS.find((each) => each.relation === relation)?.label ?? "";
  const nothing = ["children", "descendants"].includes(relation) ? "No value goes on from here." : "No value comes from elsewhere.";
  return [
    html(
      "header",
      {},
      html("h2", {}, title, html("span", { class: "tag" }, counted(places.length, "place"))),
      button("Clear", () => actions.clear(), { title: "Clear the arrows (Esc)" }),
    ),
    html("a", { class: "excerpt", href: hashOf(report, routeTo(place)), title: report.nameOf(place) }, excerpt),
    chips.length > 0 &&
      html("div", { class: "chips", role: "group", "aria-label": "Filter by class" }, chip("all values", !filter.length, []), ...chips),
    isCapped && html("p", { class: "hint capped" }, `Only the nearest ${MAX_ARROWS} arrows are drawn. The list is complete.`),
    places.length > 0
      ? pagedList("rows relatives", places, 40, (each) => relativeLink(report, each))
      : html("p", { class: "hint" }, nothing),
  ];
}

/** @param {FlowAnswer} answer @param {Place | null} selection @returns {Drawing} */
function flowDrawing({ place, links }, selection) {
  const end = (/** @type {Place} */ each) => ({ place: each, route: routeTo(each) });
  const isSelected = (/** @type {Place} */ each) => selection !== null && samePlace(each, selection);
  const places = new Map([place, ...links.flat()].map((each) => [String(each), each]));
  return {
    tone: "flow",
    arrows: links.map((link) => ({ from: end(link[0]), to: end(link[1]), isCurrent: link.some(isSelected) })),
    stops: Array.from(places.values(), (each) => ({ place: each, label: null })),
  };
}
