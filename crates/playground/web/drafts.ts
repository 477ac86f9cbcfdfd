// Whatever has been typed is kept in the browser. A tab writes only to a draft that it began itself, so neither
// another tab, nor an example, nor a link overwrites anything.
import { settingsFrom, type Program } from "./settings";

const PREFIX = "dyncps:1:draft:";
const TAB = "dyncps:1:tab";
const MOST_DRAFTS = 30;

export interface Draft extends Program {
  /** `null` until the text has been edited. */
  key: string | null;
  time: number;
}

export function newKey(): string {
  return `${PREFIX}${Date.now()}-${Math.random().toString(36).slice(2)}`;
}

/** To touch storage throws where the browser forbids it. */
function read(storage: () => Storage, name: string): Draft | null {
  try {
    const { text, settings, key, time } = JSON.parse(storage().getItem(name) ?? "") as Partial<Draft>;
    return typeof text === "string" ? { text, settings: settingsFrom(settings), key: key ?? null, time: time ?? 0 } : null;
  } catch {
    return null;
  }
}

/** What this tab showed before a reload. */
export function ofThisTab(): Draft | null {
  return read(() => sessionStorage, TAB);
}

/** The latest first. */
export function all(): Draft[] {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.flatMap((key) => read(() => localStorage, key) ?? []).sort((a, b) => b.time - a.time);
  } catch {
    return [];
  }
}

/** Whether it could be saved. */
export function save(program: Program, key: string | null): boolean {
  const stored = JSON.stringify({ ...program, key, time: Date.now() });
  try {
    sessionStorage.setItem(TAB, stored);
    if (key === null) return true;
    if (localStorage.getItem(key) === null) {
      for (const old of all().slice(MOST_DRAFTS - 1)) localStorage.removeItem(old.key ?? "");
    }
    localStorage.setItem(key, stored);
    return true;
  } catch {
    return key === null;
  }
}
