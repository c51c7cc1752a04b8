// The third step: the menu on the screen, its editing, and its files.

import { allergens, dishButton, isAt, isLocked, showCalendar } from "./calendar.js";
import { chart } from "./charts.js";
import { address, ask, byId, element, listItems, reporting, saveAs, send, showError, translate } from "./common.js";
import { limitsRepeats } from "./rules.js";
import { withTables } from "./tables.js";
import { keep, work } from "./work.js";

const MOST_UNDONE = 100;
const MOST_ALTERNATIVES_SHOWN = 200;
const REPEAT_KINDS = ["max repeats", "max same day", "min gap"];

let latestCheck = 0;
let editing = null; // { day, slot, groups, alternatives }

// What the server needs to make a menu's view again.
const essence = ({ days, locks, groupLocks, substitutions, objective, repeats, edited }) =>
  ({ days, locks, groupLocks, substitutions, objective, repeats, edited });

// A menu keeps the limits on repeats that were chosen for it, unless the user sets others.
export function requestAbout(menu) {
  const chosen = limitsRepeats() ? [...menu.repeats, ["auto repeats", "", "no"]] : [];
  const own = work.rows.filter(([kind]) => kind !== "auto repeats");
  const { corrections, previous } = work;
  return { rows: [...chosen, ...own], corrections, objective: menu.objective, previous, menu: essence(menu) };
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
  byId("verdict").className = menu.feasible ? (menu.unverified ? "caution" : "good") : "alarm";
  byId("verdict").replaceChildren(element("strong", {}, menu.verdict), element("small", {}, menu.headline));
  if (menu.faults.length) byId("verdict").append(element("ul", {}, listItems(menu.faults)));
  byId("repetitive").hidden = !menu.repeatsBadly || limitsRepeats();
  byId("facts").replaceChildren(...listItems(menu.facts));
  byId("exclusions").replaceChildren(...listItems(menu.exclusions));
  byId("shown-group").hidden = !menu.groups.length;
  byId("shown-group").ariaLabel = translate("Whose menu to show and print");
  byId("shown-group").replaceChildren(...["", ...menu.groups].map((name) =>
    element("option", { value: name }, name ? translate("Sheet for {name}", { name }) : translate("Sheet for everyone"))));
  byId("shown-group").value = menu.group ?? "";
  byId("choices").replaceChildren(...work.choices.map(choiceButton));
  showCalendar(menu, { edit, lock });
  byId("charts").replaceChildren(...menu.limits.map(chart));
  byId("undo").disabled = !work.undo.length;
  byId("redo").disabled = !work.redo.length;
  byId("unlock").disabled = !menu.locks.length && !menu.groupLocks.length;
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
  const view = await (await askAbout("menus", menu, { group: byId("shown-group").value })).json();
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
    work.menu = { ...work.menu, feasible: false, verdict, warning: verdict, faults: [error.message], run: null };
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

// Returns the menu with some places locked or unlocked, for some groups or else for the main menu.
function withLocks(menu, day, slots, groups, locked) {
  const places = slots.map((slot) => [day, slot]);
  const field = groups.length ? "groupLocks" : "locks";
  const entries = groups.length ? groups.flatMap((group) => places.map((place) => [group, ...place])) : places;
  const others = menu[field].filter((old) => !entries.some((entry) => String(entry) === String(old)));
  return { ...menu, [field]: locked ? [...others, ...entries] : others };
}

function lock(day, slots, groups, locked) {
  replaceMenu(withLocks(work.menu, day, slots, groups, locked));
}

function withDish(menu, { day, slot, groups }, dish) {
  if (!groups.length) return { ...menu, days: menu.days.with(day - 1, menu.days[day - 1].with(slot, dish)), edited: [day] };
  const others = menu.substitutions.filter((own) => !groups.includes(own.group) || !isAt(day, slot)([own.day, own.slot]));
  const chosen = groups.map((group) => ({ group, day, slot, instead_of: menu.days[day - 1][slot], dish }));
  return { ...menu, substitutions: [...others, ...chosen] };
}

// The dishes that all the groups may have, each with its effects on the group that it suits least.
async function alternativesFor({ day, slot, groups }) {
  const lists = await Promise.all((groups.length ? groups : [null]).map(async (group) =>
    (await askAbout("alternatives", work.menu, { day, slot, group })).json()));
  const versions = lists[0].map(({ dish }) => lists.map((list) => list.find((own) => own.dish === dish)));
  return versions.filter((all) => all.every(Boolean)).map((all) => all.find((own) => !own.feasible) ?? all[0])
    .sort((a, b) => b.feasible - a.feasible);
}

function showAlternatives() {
  const { day, slot, groups, alternatives } = editing;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const matching = alternatives.filter((own) => plain(own.dish).includes(plain(byId("editor-filter").value)));
  const items = matching.slice(0, MOST_ALTERNATIVES_SHOWN).map((own) => {
    const button = element("button", { type: "button", class: own.feasible ? "feasible" : "" },
      element("strong", {}, own.dish), allergens(own.allergens.join(", ")), element("small", {}, own.effects.join(" ")));
    button.onclick = async () => {
      byId("editor").close();
      await change(withLocks(withDish(work.menu, editing, own.dish), day, [slot], groups, true));
      dishButton(day, slot)?.focus();
    };
    return element("li", {}, button);
  });
  byId("alternatives").replaceChildren(...(items.length ? items : listItems([translate("No other dish fits.")])));
}

const edit = reporting("editor-error", async (day, slot, groups, dish) => {
  const mine = { day: day.number, slot, groups, alternatives: [] };
  editing = mine;
  const locked = isLocked(work.menu, day.number, slot, groups);
  byId("editor-title").textContent = `${day.heading}: ${work.menu.slots[slot]}${groups.length ? ` (${groups.join(", ")})` : ""}`;
  byId("editor-current").textContent = translate("Now: {dish}", { dish });
  byId("editor-lock").textContent = locked ? translate("Unlock this dish") : translate("Lock this dish");
  byId("editor-lock").onclick = () => {
    byId("editor").close();
    lock(day.number, [slot], groups, !locked);
  };
  byId("editor-filter").value = "";
  byId("alternatives").replaceChildren(element("li", { class: "working" }, translate("Working…")));
  byId("editor").showModal();
  mine.alternatives = await alternativesFor(mine);
  if (editing === mine) showAlternatives();
});

const download = (kind) => reporting("menu-error", async (event) => {
  event.preventDefault();
  await saveAs(await askAbout(`files/${kind}`, work.menu));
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
byId("unlock").onclick = () => replaceMenu({ ...work.menu, locks: [], groupLocks: [] });
byId("shown-group").onchange = recheck;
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
