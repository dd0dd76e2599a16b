// What is shown, as the address's hash: `#path:line:column&length=N&finding=N&step=N`.
/* exported routeTo, routeToFile, routeToFinding, routeToStep, hashOf, routeOf */

/**
 * @typedef {object} Route
 * @property {Place | null} place Null is the overview. Line 0 is a file with nothing selected.
 * @property {number | null} finding
 * @property {number | null} step
 */

/** @param {Place | null} place @returns {Route} */
function routeTo(place) {
  return { place, finding: null, step: null };
}

/** @param {number} file @returns {Route} */
function routeToFile(file) {
  return routeTo([file, 0, 0, 0]);
}

/** Leads to the fault. @param {ProjectReport} report @param {number} finding @returns {Route} */
function routeToFinding(report, finding) {
  const { place, trace } = report.findings[finding];
  const step = trace.findLastIndex((each) => samePlace(each.place, place));
  return { place, finding, step: step < 0 ? null : step };
}

/** @param {ProjectReport} report @param {number} finding @param {number} step @returns {Route} */
function routeToStep(report, finding, step) {
  return { place: report.findings[finding].trace[step].place, finding, step };
}

/** @param {ProjectReport} report @param {Route} route @returns {string} */
function hashOf(report, { place, finding, step }) {
  if (!place) return "#";
  const [file, line, column, length] = place;
  return [
    `#${encodeURIComponent(report.pathOf(file)).replaceAll("%2F", "/")}`,
    line ? `:${line}:${column}` : "",
    length ? `&length=${length}` : "",
    finding === null ? "" : `&finding=${finding + 1}`,
    step === null ? "" : `&step=${step + 1}`,
  ].join("");
}

/** @param {string} text @returns {string} */
function percentDecoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** @param {ProjectReport} report @param {string} hash @returns {Route | null} Null if it names no file of the report. */
function routeOf(report, hash) {
  const [target, ...rest] = hash.replace(/^#/, "").split("&");
  const options = new URLSearchParams(hash.startsWith("#finding=") ? hash.slice(1) : rest.join("&"));
  /** @type {(name: string, count: number) => number | null} */
  const indexBelow = (name, count) => {
    const index = Number(options.get(name)) - 1;
    return Number.isInteger(index) && index >= 0 && index < count ? index : null;
  };
  const finding = indexBelow("finding", report.findings.length);
  const step = finding === null ? null : indexBelow("step", report.findings[finding].trace.length);
  const [, path, line = 0, column = 1] = /^(.*?)(?::(\d{1,9})(?::(\d{1,9}))?)?$/s.exec(target) ?? [];
  const file = report.project.files.findIndex((each) => each.path === percentDecoded(path));
  if (file >= 0) {
    const length = (indexBelow("length", Infinity) ?? -1) + 1;
    return { place: [file, Number(line), Math.max(1, Number(column)), length], finding, step };
  }
  if (finding !== null && target.startsWith("finding=")) {
    return step === null ? routeToFinding(report, finding) : routeToStep(report, finding, step);
  }
  return target ? null : routeTo(null);
}
