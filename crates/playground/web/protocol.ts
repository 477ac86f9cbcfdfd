// What passes between the page, the worker and the WebAssembly of ../src. Places count UTF-16 units.
import type { Diagnostic } from "@codemirror/lint";
import type { Settings } from "./settings";

/** What each task gives for a program that is not refused. */
export interface Outputs {
  compile: LinkedText;
  run: { status: number; failure?: string };
  /** The page of `dyncps trace --html`. */
  trace: string;
  hover: { from: number; to: number; text: string };
}
export type Task = keyof Outputs;

export interface Request<T extends Task = Task> extends Settings {
  task: T;
  text: string;
  /** For `compile`, the line width to aim for. */
  width?: number;
  /** For `trace`, the most steps. */
  steps?: number;
  /** For `hover`. */
  offset?: number;
}

export interface Answer<T extends Task = Task> {
  output: Outputs[T] | null;
  /** The errors and warnings, as the command prints them. */
  report: string;
  problems: Diagnostic[];
}

/** Why there is no answer, in words for the user. */
export interface Halt {
  halt: string;
}

export interface ToWorker {
  module: WebAssembly.Module;
  request: Request;
}
export type FromWorker = { printed: string } | Answer | Halt;
