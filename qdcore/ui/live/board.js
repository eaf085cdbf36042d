// The DOF slider and the charts that follow it. Python sends a frame for each stop, so a drag needs no server.
//
// data:  id (of the analysis), dofs and labels (of the stops), stop, typed (a DOF, or null), frame (the one to show),
//        pictures (names for the left-hand chart), about, logAxis (for the spectrum),
//        lines (of room under the picture), echo (the serial number of the last choice that Python saw),
//        awaited (Python holds the rest of the page back until it hears that the charts are drawn).
// frame: pictures (by name), evidence, spectrum, law, places and notes.

const SETTLE_MS = 250; // Python hears of a choice only after this pause, so that held keys do not queue reruns.
const BESIDE_TITLE = 3; // More pictures than this leave no room for a title, so the pressed button serves as one.
const GREY = "#8a8f98";
const CONFIG = { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]], showTips: false };
const panel = (name, extra = "") => `<section class="qd-panel ${name}"><header class="qd-heading">
  <div class="qd-title"><b></b>${extra}</div><span></span></header><div class="qd-plot" role="img"></div></section>`;
const SKELETON = `
  <div class="qd-controls">
    <label class="qd-slider"><span class="qd-label">Degrees of freedom (DOF): <output></output>
      <span class="qd-quiet qd-hint"></span></span>
      <span class="qd-track"><small>broad shape</small><input type="range" min="0" step="1"
        aria-label="Degrees of freedom (DOF)"><small>fine detail</small></span></label>
    <label class="qd-typed" title="Any DOF that the kernel can reach, inside the slider's range or not.">
      <span class="qd-label">Or type one</span><input type="number" min="0.01" step="any"></label>
  </div>
  <div class="qd-grid">
    <div class="qd-left">${panel("picture", '<div class="qd-views" role="group" aria-label="Picture"></div>')}
      <ul class="qd-list qd-quiet qd-places" tabindex="0" aria-label="What stands out"></ul></div>
    ${panel("evidence")}
    ${panel("spectrum", '<label class="qd-log" title="Shows the small eigenvalues."><input type="checkbox">log</label>')}
    ${panel("law")}
  </div>
  <ul class="qd-list qd-quiet qd-notes"></ul>`;

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function list(place, sentences) {
  place.replaceChildren(...sentences.map((each) => element("li", each)));
}

// The look that Streamlit gives its own charts.
function themed(layout, { ink, family }) {
  const axis = {
    gridcolor: `${GREY}38`,
    linecolor: `${GREY}38`,
    tickfont: { color: ink, size: 12 },
    ticklabelstandoff: 3,
    exponentformat: "e",
    minexponent: 6,
  };
  const template = { layout: { xaxis: { ...axis, showgrid: false }, yaxis: axis } };
  return {
    ...layout,
    template,
    font: { family, color: ink, size: 12 },
    modebar: { bgcolor: "rgba(0,0,0,0)", color: GREY, activecolor: ink },
  };
}

