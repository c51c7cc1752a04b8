// The matrix of dishes by allergens: what was read, who may eat each dish, and the user's corrections.

import { address, ask, byId, element, onThisPage, reporting, saveAs, send, translate } from "./common.js";
import { withTables } from "./tables.js";
import { work } from "./work.js";

const SIGNS = { contains: "●", "may contain": "◐", unknown: "?", unverified: "~", free: "·" };

let latest = 0;
let onCorrected = () => {};

const request = (tables) => ({ tables, rows: work.rows, corrections: work.corrections });
const sign = (state) => ({ class: `state ${state.replace(" ", "-")}` });

function correct(view, dish, [food, foodName], cell) {
  byId("correction-title").textContent = `${dish}: ${foodName}`;
  byId("correction-why").textContent = `${view.states[cell.state]} (${cell.why})`;
  const states = Object.keys(SIGNS).filter((state) => state !== "unverified" || cell.as_read === state);
  byId("correction-states").replaceChildren(...states.map((state) => {
    const button = element("button", { type: "button", "aria-pressed": state === cell.state }, view.states[state]);
    button.onclick = () => {
      byId("correction").close();
      const others = work.corrections.filter((own) => own[0] !== dish || own[1] !== food);
      const isUndone = state === cell.as_read && others.length < work.corrections.length;
      work.corrections = isUndone ? others : [...others, [dish, food, state]];
      onCorrected();
    };
    return button;
  }));
  byId("correction").showModal();
}

function dishRow(view, { dish, allergens, may_eat: mayEat }, row) {
  const eaters = view.eaters.map(([name]) =>
    element("td", { class: mayEat[name] ? "eats" : "eats not" }, mayEat[name] ? translate("yes") : translate("no")));
  const cells = view.foods.map((food, column) => {
    const cell = allergens[food[0]];
    const label = `${dish}, ${food[1]}: ${view.states[cell.state]}`;
    const button = element("button",
      { id: `cell-${row}-${column}`, type: "button", "aria-label": label, title: `${label} (${cell.why})`, ...sign(cell.state) },
      SIGNS[cell.state]);
    button.classList.toggle("corrected", cell.state !== cell.as_read);
    button.onclick = () => correct(view, dish, food, cell);
    return element("td", {}, button);
  });
  return element("tr", {}, element("th", { scope: "row" }, dish), eaters, cells);
}

export const showMatrix = reporting("matrix-error", async () => {
  const mine = ++latest;
  byId("matrix").hidden = !work.tables;
  if (!work.tables) return;
  const filter = { find: byId("matrix-find").value, unknown: byId("matrix-unknown").ariaPressed === "true" };
  const view = await withTables((tables) => ask("allergens", { ...request(tables), ...filter }));
  if (mine !== latest) return;
  const focused = byId("matrix-table").contains(document.activeElement) && document.activeElement.id;
  byId("matrix-count").textContent = view.unknown ? translate("Dishes with something unknown: {n}", { n: view.unknown }) : "";
  byId("matrix-notes").replaceChildren(...view.notes.map((note) => element("p", { class: "caution" }, onThisPage(note))));
  byId("matrix-key").replaceChildren(...Object.entries(SIGNS).map(([state, shown]) =>
    element("span", {}, element("span", sign(state), shown), view.states[state])));
  const eaters = view.eaters.map(([name, n]) => translate("{name} may eat {n}", { name: name || translate("Main menu"), n }));
  const headings = [...eaters, ...view.foods.map(([, name]) => name)].map((name) => element("th", { scope: "col" }, element("span", {}, name)));
  byId("matrix-table").replaceChildren(element("table", {},
    element("thead", {}, element("tr", {}, element("th", { scope: "col" }, translate("Dish")), headings)),
    element("tbody", {}, view.dishes.map((dish, row) => dishRow(view, dish, row)))));
  const counts = { n: view.dishes.length, all: view.found };
  byId("matrix-more").textContent = counts.n < counts.all ? translate("These are the first {n} of {all} dishes.", counts) : "";
  if (focused) byId(focused)?.focus({ preventScroll: true });
});

export function whenCorrected(listener) {
  onCorrected = listener;
}

byId("matrix-find").oninput = showMatrix;
byId("matrix-unknown").onclick = () => {
  byId("matrix-unknown").ariaPressed = byId("matrix-unknown").ariaPressed !== "true";
  showMatrix();
};
byId("matrix-download").onclick = reporting("matrix-error", async () =>
  saveAs(await withTables((tables) => send(address("files/allergens"), request(tables)))));
byId("correction-close").onclick = () => byId("correction").close();
