// The illuminated track diagram. Lamps become data attributes on the drawing, and lights.css does the rest.

import { $, $$, h, picture, show, words } from "./dom.js";
import { follow, value } from "./link.js";
import { Viewport } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM = 1.4;

export const keyOf = ({ kind, name }) => `${kind}/${name}`;

export function titleOf(element) {
  const types = {
    dwarf: "dwarf signal",
    distant: "distant signal",
    derailer: "derailer",
    crossing: "crossing",
    line: "line end",
    buffer: "buffer stop",
  };
  return `${types[element.type] ?? element.noun ?? element.kind} ${element.name}`;
}

export const UNDER_EMERGENCY = {
  on_sight: "locked and detected for a train on sight",
  unproved: "locked on sight, NOT yet detected",
  release: "emergency release running",
};

/** What an element shows, in words. */
export function stateOf(element) {
  const lamp = (name) => value(element.kind, element.name, name);
  const section = (name) => element.section && value("section", element.section, name);
  const track =
    (section("unswept") && "not swept since its reset") ||
    (section("unreported") && "not reported clear") ||
    (section("track") ?? "without track circuit");
  return [
    lamp("aspect") && words(lamp("aspect")),
    lamp("aspect") !== "stop" && lamp("announces") && words(lamp("announces")),
    (lamp("position") && { unproved: "not at plus", unknown: "position unknown" }[lamp("position")]) ||
      lamp("position"),
    lamp("state"),
    element.section && (track === "unknown" ? "track unknown" : track),
    section("intruded") && "intrusion ahead of a train",
    lamp("trailed") && "trailed",
    lamp("failed") && (lamp("barred") ? "failed, and barred until reset" : "barriers failed"),
    lamp("obstructed") && "obstacle",
    lamp("locked") && "locked",
    lamp("blocked") && "blocked",
    lamp("local") && "local control",
    lamp("passedatstop") && "passed at stop",
    lamp("lampfailed") && "lamp failed",
    { local: "local operation", returning: "being taken back", stored: "local operation stored" }[
      lamp("control")
    ],
    { flank: "flank protection missing", stored: "route stored" }[lamp("waiting")],
    UNDER_EMERGENCY[lamp("emergency")] ?? (lamp("release") === "running" && "being cancelled"),
  ].filter(Boolean);
}

export class Diagram {
  /** For each lamp's `kind/name`, the parts of the drawing that show it. */
  #parts = new Map();
  #elements = new Map();
  #marks = new Map();

  /** `choose` is called with an element, or with nothing for a click beside them all. */
  constructor(station, choose) {
    this.svg = picture(station.plan);
    $("#plan").append(this.svg);
    this.viewport = new Viewport($("#plan"), this.svg);
    this.#index(station);
    this.#listen(choose);
    follow((changed) => this.#light(changed));
  }

  element(kind, name) {
    return this.#elements.get(keyOf({ kind, name }));
  }

  /** Give a `data-` attribute to just these parts. `marks` has pairs of key and value. */
  mark(attribute, marks) {
    for (const part of this.#marks.get(attribute) ?? []) delete part.dataset[attribute];
    const marked = [];
    for (const [key, shown] of marks) {
      for (const part of this.#parts.get(key) ?? []) {
        part.dataset[attribute] = shown;
        marked.push(part);
      }
    }
    this.#marks.set(attribute, marked);
  }

  #index(station) {
    const add = (key, part) => this.#parts.set(key, [...(this.#parts.get(key) ?? []), part]);
    for (const element of station.elements) this.#elements.set(keyOf(element), element);
    for (const part of $$("[data-kind]", this.svg)) {
      const element = this.element(part.dataset.kind, part.dataset.name);
      element.part = part;
      add(keyOf(element), part);
      part.setAttribute("role", "button");
      part.setAttribute("aria-label", titleOf(element));
      part.tabIndex = -1;
    }
    for (const piece of $$("[data-piece]", this.svg)) {
      const element = this.#elementAt(piece);
      add(keyOf(element), piece);
      for (const part of [piece, element.part]) if (part) add(`section/${element.section}`, part);
      for (const leg of $$(".leg", piece)) add(`leg/${element.name}.${leg.dataset.side}`, leg);
    }
    for (const shade of $$("[data-area]", this.svg)) add(`area/${shade.dataset.area}`, shade);
    this.reachable = station.elements.filter((element) => element.part);
    this.reachable[0].part.tabIndex = 0;
    show(
      $("#names"),
      this.reachable.map((element) => h("option", { value: titleOf(element) })),
    );
  }

  #elementAt(target) {
    const { kind, name, piece } = target.closest("[data-kind], [data-piece]")?.dataset ?? {};
    return piece ? (this.element("point", piece) ?? this.element("track", piece)) : this.element(kind, name);
  }

