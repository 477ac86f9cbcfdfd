import type { Answer, FromWorker, Halt, Request, Task } from "./protocol";

// Not `compileStreaming`, which needs the server to know the file's type.
const loading: Promise<WebAssembly.Module | Halt> = fetch("dyncps.wasm")
  .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject(new Error(`status ${response.status}`))))
  .then((bytes) => WebAssembly.compile(bytes))
  .catch((error) => ({ halt: `The compiler could not be loaded (${String(error)}). The page must come from a web server.` }));

/** How long work that a newer request has overtaken may go on, to save starting another worker. */
const GRACE_MILLISECONDS = 300;

/** A worker that serves one request at a time. The latest wins, and those that it overtakes give `null`. */
export class Compiler {
  private worker: Worker | null = null;
  private latest = 0;
  private busy: { done: Promise<unknown>; end: (result: Halt) => void } | null = null;

  /** @param patience The seconds after which a request is given up. */
  constructor(private readonly patience?: number) {}

  async ask<T extends Task>(request: Request<T>, print?: (text: string) => void): Promise<Answer<T> | Halt | null> {
    const turn = ++this.latest;
    const module = await loading;
    if ("halt" in module) return module;
    if (this.busy) await Promise.race([this.busy.done, new Promise((wake) => setTimeout(wake, GRACE_MILLISECONDS))]);
    if (turn !== this.latest) return null;
    this.abandon("");

    const worker = (this.worker ??= new Worker("worker.js"));
    let end!: (result: Answer | Halt) => void;
    const done = new Promise<Answer | Halt>((resolve) => (end = resolve));
    const busy = (this.busy = { done, end });
    const late = `Given up after ${this.patience} seconds. The dyncps command has no such limit.`;
    const timer = this.patience && setTimeout(() => this.abandon(late), this.patience * 1000);
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => ("printed" in data ? print?.(data.printed) : end(data));
    worker.onerror = () => this.abandon("The compiler's worker could not be started.");
    worker.postMessage({ module, request });

    const result = await done;
    clearTimeout(timer);
    if (this.busy === busy) this.busy = null;
    return turn === this.latest ? (result as Answer<T> | Halt) : null;
  }

  /** Ends whatever has been asked. It gives `null`. */
  cancel(): void {
    this.latest++;
    this.abandon("");
  }

  private abandon(halt: string): void {
    if (!this.busy || !this.worker) return;
    this.worker.onmessage = null;
    this.worker.terminate();
    this.busy.end({ halt });
    this.worker = this.busy = null;
  }
}
