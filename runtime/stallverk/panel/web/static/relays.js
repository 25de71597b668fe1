// The relay room: any relay's circuit, with the path that conducts lit.

import { keySwitch, pushButton } from "./desk.js";
import { $, $$, confirmed, h, picture, relayLink, show } from "./dom.js";
import { ask, follow, isUp, live, value, watch } from "./link.js";
import { commandButton, order } from "./orders.js";
import { inputButton } from "./simulator.js";
import { Why } from "./why.js";

const inside = (part) => [...part.children].filter((child) => child.dataset.join || child.dataset.contact);

function conducts(part) {
  const { join, contact, front } = part.dataset;
  if (contact) return isUp(contact) === (front === "1");
  return join === "series" ? inside(part).every(conducts) : inside(part).some(conducts);
}

/** A part carries current if it conducts, and so does all that it lies in. */
function light(part, isFed) {
  const isClosed = conducts(part);
  part.toggleAttribute("data-live", isFed && isClosed);
  part.toggleAttribute("data-open", !isClosed);
  for (const inner of inside(part)) light(inner, isFed && isClosed);
}

export class RelayRoom {
  #shown = null;
  #wanted = "";
  #head = h("div");
  #drawing = h("div.drawing");
  #foot = h("div");

  constructor(station) {
    this.station = station;
    this.why = new Why($("#reasons"));
    $("#sheet").append(this.#head, this.#drawing, this.#foot);
    const input = $("#shelf input");
    input.addEventListener("input", () => this.#find());
    input.addEventListener(
      "keydown",
      async ({ key }) => key === "Enter" && (await this.#find(), $("#shelf a")?.click()),
    );
    follow(() => this.#draw());
  }

  async open(name) {
    if (!$("#shelf li")) await this.#find();
    name ||= this.#wanted || $("#shelf a b")?.textContent;
    if (!name) return;
    this.#wanted = name;
    const [circuit] = await Promise.all([ask("circuit", { name }).catch((error) => error), watch(name)]);
    if (name !== this.#wanted) return;
    this.#shown = circuit instanceof Error ? null : circuit;
    this.#drawing.replaceChildren(...(circuit.svg ? [picture(circuit.svg)] : []));
    if (!this.#shown) {
      for (const place of [this.#foot, $("#reasons")]) show(place);
      this.why.forget();
      return show(this.#head, h("p.error", {}, circuit.message));
    }
    if (!$("#shelf").contains(document.activeElement)) $("#sheet").focus();
    $("#sheet").scrollTo(0, 0);
    this.why.ask("contact", name);
    this.#draw();
  }

  async #find() {
    const text = $("#shelf input").value;
    const { found, more } = await ask("find", { text }).catch(() => ({ found: [], more: 0 }));
    if (text !== $("#shelf input").value) return;
    show(
      $("#shelf ul"),
      found.map(([name, meaning]) =>
        h("li", {}, relayLink(name, [h("b", {}, name), h("span.note", {}, meaning)])),
      ),
      more > 0 && h("li.note", {}, `and ${more} more`),
      !found.length && h("li.note", {}, "Nothing has that name or description."),
    );
  }

  #draw() {
    if (!this.#shown || $("#relay-room").hidden) return;
    const { name, kind, meaning, device, place, feeds, readers } = this.#shown;
    const states = { button: ["pressed", "not pressed"], switch: ["on", "off"], input: ["on", "off"] }[
      kind
    ] ?? ["up", "down"];
    const end = Object.hasOwn(value("timers") ?? {}, name) && value("timers")[name];
    const timer = end
      ? ` · ${isUp(name) ? "drops" : "picks"} in ${Math.max(0, Math.ceil(end - live.time))} s`
      : "";
    show(
      this.#head,
      h("h2", {}, name, h("span.state", {}, states[isUp(name) ? 0 : 1] + timer)),
      h("p.note", {}, [kind, meaning, device && `wired to ${device}`, place].filter(Boolean).join(" · ")),
      h("div.row", {}, this.#controls(name, kind)),
    );
    for (const feed of $$(".feed", this.#drawing)) light(feed, true);
    for (const coil of $$(".coil", this.#drawing))
      coil.toggleAttribute("data-up", Boolean(isUp(coil.dataset.coil)));
    show(
      this.#foot,
      feeds.length > 0 &&
        h(
          "p.note",
          {},
          "Strokes and arrows show the normal state: a stroke across the line is then open, and the arrow is its relay. " +
            "The bright line carries current now, and a boxed contact is open now.",
        ),
      readers.length > 0 && [
        h("h3", {}, "It has contacts in"),
        h(
          "p.links",
          {},
          readers.map((reader) => relayLink(reader)),
        ),
      ],
      feeds.length > 0 && [h("h3", {}, "As written"), feeds.map((feed) => h("p.code", {}, feed))],
    );
  }

  #controls(name, kind) {
    if (kind === "button") return pushButton(name, "Press");
    if (kind === "switch") return keySwitch(name, "Turn", { disabled: this.station.wired.includes(name) });
    if (kind !== "input") return [];
    const button = (label, forced) => {
      const text = "The logic will act on this value, whatever the field says, until it is released.";
      const force = async () => {
        if (forced === null || (await confirmed(`${label}: ${name}?`, text, label))) {
          order(`${label.toLowerCase()} ${name}`, { do: "force", name, value: forced });
        }
      };
      return commandButton(label, force, { role: "maintainer" });
    };
    const isForced = Object.hasOwn(value("forces") ?? {}, name);
    return [
      this.station.simulated &&
        inputButton(
          [name],
          !isUp(name),
          `Set ${isUp(name) ? "off" : "on"} in the field`,
          "Give back to the field",
        ),
      this.station.mayForce && [
        button("Force on", true),
        button("Force off", false),
        isForced && button("Release the force", null),
      ],
    ];
  }
}
