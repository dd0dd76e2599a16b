// One file's text, expressions and marks. Places count code points, and spans count UTF-16 units, as the DOM does.
/* exported Source, samePlace, comparePlaces */

/** @typedef {{start: number, end: number}} Span */
/** @typedef {Span & {place: Place, type: string}} Point */
/** @typedef {Span & {line: number, verdict: Verdict, finding: number | null}} Mark */

/** @param {Place} one @param {Place} other @returns {number} */
function comparePlaces(one, other) {
  return one[0] - other[0] || one[1] - other[1] || one[2] - other[2] || one[3] - other[3];
}

/** @param {Place} one @param {Place} other @returns {boolean} */
function samePlace(one, other) {
  return comparePlaces(one, other) === 0;
}

/** @param {number[]} sorted @param {number} limit @returns {number} */
function countBelow(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @template {Span} T @param {T[]} spans @returns {T | null} */
function shortest(spans) {
  return spans.length ? spans.reduce((best, each) => (each.end - each.start < best.end - best.start ? each : best)) : null;
}

class Source {
  /** @type {number[]} Where the characters that take two units are, in units. */
  #astralUnits;
  /** @type {number[]} The same, in code points. */
  #astralCodePoints;
  /** @type {number[]} */
  #lineStarts = [0];

  /** @param {number} file @param {FileData} data @param {Finding[]} findings */
  constructor(file, data, findings) {
    this.file = file;
    this.hasText = data.text !== null;
    this.text = data.text ?? "";
    this.#astralUnits = Array.from(this.text.matchAll(/[\ud800-\udbff]/g), (match) => match.index);
    this.#astralCodePoints = this.#astralUnits.map((offset, before) => offset - before);
    for (const match of this.text.matchAll(/\n/g)) this.#lineStarts.push(match.index + 1);
    this.lineCount = this.#lineStarts.length - Number(this.text.endsWith("\n"));

    /** @type {Point[]} In the order of the text. */
    this.points = (this.hasText ? data.points : []).map(([line, column, length, isQuoted, type]) => {
      /** @type {Place} */
      const place = [file, line, column, length];
      const { start, end } = this.spanOf(place);
      return { start: start - isQuoted, end, place, type: data.types[type] };
    });
    /** @type {Mark[]} */
    this.marks = data.checks.map(([line, column, length, finding]) => {
      const { start, end } = this.outlineOf([file, line, column, length]);
      return { start, end, line, finding, verdict: finding === null ? "safe" : findings[finding].severity };
    });
  }

  /** @param {number} line @returns {Span} Without its line end. */
  spanOfLine(line) {
    const start = this.#lineStarts[line - 1] ?? this.text.length;
    return { start, end: (this.#lineStarts[line] ?? this.text.length + 1) - 1 };
  }

  /** @param {number} offset @returns {number} */
  lineAt(offset) {
    return Math.min(countBelow(this.#lineStarts, offset + 1), this.lineCount);
  }

  /** @param {Place} place @returns {Span} */
  spanOf(place) {
    const line = this.spanOfLine(place[1]);
    const first = line.start - countBelow(this.#astralUnits, line.start) + place[2] - 1;
    const start = Math.min(first + countBelow(this.#astralCodePoints, first), line.end);
    const end = first + place[3] + countBelow(this.#astralCodePoints, first + place[3]);
    return { start, end: Math.min(end, this.text.length) };
  }

  /** A form's opening bracket and first word, or an atom. @param {Place} place @returns {Span} */
  headOf(place) {
    const { start, end } = this.spanOf(place);
    const head = /^(?:[#'`,@]*[([]+[^\s()[\]]*|[^\n]*)/.exec(this.text.slice(start, end))?.[0] ?? "";
    return { start, end: start + head.length };
  }

  /** All of a place that fits on its line, and otherwise its head. @param {Place} place @returns {Span} */
  outlineOf(place) {
    const span = this.spanOf(place);
    return span.end <= this.spanOfLine(place[1]).end ? span : this.headOf(place);
  }

  /** @param {Place} place @returns {string} */
  excerptOf(place) {
    const { start, end } = this.spanOf(place);
    const characters = [...this.text.slice(start, Math.min(end, start + 600)).replace(/\s+/g, " ")];
    return characters.slice(0, 80).join("") + (characters.length > 80 || end > start + 600 ? "…" : "");
  }

  /** @param {number} offset @returns {Point | null} The innermost one. */
  pointAround(offset) {
    return shortest(this.points.filter((point) => point.start <= offset && offset < point.end));
  }

  /** A place with no length stands for the innermost point there. @param {Place} place @returns {Point | null} */
  pointAt(place) {
    if (place[3] === 0) return this.pointAround(this.spanOf(place).start);
    return this.points.find((point) => samePlace(point.place, place)) ?? null;
  }

  /** @param {Place} place @returns {Point | null} */
  pointEnclosing(place) {
    const { start, end } = this.spanOf(place);
    return shortest(this.points.filter((each) => each.start <= start && end <= each.end && !samePlace(each.place, place)));
  }

  /** @param {number} offset @returns {number | null} */
  findingAround(offset) {
    const marks = this.marks.filter((mark) => mark.finding !== null && mark.start <= offset && offset < mark.end);
    return shortest(marks)?.finding ?? null;
  }
}
