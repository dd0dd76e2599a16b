// Shows a file, in chunks of lines. A chunk's text stays one plain node, which searches, selections and measurements
// can rely on. Near the viewport that text turns transparent, and a coloured copy goes beneath it.
/* exported Listing */

const CHUNK_LINES = 50;

/** @typedef {{left: number, right: number, top: number, bottom: number}} Box In pixels from the sheet's corner. */
/** @typedef {Span & {element: HTMLElement, text: Text, firstLine: number, lastLine: number}} Chunk */

class Listing {
  /** @type {Chunk[]} */
  #chunks = [];
  #report;
  #tokenClasses;
  #observer;

  /** @param {ProjectReport} report @param {Source} source @param {HTMLElement} scroller */
  constructor(report, source, scroller) {
    this.#report = report;
    this.#tokenClasses = tokenClassesOf(source.text);
    this.source = source;
    this.scroller = scroller;
    this.sheet = html("div", { class: "sheet" });
    this.sheet.style.setProperty("--digits", String(Math.max(2, String(source.lineCount).length)));
    this.#observer = new IntersectionObserver((entries) => this.#decorateNear(entries), {
      root: scroller,
      rootMargin: "800px",
    });
    for (let line = 1; line <= source.lineCount; line += CHUNK_LINES) this.#addChunk(line);
    scroller.replaceChildren(this.sheet);
  }

  close() {
    this.#observer.disconnect();
  }

  /** @param {number} firstLine */
  #addChunk(firstLine) {
    const lastLine = Math.min(firstLine + CHUNK_LINES - 1, this.source.lineCount);
    const [start, end] = [this.source.spanOfLine(firstLine).start, this.source.spanOfLine(lastLine).end];
    const text = new Text(`${this.source.text.slice(start, end)}\n`);
    const element = html("div", { class: "chunk" }, html("div", { class: "gutter" }), html("pre", { class: "plain" }, text));
    this.#chunks.push({ element, text, start, end, firstLine, lastLine });
    this.sheet.append(element);
    this.#observer.observe(element);
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #decorateNear(entries) {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      const chunk = this.#chunks.find((each) => each.element === target);
      if (!chunk || target.classList.contains("decorated")) continue;
      this.#observer.unobserve(target);
      // The worse verdict comes later, and so wins where marks overlap.
      const marks = this.source.marks
        .filter((mark) => chunk.firstLine <= mark.line && Math.min(mark.line, this.source.lineCount) <= chunk.lastLine)
        .sort((one, other) => VERDICTS.indexOf(one.verdict) - VERDICTS.indexOf(other.verdict));
      target.firstElementChild?.append(...this.#gutterRows(chunk, marks));
      target.append(this.#colouredCopy(chunk, marks));
      target.classList.add("decorated");
    }
  }

  /** @param {Chunk} chunk @param {Mark[]} marks @returns {HTMLElement[]} */
  #gutterRows({ firstLine, lastLine }, marks) {
    const worst = new Map(marks.map((mark) => [Math.min(mark.line, lastLine), mark]));
    return Array.from({ length: lastLine - firstLine + 1 }, (_, index) => {
      const mark = worst.get(firstLine + index);
      const line = { "data-line": firstLine + index };
      if (!mark || mark.finding === null) return html("div", { ...line, "aria-hidden": true }, mark ? glyph("safe") : null);
      const title = `Line ${mark.line}, ${mark.verdict}: ${this.#report.findings[mark.finding].message}`;
      const href = hashOf(this.#report, routeToFinding(this.#report, mark.finding));
      return html("a", { ...line, href, title, "aria-label": title, tabindex: -1 }, glyph(mark.verdict));
    });
  }

  /** @param {Chunk} chunk @param {Mark[]} marks @returns {HTMLElement} */
  #colouredCopy({ start, end }, marks) {
    const tokens = this.#tokenClasses.subarray(start, end);
    const verdicts = new Int8Array(end - start).fill(-1);
    for (const mark of marks) verdicts.fill(VERDICTS.indexOf(mark.verdict), mark.start - start, mark.end - start);
    const copy = html("pre", { class: "coloured", inert: "", "aria-hidden": true });
    for (let from = 0, to = 1; from < tokens.length; to++) {
      if (tokens[to] === tokens[from] && verdicts[to] === verdicts[from]) continue;
      const text = this.source.text.slice(start + from, start + to);
      const names = `${TOKEN_CLASSES[tokens[from]]} ${verdicts[from] < 0 ? "" : `mark ${VERDICTS[verdicts[from]]}`}`.trim();
      copy.append(names ? html("span", { class: names }, text) : text);
      from = to;
    }
    return copy;
  }

  /** @param {number} line @returns {Chunk} */
  #chunkOf(line) {
    return this.#chunks[Math.floor((line - 1) / CHUNK_LINES)];
  }

  /** Measures the first line of a span. @param {Span} span @returns {Box} */
  boxOf({ start, end }) {
    const line = this.source.lineAt(start);
    const [chunk, lineEnd] = [this.#chunkOf(line), this.source.spanOfLine(line).end];
    const range = new Range();
    range.setStart(chunk.text, Math.min(start, lineEnd) - chunk.start);
    range.setEnd(chunk.text, Math.min(Math.max(start, end), lineEnd) - chunk.start);
    const [sheet, block, text] = [this.sheet, chunk.element, range].map((each) => each.getBoundingClientRect());
    const height = block.height / (chunk.lastLine - chunk.firstLine + 1);
    const top = block.top - sheet.top + (line - chunk.firstLine) * height;
    // An empty range on an empty line has no rectangle.
    const left = text.height ? text.left - sheet.left : this.#gutterWidth();
    return { left, right: left + text.width, top, bottom: top + height };
  }

  /** One for each line, without the indentation. @param {Span} span @returns {Box[]} */
  boxesOf({ start, end }) {
    const boxes = [];
    for (let line = this.source.lineAt(start); line <= this.source.lineAt(end); line++) {
      const whole = this.source.spanOfLine(line);
      const [from, to] = [Math.max(start, whole.start), Math.min(end, whole.end)];
      const indent = this.source.text.slice(from, to).search(/\S/);
      if (indent >= 0) boxes.push(this.boxOf({ start: from + indent, end: to }));
    }
    return boxes;
  }

  /** @returns {number} */
  #gutterWidth() {
    return this.#chunks[0].element.firstElementChild?.clientWidth ?? 0;
  }

  /** @param {MouseEvent} event @returns {number | null} The offset of the character under the pointer. */
  offsetUnder({ clientX, clientY, target }) {
    const chunk = this.#chunks.find((each) => each.text.parentNode === target);
    if (!chunk) return null;
    const caret =
      document.caretPositionFromPoint?.(clientX, clientY)?.offset ??
      document.caretRangeFromPoint?.(clientX, clientY)?.startOffset;
    if (caret === undefined) return null;
    // The caret is on whichever side of the character is nearer.
    const x = clientX - this.sheet.getBoundingClientRect().left;
    const isUnder = (/** @type {number} */ start) => {
      const box = this.boxOf({ start, end: start + 1 });
      return box.left <= x && x <= box.right;
    };
    return [chunk.start + caret, chunk.start + caret - 1].find((start) => start >= chunk.start && isUnder(start)) ?? null;
  }

  /** Scrolls to a span unless it is in view. @param {Span} span */
  reveal(span) {
    const box = this.boxOf(span);
    const { scrollTop, scrollLeft, clientHeight, clientWidth } = this.scroller;
    const margin = Math.min(48, clientHeight / 4);
    if (box.top < scrollTop + margin || box.bottom > scrollTop + clientHeight - margin) {
      this.scroller.scrollTop = box.top - clientHeight * 0.4;
    }
    if (box.left < scrollLeft + this.#gutterWidth() || box.right > scrollLeft + clientWidth) {
      this.scroller.scrollLeft = box.right < clientWidth ? 0 : box.left - clientWidth / 3;
    }
  }
}