  #light(changed) {
    const touched = new Set();
    for (const key of changed) {
      const cut = key.lastIndexOf("/");
      for (const part of this.#parts.get(key.slice(0, cut)) ?? []) {
        const shown = value(key);
        if (shown) part.dataset[key.slice(cut + 1)] = shown;
        else delete part.dataset[key.slice(cut + 1)];
        if (part.dataset.kind) touched.add(this.#elementAt(part));
      }
    }
    for (const element of touched) {
      element.part.setAttribute("aria-label", [titleOf(element), ...stateOf(element)].join(", "));
    }
  }

  #listen(choose) {
    const { svg, viewport } = this;
    svg.addEventListener("click", (event) => choose(this.#elementAt(event.target) ?? this.#near(event)));
    svg.addEventListener("focusin", ({ target }) => {
      for (const part of $$("[tabindex='0']", svg)) part.tabIndex = -1;
      target.tabIndex = 0;
    });
    svg.addEventListener("keydown", (event) => {
      const element = this.#elementAt(event.target);
      const way = ARROWS[event.key];
      if (way && event.shiftKey) viewport.pan(-120 * way[0], -120 * way[1]);
      else if (way && element) this.#focus(this.#towards(element, way));
      else if (event.key === "Enter" || event.key === " ") choose(element);
      else return;
      event.preventDefault();
    });
    const zooms = {
      "zoom-in": () => viewport.zoom(ZOOM),
      "zoom-out": () => viewport.zoom(1 / ZOOM),
      "zoom-fit": () => viewport.fit(),
    };
    for (const [id, zoom] of Object.entries(zooms)) $(`#${id}`).addEventListener("click", zoom);
    document.addEventListener("keydown", (event) => {
      if (event.target.matches("input, select") || event.ctrlKey || event.metaKey) return;
      zooms[{ "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-fit" }[event.key]]?.();
    });

    const input = $("#find input");
    input.addEventListener("input", () => input.setCustomValidity(""));
    $("#find").addEventListener("submit", (event) => {
      event.preventDefault();
      const element = this.#named(input.value.trim());
      if (!element) {
        input.setCustomValidity("Nothing on the plan has that name.");
        return input.reportValidity();
      }
      input.value = "";
      this.#focus(element);
      choose(element);
    });
  }

  #named(text) {
    const find = (spell) => this.reachable.find((e) => [e.name, titleOf(e)].map(spell).includes(spell(text)));
    return find(String) ?? find((name) => name.toLowerCase());
  }

  #focus(element) {
    if (!element) return;
    this.viewport.reveal(element.part);
    element.part.focus({ preventScroll: true });
  }

  /** A finger is wider than a signal on a plan that is zoomed out. */
  #near({ clientX, clientY, pointerType }) {
    const distance = (element) => {
      const { left, right, top, bottom } = boxOf(element);
      return Math.hypot(
        Math.max(left - clientX, 0, clientX - right),
        Math.max(top - clientY, 0, clientY - bottom),
      );
    };
    return least(this.reachable, distance, pointerType === "touch" ? 16 : 4);
  }

  #towards(from, [right, down]) {
    const middle = (element) => {
      const { x, y, width, height } = boxOf(element);
      return [x + width / 2, y + height / 2];
    };
    const [x, y] = middle(from);
    return least(this.reachable, (element) => {
      const [across, along] = [middle(element)[0] - x, middle(element)[1] - y];
      const ahead = across * right + along * down;
      return ahead > 1 ? ahead + 2 * Math.abs(across * down + along * right) : Infinity;
    });
  }
}

const boxOf = (element) => $(".plate", element.part).getBoundingClientRect();

function least(items, measure, limit = Infinity) {
  let best;
  for (const item of items) {
    const size = measure(item);
    if (size < limit) [best, limit] = [item, size];
  }
  return best;
}
