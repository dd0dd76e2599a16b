// Loads each data file once, when it is first needed.
/* exported spideyData, ProjectReport */

/** @type {Map<string, unknown>} */
const deliveredData = new Map();

/** The data files call this. @param {string} name @param {unknown} data */
function spideyData(name, data) {
  deliveredData.set(name, data);
}

/** @param {string} name @returns {Promise<unknown>} */
function loadData(name) {
  const path = `spidey-data/${name}.js`;
  return new Promise((resolve, reject) => {
    const script = html("script", { src: path });
    script.onload = script.onerror = () => {
      if (deliveredData.has(name)) resolve(deliveredData.get(name));
      else reject(new Error(`Cannot load ${path}. Keep the report's folder together, or write the report again.`));
      deliveredData.delete(name);
      script.remove();
    };
    document.head.append(script);
  });
}

class ProjectReport {
  /** @type {Promise<Source>[]} */
  #sources = [];
  /** @type {Promise<FlowGraph> | undefined} */
  #flow;

  /** @returns {Promise<ProjectReport>} */
  static async load() {
    return new ProjectReport(/** @type {ProjectData} */ (await loadData("project")));
  }

  /** @param {ProjectData} project */
  constructor(project) {
    this.project = project;
    this.findings = project.findings;
  }

  /** @param {number} file @returns {Promise<Source>} */
  source(file) {
    return (this.#sources[file] ??= loadData(`file-${file}`).then(
      (data) => new Source(file, /** @type {FileData} */ (data), this.findings),
    ));
  }

  /** @returns {Promise<FlowGraph>} */
  flow() {
    return (this.#flow ??= loadData("flow").then((data) => new FlowGraph(/** @type {FlowData} */ (data))));
  }

  /** @param {number} file @returns {string} */
  pathOf(file) {
    return this.project.files[file].path;
  }

  /** @param {Place} place @returns {string} */
  nameOf(place) {
    return `${this.pathOf(place[0])}:${place[1]}:${place[2]}`;
  }

  /** @param {boolean} withUnproved @returns {number[]} The indices of findings, by place. */
  listedFindings(withUnproved) {
    return [...this.findings.keys()]
      .filter((index) => withUnproved || this.findings[index].severity !== "unproved")
      .sort((one, other) => comparePlaces(this.findings[one].place, this.findings[other].place));
  }
}
