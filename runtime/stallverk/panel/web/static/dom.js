// Building the page. Text only ever becomes a text node, so nothing in a station file can be markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

const handlers = new WeakMap();

/** An element. `tag` may carry classes, as in "p.note". A function among the attributes is a listener. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      handlers.set(element, { ...handlers.get(element), [key]: value });
      element.addEventListener(key, (event) => handlers.get(element)[key](event));
    } else if (value !== false && value != null) {
      element.setAttribute(key, value === true ? "" : value);
    }
  }
  element.append(...shown(children));
  return element;
}

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Make a parent's children like these. Nodes that stay are kept, and with them focus and a click half made. */
export function show(parent, ...children) {
  const wanted = shown(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const present = [...parent.childNodes];
  wanted.forEach((node, index) => {
    const old = present[index];
    if (!old) parent.append(node);
    else if (!isSameThing(old, node)) old.replaceWith(node);
    else if (node instanceof Text) old.data === node.data || (old.data = node.data);
    else update(old, node);
  });
  present.slice(wanted.length).forEach((node) => node.remove());
}

// A button never turns into another under the finger that is pressing it.
function isSameThing(old, node) {
  if (old.nodeName !== node.nodeName || old.dataset?.key !== node.dataset?.key) return false;
  return node.nodeName !== "BUTTON" || "key" in node.dataset || old.textContent === node.textContent;
}

function update(old, node) {
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes)
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  handlers.set(old, handlers.get(node));
  show(old, [...node.childNodes]);
}

/** A picture that the server has drawn. */
export function picture(text) {
  return document.importNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement, true);
}

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
export const clock = (seconds) => CLOCK.format(seconds * 1000);
export const words = (value) => String(value).replaceAll("_", " ");
export const relayLink = (contact, text = contact) =>
  h("a", { href: `#relay/${encodeURIComponent(contact)}` }, text);

/** Make a section's tabs work, by pointer and by arrow keys. Returns a function that opens one by its panel's id. */
export function tabs(section) {
  const all = () => $$("[role=tab]:not([hidden])", section);
  const open = (id) => {
    for (const tab of $$("[role=tab]", section)) {
      const panel = document.getElementById(tab.getAttribute("aria-controls"));
      panel.hidden = panel.id !== id;
      tab.ariaSelected = String(!panel.hidden);
      tab.tabIndex = panel.hidden ? -1 : 0;
    }
  };
  for (const tab of $$("[role=tab]", section)) {
    tab.addEventListener("click", () => open(tab.getAttribute("aria-controls")));
    tab.addEventListener("keydown", ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      const next = step && all().at((all().indexOf(tab) + step) % all().length);
      next?.focus();
      next?.click();
    });
  }
  all()[0].click();
  return open;
}

/**
 * Resolves to whether the signaller confirmed. Enter alone goes back.
 * The answer can be yes only from `soonest` until `latest`, in seconds.
 */
export function confirmed(title, text, action, { kind = "", note = "", soonest = 0, latest = 0 } = {}) {
  const dialog = $("#confirm");
  if (dialog.open) return Promise.resolve(false);
  const [yes, opened] = [$("[value=yes]", dialog), performance.now()];
  const tick = () => {
    const seconds = (performance.now() - opened) / 1000;
    yes.disabled = seconds < soonest;
    show($(".note", dialog), note, latest > 0 && ` It lapses in ${Math.ceil(latest - seconds)} s.`);
    if (latest && seconds > latest) dialog.close();
  };
  $("h2", dialog).textContent = title;
  $("p", dialog).textContent = text;
  yes.textContent = action;
  Object.assign(dialog, { className: kind, returnValue: "" });
  const ticking = setInterval(tick, 100);
  tick();
  dialog.showModal();
  return new Promise((resolve) => {
    const closed = () => {
      clearInterval(ticking);
      resolve(dialog.returnValue === "yes");
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}
