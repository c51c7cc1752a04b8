// The menu by weeks. Each dish is a button, and the arrow keys move between them.

import { byId, drawing, element, translate } from "./common.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const isAt = (day, slot) => ([ownDay, ownSlot]) => ownDay === day && ownSlot === slot;
export const dishButton = (day, slot) => byId(`dish-${day}-${slot}`);
export const allergens = (text) => (text ? element("small", { class: "allergens" }, text) : []);

const padlock = (locked) =>
  drawing("svg", { class: "padlock", viewBox: "0 0 16 16", "aria-hidden": "true" },
    drawing("rect", { x: 3, y: 8, width: 10, height: 7, rx: 1, fill: locked ? "currentColor" : "none" }),
    drawing("path", { d: locked ? "M5 8V5a3 3 0 0 1 6 0v3" : "M5 8V4a3 3 0 0 1 6 0" }));

// The groups whose dish a serving is; none for the main menu's.
const eatersOf = (menu, serving) => (menu.group ? [menu.group] : serving.groups);

export const isLocked = (menu, day, slot, groups) => (groups.length
  ? groups.every((group) => menu.groupLocks.some(([own, ...place]) => own === group && isAt(day, slot)(place)))
  : menu.locks.some(isAt(day, slot)));

function dayHeading(menu, day, actions) {
  if (!day.number) return element("th", { scope: "col", class: "closed" }, day.heading);
  const groups = menu.group ? [menu.group] : [];
  const locked = menu.slots.every((_, slot) => isLocked(menu, day.number, slot, groups));
  const label = translate("Lock {day}", { day: day.heading });
  const lock = element("button",
    { id: `lock-${day.number}`, class: "lock", type: "button", "aria-pressed": locked, "aria-label": label, title: label },
    padlock(locked));
  lock.onclick = () => actions.lock(day.number, menu.slots.map((_, slot) => slot), groups, !locked);
  const missed = menu.troubled.includes(day.number);
  const title = element("span", {}, missed ? `${day.heading} · ${translate("MISSED")}` : day.heading);
  return element("th", { scope: "col", class: missed ? "missed" : "", "data-day": day.number }, element("div", {}, title, lock));
}

function dishCell(menu, day, slot, actions) {
  if (!day.number) return element("td", { class: "closed" });
  const [main, ...others] = day.slots[slot].map((serving, position) => {
    const groups = eatersOf(menu, serving);
    const locked = isLocked(menu, day.number, slot, groups);
    const id = `dish-${day.number}-${slot}${position ? `-${position}` : ""}`;
    const button = element("button", { id, class: position ? "instead" : "dish", type: "button", "aria-haspopup": "dialog" },
      locked ? padlock(true) : [],
      position ? element("b", {}, `${serving.groups.join(", ")}: `) : [],
      element("span", {}, serving.dish),
      allergens(serving.allergens),
      serving.excluded ? element("strong", { class: "excluded" }, translate("EXCLUDED: do not serve")) : []);
    if (locked) button.title = translate("Locked");
    button.onclick = () => actions.edit(day, slot, groups, serving.dish);
    return button;
  });
  main.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    const next = dishButton(day.number + ARROWS[event.key][0], slot + ARROWS[event.key][1]);
    if (next) showDay(day.number + ARROWS[event.key][0]);
    next?.focus();
  };
  const changed = menu.changed.some(isAt(day.number, slot));
  return element("td", { class: changed ? "changed" : "", "data-day": day.number }, main, others);
}

function weekTable(menu, week, actions) {
  const row = (title, cell, attributes = {}) =>
    element("tr", attributes, element("th", { scope: "row" }, title), week.days.map(cell));
  const rows = menu.slots.map((title, slot) => row(title, (day) => dishCell(menu, day, slot, actions)));
  if (menu.costs) {
    const cost = (day) => (day.number ? element("td", { "data-day": day.number }, menu.costs[day.number - 1].toFixed(2)) : element("td", { class: "closed" }));
    rows.push(row(translate("Cost"), cost, { class: "costs" }));
  }
  const headings = week.days.map((day) => dayHeading(menu, day, actions));
  const section = element("section", { class: "week" },
    element("h4", {}, week.title),
    menu.warning ? element("p", { class: "printed alarm", "data-text": menu.warning }) : [],
    element("table", { "aria-label": week.title },
      element("thead", {}, element("tr", {}, element("th"), headings)), element("tbody", {}, rows)),
    element("p", { class: "printed", "data-text": menu.footnote }));
  section.style.setProperty("--size", week.size);
  return section;
}

// A narrow screen shows only this day.
function showDay(number) {
  const picker = byId("shown-day");
  const day = Math.min(Math.max(number, 1), picker.length);
  picker.value = day;
  byId("day-before").disabled = day === 1;
  byId("day-after").disabled = day === picker.length;
  for (const cell of byId("calendar").querySelectorAll("[data-day]")) cell.classList.toggle("today", cell.dataset.day === picker.value);
}

byId("shown-day").onchange = () => showDay(Number(byId("shown-day").value));
byId("day-before").onclick = () => showDay(Number(byId("shown-day").value) - 1);
byId("day-after").onclick = () => showDay(Number(byId("shown-day").value) + 1);

// `actions` has edit(day, slot, groups, dish) and lock(dayNumber, slots, groups, locked).
export function showCalendar(menu, actions) {
  const focused = byId("calendar").contains(document.activeElement) && document.activeElement.id;
  byId("calendar").replaceChildren(...menu.weeks.map((week) => weekTable(menu, week, actions)));
  const shown = Number(byId("shown-day").value);
  const days = menu.weeks.flatMap((week) => week.days.filter((day) => day.number));
  byId("shown-day").replaceChildren(...days.map(({ number, heading }) =>
    element("option", { value: number }, menu.troubled.includes(number) ? `${heading} · ${translate("MISSED")}` : heading)));
  byId("shown-day").ariaLabel = translate("Day shown");
  byId("day-before").ariaLabel = translate("The day before");
  byId("day-after").ariaLabel = translate("The day after");
  showDay(shown);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}
