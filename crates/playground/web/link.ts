// A link is stored data: every later release must read version 1 as it is read here. docs/playground.md has the format.
import { MENUS, SWITCHES, settingsFrom, type Program } from "./settings";

const VERSION = "1";
/** A short link can inflate to gigabytes. */
const MOST_BYTES = 4_000_000;

/** What follows `#`. Every menu is written, so that a link does not depend on the defaults. */
export async function toFragment({ text, settings }: Program): Promise<string> {
  const deflated = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return new URLSearchParams([
    ["v", VERSION],
    ...MENUS.map((name) => [name, settings[name]]),
    ...SWITCHES.filter((name) => settings[name]).map((name) => [name, "1"]),
    ["text", base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")],
  ]).toString();
}

/** The program of a link, or why it cannot be opened. */
export async function fromFragment(fragment: string): Promise<Program | string> {
  const fields = new URLSearchParams(fragment);
  if (Number(fields.get("v")) > Number(VERSION)) return "This link was made by a later version of the playground.";
  const text = fields.get("v") === VERSION ? await inflate(fields.get("text") ?? "").catch(() => null) : null;
  if (text === null) return "This link is damaged, cut short or too large, and cannot be opened.";
  const switches = Object.fromEntries(SWITCHES.map((name) => [name, fields.get(name) === "1"]));
  return { text, settings: settingsFrom({ ...Object.fromEntries(fields), ...switches }) };
}

async function inflate(base64: string): Promise<string> {
  const bytes = Uint8Array.from(atob(base64.replaceAll("-", "+").replaceAll("_", "/")), (it) => it.charCodeAt(0));
  let length = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, next) {
      length += chunk.length;
      if (length > MOST_BYTES) throw new RangeError("too large");
      next.enqueue(chunk);
    },
  });
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(bounded)).text();
}
