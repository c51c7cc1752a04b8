// The third step: the menu on the screen, its editing, and its files.

import { allergens, dishButton, isAt, showCalendar } from "./calendar.js";
import { chart } from "./charts.js";
import { address, ask, byId, element, listItems, reporting, send, showError, translate } from "./common.js";
import { limitsRepeats } from "./rules.js";
import { withTables } from "./tables.js";
import { keep, work } from "./work.js";

const MOST_UNDONE = 100;
const MOST_ALTERNATIVES_SHOWN = 200;
const REPEAT_KINDS = ["max repeats", "max same day", "min gap"];

let latestCheck = 0;
let editing = null; // { day, slot, alternatives }

// What the server needs to make a menu's view again.
const essence = ({ days, locks, substitutions, objective, repeats }) => ({ days, locks, substitutions, objective, repeats });

// A menu keeps the limits on repeats that were chosen for it, unless the user sets others.
export function requestAbout(menu) {
  const chosen = limitsRepeats() ? [...menu.repeats, ["auto repeats", "", "no"]] : [];
  const own = work.rows.filter(([kind]) => kind !== "auto repeats");
  return { rows: [...chosen, ...own], objective: menu.objective, previous: work.previous, menu: essence(menu) };
}

const askAbout = (path, menu, more = {}) => withTables((tables) => send(address(path), { ...requestAbout(menu), tables, ...more }));

export function withRepeats(view) {
  const isGiven = ([kind, name]) => work.rows.some((row) => row[0] === kind && row[1] === name);
  return { ...view, repeats: view.rows.filter((row) => REPEAT_KINDS.includes(row[0]) && !isGiven(row)) };
}

export function showMenu() {
  const { menu } = work;
  byId("result").hidden = !menu;
  if (!menu) return;
  byId("verdict").className = menu.feasible ? "good" : "alarm";
  byId("verdict").replaceChildren(element("strong", {}, menu.verdict), element("small", {}, menu.headline));
  if (menu.faults.length) byId("verdict").append(element("ul", {}, listItems(menu.faults)));
  byId("repetitive").hidden = !menu.repeatsBadly || limitsRepeats();
  byId("facts").replaceChildren(...listItems(menu.facts));
  byId("exclusions").replaceChildren(...menu.exclusions.map((line) => element("p", { class: "caution" }, line)));
  byId("choices").replaceChildren(...work.choices.map(choiceButton));
  showCalendar(menu, { edit, lock });
  byId("charts").replaceChildren(...menu.limits.map(chart));
  byId("undo").disabled = !work.undo.length;
  byId("redo").disabled = !work.redo.length;
  byId("unlock").disabled = !menu.locks.length;
}

function choiceButton(choice, position) {
  const shown = String(choice.days) === String(work.menu.days);
  const button = element("button", { id: `choice-${position}`, type: "button", "aria-pressed": shown },
    element("strong", {}, translate("Menu {n}", { n: position + 1 })), element("small", {}, choice.headline));
  button.onclick = async () => {
    await change(choice);
    byId(button.id).focus();
  };
  return button;
}

// Puts a menu on the screen, and the one before it on the list for undoing.
export function replaceMenu(menu) {
  latestCheck += 1;
  if (work.menu) work.undo = [...work.undo, essence(work.menu)].slice(-MOST_UNDONE);
  work.redo = [];
  work.menu = menu;
  keep();
  showMenu();
}

// Returns the view of a menu under the present rules, or null if a later request has overtaken it.
async function checked(menu) {
  const mine = ++latestCheck;
  const view = await (await askAbout("menus", menu)).json();
  return mine === latestCheck ? { ...view, repeats: menu.repeats } : null;
}

const change = reporting("menu-error", async (menu) => {
  const view = await checked(menu);
  if (view) replaceMenu(view);
});

