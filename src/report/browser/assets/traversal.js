// Walks the value-flow graph. A set of classes is a bigint with a bit for each.
/* exported FlowGraph, MAX_ARROWS */

const MAX_ARROWS = 150;

/** @typedef {"parents" | "ancestors" | "children" | "descendants" | "source"} Relation */
/** @typedef {{places: Place[], links: [from: Place, to: Place][], isCapped: boolean}} Relatives Nearest first. */
/** @typedef {{node: number, classes: bigint, shown: number, previous: Visit | null}} Visit `shown` has a place. */

const [EDGE_SOURCE, EDGE_TARGET] = [0, 1];

/** The edges at each node, as linked lists in two arrays. */
class Adjacency {
  #edges;
  #sets;
  #farEnd;
  /** @type {Int32Array} */
  #first;
  /** @type {Int32Array} */
  #next;

  /** @param {FlowData} data @param {bigint[]} sets @param {number} nearEnd */
  constructor({ nodes, edges }, sets, nearEnd) {
    this.#edges = edges;
    this.#sets = sets;
    this.#farEnd = 1 - nearEnd;
    this.#first = new Int32Array(nodes.length / 5).fill(-1);
    this.#next = new Int32Array(edges.length / 3);
    for (let edge = this.#next.length - 1; edge >= 0; edge--) {
      const node = edges[edge * 3 + nearEnd];
      this.#next[edge] = this.#first[node];
      this.#first[node] = edge;
    }
  }

  /** @param {number} node @returns {{node: number, classes: bigint}[]} */
  neighbours(node) {
    const found = [];
    for (let edge = this.#first[node]; edge >= 0; edge = this.#next[edge]) {
      found.push({ node: this.#edges[edge * 3 + this.#farEnd], classes: this.#sets[this.#edges[edge * 3 + 2]] });
    }
    return found;
  }

  /** @param {number} node @returns {bigint} */
  classesAt(node) {
    return this.neighbours(node).reduce((all, { classes }) => all | classes, 0n);
  }
}

/** @param {number[]} classes @returns {bigint} */
function setOfClasses(classes) {
  return classes.reduce((set, each) => set | (1n << BigInt(each)), 0n);
}

class FlowGraph {
  #nodes;
  #forward;
  #backward;

  /** @param {FlowData} data */
  constructor(data) {
    const sets = data.sets.map(setOfClasses);
    this.classNames = data.classes;
    this.#nodes = data.nodes;
    this.#forward = new Adjacency(data, sets, EDGE_SOURCE);
    this.#backward = new Adjacency(data, sets, EDGE_TARGET);
  }

  /** @param {number} node @returns {Place} */
  #placeOf(node) {
    const [nodes, at] = [this.#nodes, node * 5];
    return [nodes[at], nodes[at + 1], nodes[at + 2], nodes[at + 3]];
  }

  /** @param {Place} place @returns {Visit[]} The written nodes there, each with all the classes that it has. */
  #startsAt(place) {
    const starts = [];
    for (let node = 0; node * 5 < this.#nodes.length; node++) {
      if (this.#nodes[node * 5 + 1] !== place[1] || !this.#nodes[node * 5 + 4]) continue;
      if (!samePlace(this.#placeOf(node), place)) continue;
      const classes = this.#forward.classesAt(node) | this.#backward.classesAt(node);
      starts.push({ node, classes, shown: node, previous: null });
    }
    return starts;
  }

  /** @param {Place} place @returns {number[]} */
  classesAt(place) {
    const set = this.#startsAt(place).reduce((all, { classes }) => all | classes, 0n);
    return [...this.classNames.keys()].filter((each) => set & setOfClasses([each]));
  }

  /**
   * Goes breadth first, and passes a node again only with classes that are new to it.
   * @param {Visit[]} starts
   * @param {Adjacency} adjacency
   * @param {(visit: Visit, left: number) => boolean} arrive Hears of each move to another place, and says whether to go on.
   * @param {() => boolean} wantsEveryLink Whether to pass a junction again for each place that leads to it.
   * @returns {Visit[]}
   */
  #walk(starts, adjacency, arrive, wantsEveryLink) {
    /** @type {Map<number | string, bigint>} */
    const seen = new Map(starts.map(({ node, classes }) => [node, classes]));
    const visits = [...starts];
    for (const previous of visits) {
      const lastShown = this.#placeOf(previous.shown);
      for (const { node, classes: passing } of adjacency.neighbours(previous.node)) {
        const classes = previous.classes & passing;
        if (!classes) continue;
        const place = this.#placeOf(node);
        const isJunction = place[0] < 0;
        const moves = !isJunction && !samePlace(place, lastShown);
        const visit = { node, classes, shown: moves ? node : previous.shown, previous };
        if (moves && !arrive(visit, previous.shown)) continue;
        const key = isJunction && wantsEveryLink() ? `${node} ${lastShown}` : node;
        const known = seen.get(key) ?? 0n;
        visit.classes &= ~known;
        seen.set(key, known | classes);
        if (visit.classes) visits.push(visit);
      }
    }
    return visits;
  }

  /** @param {Place} place @param {Relation} relation @param {number[]} filter Empty for all. @returns {Relatives} */
  relatives(place, relation, filter) {
    const wanted = filter.length ? setOfClasses(filter) : -1n;
    const starts = this.#startsAt(place).map((start) => ({ ...start, classes: start.classes & wanted }));
    if (relation === "source") return this.#pathToSource(starts);
    const isForward = relation === "children" || relation === "descendants";
    /** @type {Map<string, Place>} */
    const places = new Map();
    /** @type {Map<string, [Place, Place]>} */
    const links = new Map();
    const hasRoom = () => links.size <= MAX_ARROWS;
    /** @type {(visit: Visit, left: number) => boolean} */
    const arrive = ({ node }, left) => {
      const [near, far] = [this.#placeOf(left), this.#placeOf(node)];
      if (!samePlace(far, place)) places.set(String(far), far);
      if (hasRoom()) links.set(`${near} ${far}`, isForward ? [near, far] : [far, near]);
      return relation === "ancestors" || relation === "descendants";
    };
    this.#walk(starts, isForward ? this.#forward : this.#backward, arrive, hasRoom);
    return { places: [...places.values()], links: [...links.values()].slice(0, MAX_ARROWS), isCapped: !hasRoom() };
  }

  /** A source has a class that no edge brings to it. @param {Visit[]} starts @returns {Relatives} */
  #pathToSource(starts) {
    const isSource = (/** @type {Visit} */ { node, classes, shown }) =>
      !starts.some((start) => start.node === shown) && (classes & ~this.#backward.classesAt(node)) !== 0n;
    const nearest = this.#walk(starts, this.#backward, () => true, () => false).find(isSource);
    /** @type {Place[]} */
    const path = [];
    for (let visit = nearest ?? null; visit; visit = visit.previous) {
      if (visit.shown === visit.node) path.unshift(this.#placeOf(visit.node));
    }
    const places = path.slice(1);
    /** @type {[Place, Place][]} */
    const links = places.slice(0, MAX_ARROWS).map((place, index) => [place, path[index]]);
    return { places, links, isCapped: places.length > MAX_ARROWS };
  }
}
