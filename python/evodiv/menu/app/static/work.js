// The user's work, and its copies in this browser and on the planner's disk.

import { ask, showError, translate } from "./common.js";

const VERSION = 2;

// `work` holds all that is on the screen. The files are kept apart, since they seldom change.
export const work = {
  version: VERSION,
  id: crypto.randomUUID().replaceAll("-", ""),
  changed: 0,
  example: null, // the language of the example, if that is what is loaded
  tables: null, // the server's name for the tables
  reading: { columns: {}, answers: {}, portion: "", decimal: "" },
  form: { days: "20", minutes: "1", objective: "variety" },
  rows: [["weekdays", "", "Monday, Tuesday, Wednesday, Thursday, Friday"], ["auto repeats", "", "yes"]],
  corrections: [], // cells of the matrix of allergens: [dish, food, state]
  previous: null,
  run: null,
  menu: null,
  choices: [],
  undo: [],
  redo: [],
};
export const files = {}; // by field: { name, content }, with the content in base 64

const parts = { work, files };
const database = new Promise((resolve) => {
  const opening = indexedDB.open("evodiv-menu");
  opening.onupgradeneeded = () => opening.result.createObjectStore("parts");
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => resolve(null); // some private windows have no storage
});

async function inBrowser(action) {
  const transaction = (await database)?.transaction("parts", "readwrite");
  if (!transaction) return undefined;
  const request = action(transaction.objectStore("parts"));
  transaction.commit();
  return new Promise((resolve) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => resolve(undefined);
  });
}

const unsent = new Set();
let sending = false;

async function sendToDisk() {
  if (sending) return;
  sending = true;
  for (const part of unsent) {
    unsent.delete(part);
    try {
      await ask(`kept/${work.id}/${part}`, parts[part]);
      showError("keep-error", null);
    } catch (error) {
      unsent.add(part);
      const message = translate("the work is kept in this browser only: {why}", { why: error.message });
      showError("keep-error", { message });
      break;
    }
  }
  sending = false;
}

export function keep(...more) {
  work.changed = Date.now();
  for (const part of [...more, "work"]) {
    inBrowser((store) => store.put(parts[part], part));
    unsent.add(part);
  }
  sendToDisk();
}

const isReadable = (kept) => kept?.version === 1 || kept?.version === VERSION;

// Version 1 had no corrections and no locks for groups. Its verdict is from an older reading of
// the allergens, so the menu is marked to be checked again.
function migrated(old) {
  const servings = old.menu?.weeks.flatMap((week) => week.days.flatMap((day) => day.slots.flat())) ?? [];
  for (const serving of servings) serving.groups = serving.group ? [serving.group] : [];
  const menu = old.menu && { ...old.menu, groups: [], groupLocks: [], stale: true };
  return { ...old, version: VERSION, corrections: [], reading: { ...old.reading, answers: {} }, menu };
}

export function adopt(kept) {
  if (!isReadable(kept.work)) return;
  for (const field of Object.keys(files)) delete files[field];
  Object.assign(work, kept.work.version === 1 ? migrated(kept.work) : kept.work);
  Object.assign(files, kept.files);
}

export async function keptInBrowser() {
  const fetched = (part) => inBrowser((store) => store.get(part));
  return { work: await fetched("work"), files: await fetched("files") };
}

// Work that is newer than this browser's, as after the planner came back on another port.
export async function newerOnDisk() {
  const { id } = await ask("kept");
  const own = id && (await ask(`kept/${id}/work`));
  if (!isReadable(own) || own.changed <= work.changed) return null;
  return { work: own, files: await ask(`kept/${id}/files`).catch(() => ({})) };
}

export const forgetInBrowser = () => inBrowser((store) => store.clear());
