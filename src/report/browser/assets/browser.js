// Holds the state, and keeps the page in step with it.
/* exported ReportBrowser, showProblem */

/** @param {unknown} problem Null takes the last one away. */
function showProblem(problem) {
  byId("problem").hidden = problem === null;
  byId("problem").textContent = problem instanceof Error ? problem.message : String(problem ?? "");
}

class ReportBrowser {
  #report;
  #overview;
  #route = routeTo(null);
  #withUnproved = false;
  /** @type {number[]} The findings that are listed and stopped at. */
  #listed = [];
  /** @type {Listing | null} */
  #listing = null;
  /** @type {FlowAnswer | null} It stays while its places are visited. */
  #answer = null;
  /** @type {number | null} */
  #presentedFinding = null;
  /** @type {Map<number, number>} */
  #scrollOfFile = new Map();

  /** @param {ProjectReport} report */
  constructor(report) {
    this.#report = report;
    this.#overview = new Overview(report, byId("overview"));
    byId("project-name").textContent = report.project.name;
    fill(byId("files"), ...fileTree(report));
    byId("files").hidden = report.project.files.length < 2;
    this.listUnproved(false);
    const scroller = byId("source");
    scroller.addEventListener("click", (event) => this.#selectUnder(event));
    scroller.addEventListener("scroll", () => {
      if (this.#listing) this.#scrollOfFile.set(this.#listing.source.file, scroller.scrollTop);
    });
    addEventListener("resize", () => this.#draw());
  }

  /** @param {string} hash */
  open(hash) {
    const route = routeOf(this.#report, hash);
    this.#show(route ?? routeTo(null), true);
    if (!route) showProblem("The link names a file or a finding that is not in this report.");
  }

  /** @param {Route} route */
  go(route) {
    const hash = hashOf(this.#report, route);
    if (hash !== (location.hash || "#")) history.pushState(null, "", hash);
    this.#show(route, true);
  }

  /** For small moves, which would only clutter the history. @param {Route} route @param {boolean} scrolls */
  #adjust(route, scrolls) {
    history.replaceState(null, "", hashOf(this.#report, route));
    this.#show(route, scrolls);
  }

  /** @param {Route} route @param {boolean} scrolls */
  async #show(route, scrolls) {
    this.#route = route;
    showProblem(null);
    if (route.finding !== null || !route.place) this.#setAnswer(null);
    const source = route.place && (await this.#report.source(route.place[0]).catch(showProblem));
    // Another route may have been taken while the file loaded.
    if (route !== this.#route || source === undefined) return;
    byId("overview").hidden = source !== null;
    byId("workbench").hidden = source === null;
    document.title = [source && this.#report.pathOf(source.file), this.#report.project.name, "spidey"].filter(Boolean).join(" · ");
    this.#showPosition();
    if (source) this.#showSource(source, scrolls);
    if (document.activeElement === document.body || !document.activeElement?.checkVisibility()) {
      byId(source ? "source" : "overview").focus({ preventScroll: true });
    }
  }

  /** @param {Source} source @param {boolean} scrolls */
  #showSource(source, scrolls) {
    if (this.#listing?.source !== source) this.#openFile(source);
    const [{ finding, step }, selection] = [this.#route, this.#selection()];
    fill(byId("finding"), ...(finding === null ? [] : findingDetails(this.#report, finding, step, this)));
    fill(byId("expression"), ...expressionDetails(source, selection, this.#answer, this));
    byId("findings-here").hidden = finding !== null || this.#answer !== null;
    this.#draw();
    if (scrolls && selection) this.#listing?.reveal(source.headOf(selection));
    this.#presentPanel(source, selection);
  }

  /** Scrolls to what is new in the panel, and says it. @param {Source} source @param {Place | null} selection */
  #presentPanel(source, selection) {
    const { finding, step, place } = this.#route;
    const opened = finding !== null && finding !== this.#presentedFinding ? this.#report.findings[finding] : null;
    this.#presentedFinding = finding;
    if (!place) return;
    const current = finding === null || step === null ? null : this.#report.findings[finding].trace[step];
    const note = current && samePlace(current.place, place) ? current.note : null;
    const point = selection && source.pointAt(selection);
    if (opened) byId("panel").scrollTop = 0;
    else if (note !== null) byId("finding").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    else if (point && !byId("flow").contains(document.activeElement)) byId("expression").scrollIntoView({ block: "nearest" });
    const type = point && `${source.excerptOf(point.place)} has type ${point.type}`;
    const where = selection ? this.#report.nameOf(selection) : this.#report.pathOf(source.file);
    announce([opened && `${opened.severity}: ${opened.message}`, where, note ?? type].filter(Boolean).join(". "));
  }

  /** @param {Source} source */
  #openFile(source) {
    const { path, checks } = this.#report.project.files[source.file];
    const scroller = byId("source");
    this.#listing?.close();
    this.#listing = new Listing(this.#report, source, scroller);
    this.#listing.sheet.hidden = !source.hasText;
    if (!source.hasText) scroller.append(html("p", { class: "empty" }, "The source of this file is not in the report."));
    byId("path").textContent = path;
    const entry = (/** @type {Verdict} */ verdict) =>
      html("li", {}, glyph(verdict), html("span", { class: `mark ${verdict}` }, verdict), checks[verdict].toLocaleString("en"));
    fill(byId("legend"), ...VERDICTS.map(entry));
    this.#showFindingsHere();
    byId("files").querySelector("[aria-current]")?.removeAttribute("aria-current");
    const link = byId("files").querySelector(`[data-file="${source.file}"]`);
    link?.setAttribute("aria-current", "page");
    link?.scrollIntoView({ block: "nearest" });
    scroller.scrollTo(0, this.#scrollOfFile.get(source.file) ?? 0);
  }

  #showFindingsHere() {
    const here = this.#listed.filter((index) => this.#report.findings[index].place[0] === this.#listing?.source.file);
    const heading = html("header", {}, html("h2", {}, "In this file"));
    fill(byId("findings-here"), ...(here.length ? [heading, findingList(this.#report, here)] : []));
  }

  #showPosition() {
    const position = this.#listed.indexOf(this.#route.finding ?? -1) + 1;
    const count = this.#listed.length;
    byId("finding-position").textContent = position ? `${position} of ${count.toLocaleString("en")}` : counted(count, "finding");
  }

  /** @returns {Source | null} Null on the overview, and while a file loads. */
  #source() {
    return this.#listing && this.#listing.source.file === this.#route.place?.[0] ? this.#listing.source : null;
  }

  /** @returns {Place | null} */
  #selection() {
    const [{ place }, source] = [this.#route, this.#source()];
    if (!place || place[1] === 0 || !source?.hasText) return null;
    return place[3] === 0 ? (source.pointAt(place)?.place ?? place) : place;
  }

  #draw() {
    if (!this.#listing || !this.#source()?.hasText) return;
    const [{ finding, step }, selection] = [this.#route, this.#selection()];
    /** @type {Drawing} */
    let drawing = { tone: "flow", arrows: [], stops: [] };
    if (finding !== null) drawing = traceDrawing(this.#report, finding, step);
    else if (this.#answer) drawing = flowDrawing(this.#answer, selection);
    drawOn(this.#report, this.#listing, selection, drawing, (route) => this.go(route));
  }

  /** @param {MouseEvent} event */
  #selectUnder(event) {
    // Dragging over text is for copying it.
    if (!this.#listing || getSelection()?.type === "Range") return;
    const [offset, { source }] = [this.#listing.offsetUnder(event), this.#listing];
    if (offset === null) return;
    const [finding, point] = [source.findingAround(offset), source.pointAround(offset)];
    if (finding !== null && finding !== this.#route.finding) this.go(routeToFinding(this.#report, finding));
    else if (point) this.#adjust({ ...this.#route, place: point.place }, false);
  }

  /** @param {Point | null | undefined} point */
  #select(point) {
    if (point) this.#adjust({ ...this.#route, place: point.place }, true);
  }

  selectEnclosing() {
    const selection = this.#selection();
    this.#select(selection && this.#source()?.pointEnclosing(selection));
  }

  /** @param {1 | -1} direction @param {"expression" | "line"} unit */
  moveSelection(direction, unit) {
    const [points, selection] = [this.#source()?.points ?? [], this.#selection()];
    if (!selection) return this.#select(points[0]);
    const isBeyond = (/** @type {Point} */ { place }) =>
      direction * (unit === "line" ? place[1] - selection[1] : comparePlaces(place, selection)) > 0;
    const next = direction > 0 ? points.find(isBeyond) : points.findLast(isBeyond);
    this.#select(unit === "line" ? points.find(({ place }) => place[1] === next?.place[1]) : next);
  }

  /** Goes round at either end. @param {1 | -1} direction */
  findingBy(direction) {
    const [{ place, finding }, { findings }] = [this.#route, this.#report];
    const ordered = direction > 0 ? this.#listed : this.#listed.toReversed();
    const from = finding === null ? place : findings[finding].place;
    const isBeyond = (/** @type {number} */ index) =>
      from === null || direction * (comparePlaces(findings[index].place, from) || index - (finding ?? index)) > 0;
    const next = ordered.find(isBeyond) ?? ordered.at(0);
    if (next !== undefined) this.go(routeToFinding(this.#report, next));
  }

  /** Goes round at either end, so the step after the fault is the origin. @param {1 | -1} direction */
  stepBy(direction) {
    const { finding, step } = this.#route;
    const count = finding === null ? 0 : this.#report.findings[finding].trace.length;
    if (finding === null || count === 0) return;
    const from = step ?? (direction > 0 ? -1 : 0);
    this.go(routeToStep(this.#report, finding, (from + direction + count) % count));
  }

  /** @param {Relation} relation */
  follow(relation) {
    const place = this.#selection();
    if (!place) return;
    const filter = this.#answer && samePlace(this.#answer.place, place) ? this.#answer.filter : [];
    this.ask({ place, relation, filter });
  }

  /** @param {FlowQuestion} question */
  async ask(question) {
    const [route, { place, relation, filter }] = [this.#route, question];
    const loaded = await Promise.all([this.#report.flow(), this.#report.source(place[0])]).catch(showProblem);
    if (!loaded || route !== this.#route) return;
    const [graph, source] = loaded;
    const classes = graph.classesAt(place).map((index) => ({ index, name: graph.classNames[index] }));
    const relatives = graph.relatives(place, relation, filter);
    this.#setAnswer({ ...question, ...relatives, classes, excerpt: source.excerptOf(place) });
    if (route.finding === null) await this.#show(route, false);
    else this.go(routeTo(route.place));
    announce(`${relation}: ${counted(relatives.places.length, "place")}`);
  }

  /** @param {FlowAnswer | null} answer */
  #setAnswer(answer) {
    this.#answer = answer;
    fill(byId("flow"), ...(answer ? flowDetails(this.#report, answer, this) : []));
  }

  /** Takes away the arrows, or the selection if there are none. */
  clear() {
    const { place, finding } = this.#route;
    const hasArrows = finding !== null || this.#answer !== null;
    this.#setAnswer(null);
    if (place) this.#adjust(hasArrows ? routeTo(place) : routeToFile(place[0]), false);
  }

  /** @param {boolean} withUnproved */
  listUnproved(withUnproved = !this.#withUnproved) {
    this.#withUnproved = withUnproved;
    const checkbox = /** @type {HTMLInputElement} */ (byId("with-unproved"));
    checkbox.checked = withUnproved;
    this.#listed = this.#report.listedFindings(withUnproved);
    this.#overview.showFindings(this.#listed, () => this.listUnproved(true));
    this.#showFindingsHere();
    this.#showPosition();
  }
}