class Board {
  constructor(parent) {
    this.root = parent.appendChild(Object.assign(document.createElement("div"), { className: "qd-board" }));
    this.root.innerHTML = SKELETON;
    this.slider = this.find("[type=range]");
    this.box = this.find("[type=number]");
    this.log = this.find("[type=checkbox]");
    this.drawn = new Map();
    this.slider.addEventListener("input", () => this.slide());
    this.slider.addEventListener("change", () => this.tell(this.data.dofs[this.stop], false));
    this.box.addEventListener("change", () => this.type());
    this.log.addEventListener("change", () => this.redraw());
    this.listening = new AbortController();
    for (const name of ["qd-supplied", "resize"]) {
      window.addEventListener(name, () => this.redraw(), { signal: this.listening.signal });
    }
    this.sizes = new ResizeObserver(() => this.redraw());
    const page = this.root.closest("[data-testid=stMainBlockContainer]") ?? this.root; // It grows with the verdict.
    this.sizes.observe(page);
    for (const each of this.root.querySelectorAll(".qd-plot")) this.sizes.observe(each);
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  // Python has run. Its idea of the stop is taken only if it has heard the visitor's last move.
  update(data, send) {
    const behind = this.moving || (this.serial !== undefined && data.echo !== null && data.echo !== this.serial);
    const fresh = data.id !== this.data?.id;
    Object.assign(this, { data, send });
    this.slider.max = data.dofs.length - 1;
    if (fresh || !behind) {
      Object.assign(this, { stop: data.stop, typed: data.typed });
      this.slider.value = data.stop;
      if (document.activeElement !== this.box) this.box.value = data.typed ?? "";
    }
    this.root.classList.toggle("qd-untuned", data.dofs.length === 1);
    this.find(".qd-slider").title = data.about;
    this.root.style.setProperty("--lines", data.lines);
    this.offerPictures(data.pictures);
    this.redraw();
  }

  offerPictures(names) {
    if (!names.includes(this.picture)) this.picture = names[0];
    if (String(names) === this.offered) return;
    this.offered = String(names);
    const buttons = names.map((name) => {
      const button = Object.assign(element("button", name), { type: "button" });
      button.addEventListener("click", () => {
        this.picture = name;
        this.redraw();
      });
      return button;
    });
    this.find(".qd-views").replaceChildren(...(names.length > 1 ? buttons : []));
    this.root.classList.toggle("qd-many", names.length > BESIDE_TITLE);
  }

  slide() {
    clearTimeout(this.timer);
    Object.assign(this, { stop: this.slider.valueAsNumber, typed: null, moving: true });
    this.box.value = "";
    this.redraw();
  }

  type() {
    if (!this.box.reportValidity()) return;
    const typed = this.box.value !== "";
    this.tell(typed ? this.box.valueAsNumber : this.data.dofs[this.stop], typed, 0);
  }

  tell(dof, typed, delay = SETTLE_MS) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      Object.assign(this, { serial: Date.now(), moving: false });
      this.send("choice", { dof, typed, serial: this.serial });
    }, delay);
  }

  supplied(name) {
    const found = window.qdSupplies?.get(name);
    return found?.id === this.data.id ? found.content : undefined;
  }

  // However fast the events come, there is one drawing for each screen refresh.
  redraw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = undefined;
      this.draw();
    });
  }

  draw() {
    const { data, stop, typed } = this;
    const frame = stop === data.stop && typed === data.typed ? data.frame : this.supplied(stop);
    this.label();
    if (!this.moving) this.fitScreen();
    this.root.classList.toggle("qd-waiting", !frame);
    if (!frame) return;
    list(this.find(".qd-places"), this.picture in frame.pictures ? frame.places : []);
    list(this.find(".qd-notes"), frame.notes);
    const style = getComputedStyle(this.root);
    const theme = { ink: getComputedStyle(this.find(".qd-label")).color, family: style.fontFamily };
    const charts = {
      picture: frame.pictures[this.picture] ?? this.supplied(this.picture),
      evidence: frame.evidence,
      spectrum: this.log.checked ? { ...frame.spectrum, changes: { yaxis: data.logAxis } } : frame.spectrum,
      law: frame.law,
    };
    // All the words, then all the sizes, then all the plots: mixing them would lay the page out many times.
    const panels = Object.entries(charts).flatMap(([name, chart]) => this.head(name, chart));
    if (!window.Plotly) return this.redraw(); // It is still loading.
    const sized = panels.map(([plot, chart]) => [plot, chart, { width: plot.clientWidth, height: plot.clientHeight }]);
    for (const [plot, chart, size] of sized) {
      const first = !this.drawn.has(plot);
      this.plot(plot, chart, size, theme);
      if (first && this.drawn.has(plot)) return this.redraw(); // A first drawing is slow, so show each when it is done.
    }
    if (data.awaited) this.send("drawn", data.id);
    data.awaited = false;
  }

  label() {
    const { labels } = this.data;
    const shown = this.typed ?? labels[this.stop];
    this.find("output").textContent = shown;
    this.slider.setAttribute("aria-valuetext", `${shown} DOF`);
    this.slider.style.setProperty("--filled", `${(100 * this.stop) / Math.max(1, labels.length - 1)}%`);
    this.find(".qd-hint").textContent =
      labels.length > 1 ? "Like the number of cells in a chi-square test." : "This kernel has nothing to tune here.";
    for (const button of this.find(".qd-views").children) {
      button.setAttribute("aria-pressed", button.textContent === this.picture);
    }
  }

  // The charts take what the verdict leaves of the first screen.
  fitScreen() {
    const grid = this.find(".qd-grid");
    const scrolled = this.root.closest("section[data-testid=stMain]")?.scrollTop ?? 0;
    grid.style.setProperty("--room", `${Math.floor(innerHeight - grid.getBoundingClientRect().top - scrolled) - 6}px`);
  }

  head(name, chart) {
    const section = this.find(`.qd-panel.${name}`);
    section.classList.toggle("qd-waiting", !chart);
    if (!chart) return [];
    section.querySelector("b").textContent = chart.title;
    Object.assign(section.querySelector("header > span"), { textContent: chart.reading, title: chart.reading });
    const plot = section.querySelector(".qd-plot");
    plot.setAttribute("aria-label", `${chart.title}. ${chart.reading}`);
    return [[plot, chart]];
  }

  plot(place, chart, size, theme) {
    const look = JSON.stringify([size, theme, chart.changes]);
    const last = this.drawn.get(place);
    if (size.width === 0 || (last?.figure === chart.figure && last.look === look)) return;
    this.drawn.set(place, { figure: chart.figure, look });
    const { data, layout } = JSON.parse(chart.figure);
    // A zoom lasts while the slider moves, but not into another analysis or picture.
    const uirevision = [this.data.id, this.picture, this.log.checked].join();
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom"; // A finger scrolls the page.
    window.Plotly.react(
      place,
      data,
      { ...themed(layout, theme), ...chart.changes, ...size, uirevision, dragmode },
      CONFIG,
    );
  }

  close() {
    clearTimeout(this.timer);
    cancelAnimationFrame(this.request);
    this.listening.abort();
    this.sizes.disconnect();
    for (const place of this.drawn.keys()) window.Plotly.purge(place);
    this.root.remove();
  }
}

export default function ({ data, parentElement, setStateValue }) {
  parentElement.qdBoard ??= new Board(parentElement);
  parentElement.qdBoard.update(data, setStateValue);
  return () => {
    parentElement.qdBoard?.close();
    parentElement.qdBoard = undefined;
  };
}
