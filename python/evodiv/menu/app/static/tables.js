// The first step: the files, the choice of columns, and the tables that the server reads from them.

import {
  address, ask, byId, currentLanguage, element, listItems, options, send, showError, translate,
} from "./common.js";
import { files, keep, work } from "./work.js";

const FIELDS = ["dishes", "limits", "meals", "rules", "groups", "ingredients", "allergens"];
const ROLES = ["Dish", "Meal", "Price", "Portion", "Allergens"];
const MOST_MEGABYTES = 20;

let latestLoad = 0;
let onLoaded = () => {};

const inputOf = (field) => (field === "rules" ? "rules-file" : field);
const tooLarge = () => new Error(translate("the files are larger than {size} MB", { size: MOST_MEGABYTES }));

function form() {
  const data = new FormData();
  for (const [field, { name, content }] of Object.entries(files)) {
    data.append(field, new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  }
  data.append("columns", JSON.stringify(work.reading.columns));
  data.append("portion", work.reading.portion);
  data.append("decimal", work.reading.decimal);
  return data;
}

async function upload(open = false) {
  if (work.example) return (await send(address("example", work.example), {})).json();
  const data = form();
  if (open) data.append("open", "yes");
  return ask("tables", data);
}

// Runs a request about the tables. A server that has lost them is sent them again.
export async function withTables(request) {
  try {
    return await request(work.tables);
  } catch (error) {
    if (error.status !== 404) throw error;
    work.tables = (await upload()).id;
    return request(work.tables);
  }
}

function showFiles() {
  const hints = {
    dishes: translate("Excel or CSV, or a menu saved here"),
    limits: translate("unless the same workbook has them"),
  };
  for (const field of FIELDS) byId(`${inputOf(field)}-name`).textContent = files[field]?.name ?? hints[field] ?? "";
  byId("clear").hidden = !work.example && !Object.keys(files).length;
  byId("loaded").hidden = !work.tables;
  byId("portion").value = work.reading.portion;
  byId("decimal").value = work.reading.decimal;
}

async function showPicker() {
  byId("picker").hidden = !files.dishes;
  if (!files.dishes) return;
  const { headers, nutrients } = await ask("columns", form()).catch(() => ({ headers: [], nutrients: [] }));
  const picks = [...new Set([...ROLES, ...nutrients])].map((role) => {
    const select = element("select", { "data-role": role },
      element("option", { value: "" }, translate("automatic")),
      role === "Meal" ? element("option", { value: "none" }, translate("none: one dish a day")) : [],
      options(headers.filter(Boolean)));
    select.value = work.reading.columns[role] ?? "";
    select.onchange = () => {
      if (select.value) work.reading.columns[role] = select.value;
      else delete work.reading.columns[role];
      load();
    };
    return element("label", {}, element("span", {}, ROLES.includes(role) ? translate(role) : role), select);
  });
  byId("picks").replaceChildren(...picks);
}

// A column of yes and no that may mean either is asked about, and an answer can be taken back.
function showAnswers(unclear) {
  const { columns } = work.reading;
  const given = Object.keys(columns).filter((role) => /^(Contains|Free from|Ignore) /.test(role));
  const questions = [...Object.entries(unclear), ...given.map((role) => [columns[role], [], role])];
  byId("answers").replaceChildren(...questions.map(([title, foods, answer]) => {
    const meanings = foods.flatMap(([key, food]) => [
      [`Contains ${key}`, translate("The dish contains {food}", { food })],
      [`Free from ${key}`, translate("The dish is free of {food}", { food })],
    ]);
    const choices = answer
      ? [[answer, work.reading.answers[answer] ?? answer]]
      : [...meanings, [`Ignore ${title}`, translate("Nothing about allergens")]];
    const select = element("select", { "data-column": title },
      [["", "?"], ...choices].map(([value, text]) => element("option", { value }, text)));
    select.value = answer ?? "";
    select.onchange = () => {
      delete columns[answer];
      if (select.value) columns[select.value] = title;
      work.reading.answers[select.value] = select.selectedOptions[0].text;
      load();
    };
    return element("label", { class: "wide" }, element("span", {}, translate("What does yes mean under '{title}'?", { title })), select);
  }));
  byId("picker").open ||= Object.keys(unclear).length > 0;
}

async function showLoaded(fresh, saved) {
  const view = await withTables((id) => ask(`tables/${id}`));
  const counts = { dishes: view.dishes.length, limits: view.limits.length };
  byId("loaded-summary").textContent = translate("Loaded. Dishes: {dishes}. Limits: {limits}.", counts);
  byId("example-notice").hidden = !work.example;
  byId("loaded-notes").replaceChildren(...view.notes.map((note) => element("p", { class: "caution" }, note)));
  byId("loaded-meals").textContent = view.meals.map((meal) => `${meal.name} (${meal.dishes})`).join(" · ");
  byId("loaded-limits").replaceChildren(...listItems(view.limits));
  showAnswers(view.unclear);
  showFiles();
  onLoaded(view, fresh, saved);
}

// `open` lets a saved workbook bring its menu, which a mere change of columns must not do.
async function load(open = false) {
  const mine = ++latestLoad;
  work.tables = null;
  byId("offer").hidden = true;
  showFiles();
  onLoaded(null);
  try {
    const { id, saved } = await upload(open);
    if (mine !== latestLoad) return;
    work.tables = id;
    showError("tables-error", null);
    await showLoaded(true, saved);
  } catch (error) {
    if (mine !== latestLoad) return;
    showError("tables-error", error);
    byId("picker").open ||= /--column|--portion|decimal|nutrient/.test(error.message);
  }
  keep("files");
}

// Shows the tables again, after a reload or in another language.
export async function showTables() {
  showFiles();
  showPicker();
  if (!work.tables) return files.dishes && load();
  return showLoaded(false).catch((error) => showError("tables-error", error));
}

export function loadExample() {
  for (const field of FIELDS) delete files[field];
  work.example = currentLanguage();
  work.corrections = [];
  showPicker();
  return load();
}

export function whenLoaded(listener) {
  onLoaded = listener;
}

function inBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

for (const field of FIELDS) {
  const input = byId(inputOf(field));
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    if (file.size > MOST_MEGABYTES * 2 ** 20) {
      showError("tables-error", tooLarge());
      return;
    }
    const { name } = file;
    // What was chosen or corrected for one table of dishes holds only for a mended copy of it.
    if (field === "dishes" && name !== files.dishes?.name) {
      work.reading.columns = {};
      work.corrections = [];
    }
    files[field] = { name, content: await inBase64(file) };
    input.value = ""; // so that choosing the same file again, once corrected, reloads it
    if (files.dishes) {
      work.example = null;
      showPicker();
      load(field === "dishes");
    } else {
      showFiles();
    }
  };
}
for (const id of ["portion", "decimal"]) {
  byId(id).onchange = () => {
    work.reading[id] = byId(id).value;
    load();
  };
}
byId("example").onclick = loadExample;
