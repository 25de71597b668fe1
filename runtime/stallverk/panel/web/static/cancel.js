// A signal's cancel button. Its lamp `release` says what a press would do now.

import { confirmed } from "./dom.js";
import { value } from "./link.js";
import { commandButton, press } from "./orders.js";
import { stateOfRoute } from "./routes.js";

const WARNINGS = {
  timed: (signal, seconds) =>
    `Signal ${signal} goes to stop at once. A driver may have seen it clear, so the route stays locked ` +
    `for ${seconds} s more. If a train enters meanwhile, the track under and ahead of it stays locked.`,
  occupied: (signal, seconds) =>
    `Signal ${signal} is put to stop. The route does not show clear, so only track behind any vehicle is ` +
    `released, after ${seconds} s. The track under and ahead of it stays locked.`,
};

/** `routes` are the signal's own. */
export function cancelButton(signal, routes, button) {
  const release = value("signal", signal.name, "release");
  const label = release === "stored" ? "Withdraw stored route" : "Cancel route";
  const cancel = () => press(`signal ${signal.name}, ${label.toLowerCase()}`, button);
  if (!Object.hasOwn(WARNINGS, release)) {
    // At a block signal it also ends automatic working.
    const disabled = !["now", "stored"].includes(release) && signal.type !== "block";
    return commandButton(label, cancel, { disabled });
  }
  return commandButton(`${label}…`, async () => {
    const held = routes.filter((route) => !["free", "stored", "cancelling"].includes(stateOfRoute(route)));
    const stored = routes.filter((route) => value("route", route.name, "stored"));
    const text = [
      WARNINGS[release](signal.name, Math.max(...held.map((route) => route.release))),
      ...stored.map((route) => `The stored route ${route.name} is withdrawn too.`),
    ].join(" ");
    if (await confirmed(`Cancel the route from ${signal.name}?`, text, "Cancel the route")) cancel();
  });
}
