// The data that `spidey report` writes. Each file of them is a script that calls `spideyData(name, data)`.

/** Lines and columns count from 1. Columns and lengths are in code points, and a length may run over line ends. */
type Place = [file: number, line: number, column: number, length: number];
type Severity = "error" | "warning" | "unproved";
type Verdict = Severity | "safe";

interface Finding {
  severity: Severity;
  code: string;
  message: string;
  help: string | null;
  /** The type of all that reaches the operation. */
  given: string | null;
  place: Place;
  /** Whether the trace is a value's path, from its origin to the operation. Otherwise it lists related places. */
  isPath: boolean;
  trace: { place: Place; note: string }[];
}

interface ModuleEntry {
  /** Its own file first. */
  files: number[];
  library: string | null;
  status: "analyzed" | "cached" | "shipped" | "failed";
  lines: number;
  opaque: number;
  /** The modules that it imports or loads. */
  needs: number[];
}

/** `project.js` */
interface ProjectData {
  name: string;
  checks: Record<Verdict | "total", number>;
  /** `lines` is null for a file whose source is not at hand. `checks` counts its marks. */
  files: { path: string; lines: number | null; checks: Record<Verdict, number> }[];
  modules: ModuleEntry[];
  /** Sorted by place. */
  findings: Finding[];
}

/** `file-N.js` */
interface FileData {
  text: string | null;
  types: string[];
  /** The expressions and variables. A quoted one also covers the character before it. */
  points: [line: number, column: number, length: number, isQuoted: 0 | 1, type: number][];
  /** The mark of a check is its operator, or else the whole form. One with no finding is safe. */
  checks: [line: number, column: number, length: number, finding: number | null][];
}

/** `flow.js` */
interface FlowData {
  /**
   * Five numbers each: a place, and 1 if the user wrote the expression there or 0 for a part of a macro's output.
   * A place may have several nodes. File -1 marks a junction, which is passed through and never shown.
   */
  nodes: number[];
  /** Three numbers each: from, to, and the set of classes that flow along it. */
  edges: number[];
  /** Kinds of value and record types, by name. */
  classes: string[];
  sets: number[][];
}
