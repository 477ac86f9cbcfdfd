/** The values of each menu. The first is the default. */
export const CHOICES = {
  pipeline: [
    "dynamic",
    "dynamic,simplify",
    "dynamic,simplify,defunctionalize",
    "static",
    "static,simplify",
    "static,simplify,defunctionalize",
    "folklore",
    "folklore,dynamic",
    "simulate",
    "simulate,static",
    "none",
  ],
  style: ["paper", "flat", "curried", "monadic"],
  target: ["sml", "rust"],
  machine: ["reduction", "definitional", "trail", "hierarchy", "monadic"],
} as const;
export const MENUS = Object.keys(CHOICES) as (keyof typeof CHOICES)[];
export const SWITCHES = ["optimize", "full", "untyped", "controlOnly"] as const;

/** About what half of a screen holds. */
export const WIDTH = 80;

export type Settings = Record<(typeof MENUS)[number], string> & Record<(typeof SWITCHES)[number], boolean>;

export interface Program {
  text: string;
  settings: Settings;
}

/** Settings from outside, with the default for whatever is missing or unknown. */
export function settingsFrom(given: Partial<Record<keyof Settings, unknown>> = {}): Settings {
  const menus = MENUS.map((name) => [name, CHOICES[name].find((it) => it === given[name]) ?? CHOICES[name][0]]);
  const switches = SWITCHES.map((name) => [name, given[name] === true]);
  return Object.fromEntries([...menus, ...switches]) as Settings;
}

/** The command that prints the same translation. */
export function command(settings: Settings): string {
  const form = settings.target === "rust" ? "--emit rust" : `--style ${settings.style}`;
  const flags = [settings.optimize && "-O", settings.full && "--full", settings.untyped && "--untyped"];
  return ["dyncps compile program.sml -t", settings.pipeline, form, ...flags, "--width", WIDTH].filter(Boolean).join(" ");
}
