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

function dayHeading(menu, day, actions) {
  if (!day.number) return element("th", { scope: "col" }, day.heading);
  const locked = menu.slots.every((_, slot) => menu.locks.some(isAt(day.number, slot)));
  const label = translate("Lock {day}", { day: day.heading });
  const lock = element("button",
    { id: `lock-${day.number}`, class: "lock", type: "button", "aria-pressed": locked, "aria-label": label, title: label },
    padlock(locked));
  lock.onclick = () => actions.lock(day.number, menu.slots.map((_, slot) => slot), !locked);
  const missed = menu.troubled.includes(day.number);
  const title = element("span", {}, missed ? `${day.heading} · ${translate("MISSED")}` : day.heading);
  return element("th", { scope: "col", class: missed ? "missed" : "" }, element("div", {}, title, lock));
}

function dishCell(menu, day, slot, actions) {
  if (!day.number) return element("td", { class: "closed" });
  const [main, ...others] = day.slots[slot];
  const locked = menu.locks.some(isAt(day.number, slot));
  const button = element("button",
    { id: `dish-${day.number}-${slot}`, class: "dish", type: "button", "aria-haspopup": "dialog" },
    locked ? padlock(true) : [], element("span", {}, main.dish), allergens(main.allergens));
  if (locked) button.title = translate("Locked");
  button.onclick = () => actions.edit(day, slot);
  button.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    dishButton(day.number + ARROWS[event.key][0], slot + ARROWS[event.key][1])?.focus();
  };
  const instead = others.map((own) =>
    element("small", { class: "instead" }, `${own.group}: ${own.dish}`, allergens(own.allergens)));
  return element("td", { class: menu.changed.some(isAt(day.number, slot)) ? "changed" : "" }, button, instead);
}

function weekTable(menu, week, actions) {
  const row = (title, cell, attributes = {}) =>
    element("tr", attributes, element("th", { scope: "row" }, title), week.days.map(cell));
  const rows = menu.slots.map((title, slot) => row(title, (day) => dishCell(menu, day, slot, actions)));
  if (menu.costs) {
    const cost = (day) => (day.number ? element("td", {}, menu.costs[day.number - 1].toFixed(2)) : element("td", { class: "closed" }));
    rows.push(row(translate("Cost"), cost, { class: "costs" }));
  }
  const headings = week.days.map((day) => dayHeading(menu, day, actions));
  const section = element("section", { class: "week" },
    element("h4", {}, week.title),
    menu.feasible ? [] : element("p", { class: "printed alarm", "data-text": menu.verdict }),
    element("table", { "aria-label": week.title },
      element("thead", {}, element("tr", {}, element("th"), headings)), element("tbody", {}, rows)),
    element("p", { class: "printed", "data-text": menu.footnote }));
  section.style.setProperty("--size", week.size);
  return section;
}

// `actions` has edit(day, slot) and lock(dayNumber, slots, locked).
export function showCalendar(menu, actions) {
  const focused = byId("calendar").contains(document.activeElement) && document.activeElement.id;
  byId("calendar").replaceChildren(...menu.weeks.map((week) => weekTable(menu, week, actions)));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}
