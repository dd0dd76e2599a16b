// The first page, and the list of files beside the source.
/* exported Overview, fileTree */

/** @param {Record<Verdict, number>} counts @returns {HTMLElement} */
function verdictBar(counts) {
  const parts = VERDICTS.filter((verdict) => counts[verdict] > 0).map((verdict) => {
    const part = html("span", { class: verdict });
    part.style.flexGrow = String(counts[verdict]);
    return part;
  });
  return html("div", { class: "bar", "aria-hidden": true }, ...parts);
}

/** @param {ProjectReport} report @returns {HTMLElement} */
function countCards({ project, findings }) {
  // Not every error or warning belongs to a check: a syntax error does not.
  const countOf = (/** @type {Verdict} */ verdict) =>
    verdict === "error" || verdict === "warning"
      ? findings.filter(({ severity }) => severity === verdict).length
      : project.checks[verdict];
  const meanings = {
    error: "fails whenever it is reached",
    warning: "a bad value may get there",
    unproved: "no proof, but probably no fault",
    safe: "cannot fail",
  };
  const cards = VERDICTS.toReversed().map((verdict) => {
    const count = countOf(verdict);
    const name = count !== 1 && (verdict === "error" || verdict === "warning") ? `${verdict}s` : verdict;
    return html(
      "li",
      { class: `card ${verdict}${count ? "" : " none"}` },
      html("strong", {}, count.toLocaleString("en")),
      html("span", { class: "verdict" }, glyph(verdict), name),
      html("small", {}, meanings[verdict]),
    );
  });
  return html("ul", { class: "counts" }, ...cards);
}

/** @param {ProjectReport} report @returns {HTMLElement} */
function fileTable(report) {
  const verdicts = VERDICTS.toReversed();
  const cell = (/** @type {number} */ count) => html("td", { class: count ? null : "none" }, count.toLocaleString("en"));
  const rows = report.project.files.map(({ path, lines, checks }, file) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, html("a", { href: hashOf(report, routeToFile(file)) }, path)),
      lines === null ? html("td", { class: "none" }, "no source") : cell(lines),
      ...verdicts.map((verdict) => cell(checks[verdict])),
      html("td", { class: "share" }, verdictBar(checks)),
    ),
  );
  const headings = ["File", "Lines", ...verdicts.map(glyph)].map((each) => html("th", { scope: "col" }, each));
  const head = html("thead", {}, html("tr", {}, ...headings, html("td", { class: "share" })));
  return html("table", {}, head, html("tbody", {}, ...rows));
}

/** @param {ProjectReport} report @returns {HTMLElement[]} */
function fileTree(report) {
  /** @type {Map<string, HTMLElement[]>} */
  const folders = new Map([["", []]]);
  report.project.files.forEach(({ path, checks }, file) => {
    const folder = path.slice(0, path.lastIndexOf("/") + 1);
    const worst = VERDICTS.findLast((verdict) => verdict !== "safe" && checks[verdict] > 0);
    const link = html(
      "a",
      { href: hashOf(report, routeToFile(file)), title: path, "data-file": file },
      html("span", { class: "name" }, path.slice(folder.length)),
      worst ? html("span", { class: "tally" }, glyph(worst), String(checks[worst])) : null,
    );
    folders.set(folder, [...(folders.get(folder) ?? []), html("li", {}, link)]);
  });
  return [...folders].map(([folder, items]) =>
    html("div", {}, folder && html("h2", { title: folder }, folder), html("ul", {}, ...items)),
  );
}

class Overview {
  #report;
  #findings = html("div", { class: "card scrolling" });
  #graph = html("div", { class: "card scrolling" });
  #graphWidth = 0;

  /** @param {ProjectReport} report @param {HTMLElement} element */
  constructor(report, element) {
    this.#report = report;
    const { name, checks, files, modules } = report.project;
    const lines = files.reduce((sum, file) => sum + (file.lines ?? 0), 0);
    const size = `${counted(modules.length, "module")} · ${counted(lines, "line")}`;
    const advice = html("small", {}, "Each stands above those that it needs. Point at one to pick out its neighbours.");
    fill(
      element,
      html("h1", {}, name),
      html("p", { class: "subtitle" }, `${checks.safe.toLocaleString("en")} of ${counted(checks.total, "check")} safe · ${size}`),
      verdictBar(checks),
      countCards(report),
      html("section", {}, html("h2", {}, "Findings"), this.#findings),
      html("section", {}, html("h2", {}, "Modules", advice), this.#graph),
      html("section", {}, html("h2", {}, "Files"), html("div", { class: "card scrolling" }, fileTable(report))),
    );
    new ResizeObserver(() => requestAnimationFrame(() => this.#drawGraph())).observe(this.#graph);
  }

  #drawGraph() {
    const width = this.#graph.clientWidth;
    if (width === 0 || width === this.#graphWidth) return;
    this.#graphWidth = width;
    fill(this.#graph, moduleGraph(this.#report, width));
  }

  /** @param {number[]} listed @param {() => void} listUnproved */
  showFindings(listed, listUnproved) {
    const unlisted = this.#report.findings.length - listed.length;
    fill(
      this.#findings,
      listed.length ? findingList(this.#report, listed) : html("p", { class: "empty" }, glyph("safe"), "No errors or warnings."),
      unlisted > 0 && button(`List ${counted(unlisted, "unproved check")}`, listUnproved, { class: "more" }),
    );
  }
}
