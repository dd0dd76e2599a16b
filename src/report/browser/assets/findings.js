// Shows findings: in lists, in full, and as arrows.
/* exported findingList, findingDetails, traceDrawing */

/** Errors come first, then warnings. @param {ProjectReport} report @param {number[]} indices @returns {HTMLElement} */
function findingList(report, indices) {
  const rank = (/** @type {number} */ index) => VERDICTS.indexOf(report.findings[index].severity);
  const sorted = [...indices].sort((one, other) => rank(other) - rank(one));
  return pagedList("rows findings", sorted, 50, (index) => {
    const { severity, message, code, place } = report.findings[index];
    return html(
      "a",
      { href: hashOf(report, routeToFinding(report, index)) },
      glyph(severity),
      html("span", { class: "message" }, ...prose(message)),
      html("span", { class: "where" }, report.nameOf(place), html("span", { class: "tag" }, code)),
    );
  });
}

/**
 * @param {ProjectReport} report
 * @param {number} index
 * @param {number | null} currentStep
 * @param {{stepBy: (direction: 1 | -1) => void, clear: () => void}} actions
 * @returns {Child[]}
 */
function findingDetails(report, index, currentStep, actions) {
  const { severity, code, message, help, given, place, isPath, trace } = report.findings[index];
  const steps = trace.map((each, step) => {
    const href = hashOf(report, routeToStep(report, index, step));
    const link = html(
      "a",
      { href, "data-key": href, "aria-current": step === currentStep ? "step" : null },
      html("span", { class: "number" }, String(step + 1)),
      html("span", {}, ...prose(each.note)),
      html("span", { class: "where" }, report.nameOf(each.place)),
    );
    return html("li", {}, link);
  });
  const stepper = html(
    "span",
    { class: "group" },
    button("‹", () => actions.stepBy(-1), { "aria-label": "Previous step", title: "Previous step ([)" }),
    button("›", () => actions.stepBy(1), { "aria-label": "Next step", title: "Next step (])" }),
  );
  return [
    html(
      "header",
      {},
      html("h2", { class: `verdict ${severity}` }, glyph(severity), severity, html("span", { class: "tag" }, code)),
      button("×", () => actions.clear(), { class: "quiet", "aria-label": "Close the finding", title: "Close (Esc)" }),
    ),
    html("p", { class: "headline" }, ...prose(message)),
    html("a", { class: "where", href: hashOf(report, routeToFinding(report, index)) }, report.nameOf(place)),
    given !== null && html("pre", { class: "type", tabindex: 0 }, html("span", { class: "caption" }, "Given"), given),
    help !== null && html("p", { class: "hint" }, ...prose(help)),
    steps.length > 0 && html("header", {}, html("h3", {}, isPath ? "The value's path" : "Related places"), stepper),
    steps.length > 0 && html("ol", { class: `trace ${severity}${isPath ? " path" : ""}` }, ...steps),
  ];
}

/** @param {ProjectReport} report @param {number} index @param {number | null} currentStep @returns {Drawing} */
function traceDrawing(report, index, currentStep) {
  const { severity, place, isPath, trace } = report.findings[index];
  const ends = trace.map((each, step) => ({ place: each.place, route: routeToStep(report, index, step) }));
  const arrows = ends.slice(1).map((to, step) => ({ from: ends[step], to, isCurrent: step + 1 === (currentStep || 1) }));
  /** @type {Stop[]} */
  const stops = trace.map((each, step) => ({ place: each.place, label: String(step + 1) }));
  if (!stops.some((stop) => samePlace(stop.place, place))) stops.push({ place, label: null });
  return { tone: severity, arrows: isPath ? arrows : [], stops };
}