// While the check fails, the verdict on the screen is for other rules and must not be trusted.
export async function recheck() {
  if (!work.menu || !work.tables) return;
  try {
    const view = await checked(work.menu);
    if (!view) return;
    work.menu = view;
    showError("menu-error", null);
  } catch (error) {
    const verdict = translate("This menu has NOT been checked against the present tables and rules.");
    work.menu = { ...work.menu, feasible: false, verdict, faults: [error.message], run: null };
  }
  keep();
  showMenu();
}

const step = (from, to) => reporting("menu-error", async () => {
  const view = work[from].length && (await checked(work[from].at(-1)));
  if (!view) return;
  work[from].pop();
  work[to].push(essence(work.menu));
  work.menu = view;
  keep();
  showMenu();
});

function locksWith(day, slots, locked) {
  const others = work.menu.locks.filter((place) => !slots.some((slot) => isAt(day, slot)(place)));
  return locked ? [...others, ...slots.map((slot) => [day, slot])] : others;
}

function lock(day, slots, locked) {
  replaceMenu({ ...work.menu, locks: locksWith(day, slots, locked) });
}

function showAlternatives() {
  const { day, slot, alternatives } = editing;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const matching = alternatives.filter((own) => plain(own.dish).includes(plain(byId("editor-filter").value)));
  const items = matching.slice(0, MOST_ALTERNATIVES_SHOWN).map((own) => {
    const button = element("button", { type: "button", class: own.feasible ? "feasible" : "" },
      element("strong", {}, own.dish), allergens(own.allergens.join(", ")), element("small", {}, own.effects.join(" ")));
    button.onclick = async () => {
      byId("editor").close();
      const days = work.menu.days.with(day - 1, work.menu.days[day - 1].with(slot, own.dish));
      await change({ ...work.menu, days, locks: locksWith(day, [slot], true) });
      dishButton(day, slot)?.focus();
    };
    return element("li", {}, button);
  });
  byId("alternatives").replaceChildren(...(items.length ? items : listItems([translate("No other dish fits.")])));
}

const edit = reporting("editor-error", async (day, slot) => {
  const mine = { day: day.number, slot, alternatives: [] };
  editing = mine;
  const locked = work.menu.locks.some(isAt(day.number, slot));
  byId("editor-title").textContent = `${day.heading}: ${work.menu.slots[slot]}`;
  byId("editor-current").textContent = translate("Now: {dish}", { dish: day.slots[slot][0].dish });
  byId("editor-lock").textContent = locked ? translate("Unlock this dish") : translate("Lock this dish");
  byId("editor-lock").onclick = () => {
    byId("editor").close();
    lock(day.number, [slot], !locked);
  };
  byId("editor-filter").value = "";
  byId("alternatives").replaceChildren();
  byId("editor").showModal();
  mine.alternatives = await (await askAbout("alternatives", work.menu, { day: day.number, slot })).json();
  if (editing === mine) showAlternatives();
});

const download = (kind) => reporting("menu-error", async (event) => {
  event.preventDefault();
  const response = await askAbout(`files/${kind}`, work.menu);
  const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  const link = element("a", { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
});

byId("editor-close").onclick = () => byId("editor").close();
byId("editor-filter").oninput = showAlternatives;
byId("editor").onkeydown = (event) => {
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!move) return;
  event.preventDefault();
  const stops = [byId("editor-filter"), ...byId("alternatives").querySelectorAll("button")];
  stops[stops.indexOf(document.activeElement) + move]?.focus();
};
byId("undo").onclick = step("undo", "redo");
byId("redo").onclick = step("redo", "undo");
byId("unlock").onclick = () => replaceMenu({ ...work.menu, locks: [] });
byId("print").onclick = () => print();
byId("download").onclick = download("xlsx");
byId("shopping").onclick = download("shopping");
byId("calendar-file").onclick = download("ics");
document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, select") || byId("editor").open;
  if (typing || !(event.ctrlKey || event.metaKey) || !"zy".includes(event.key.toLowerCase())) return;
  event.preventDefault();
  byId(event.shiftKey || event.key === "y" ? "redo" : "undo").click();
});
