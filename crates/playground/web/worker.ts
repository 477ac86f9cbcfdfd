// Gives each request to a new instance of the compiler. ../src/worker.rs is the other side.
import type { Answer, FromWorker, Halt, ToWorker } from "./protocol";

const MOST_PRINTED_BYTES = 200_000;
const enum Channel {
  Answer,
  Printed,
  Fault,
}

class Flood extends Error {}

const post: (message: FromWorker) => void = (message) => postMessage(message);

async function answer({ module, request: { text, ...head } }: ToWorker): Promise<Answer | Halt> {
  const request = new TextEncoder().encode(`${JSON.stringify(head)}\n${text}`);
  const [start, printing] = [performance.now(), new TextDecoder()];
  let [received, printed, result, fault] = [0, 0, "", ""];
  let memory: WebAssembly.Memory;
  const worker = {
    receive: () => request[received++] ?? -1,
    milliseconds: (since1970: number) => (since1970 ? Date.now() : performance.now() - start),
    send(channel: Channel, address: number, length: number) {
      const bytes = new Uint8Array(memory.buffer, address >>> 0, length >>> 0);
      if (channel === Channel.Answer) result = new TextDecoder().decode(bytes);
      else if (channel === Channel.Fault) fault = new TextDecoder().decode(bytes);
      else {
        // At once, since the program may never come back from its next loop.
        post({ printed: printing.decode(bytes.subarray(0, MOST_PRINTED_BYTES - printed), { stream: true }) });
        printed += bytes.length;
        if (printed > MOST_PRINTED_BYTES) throw new Flood();
      }
    },
  };
  try {
    const { exports } = await WebAssembly.instantiate(module, { worker });
    memory = exports.memory as WebAssembly.Memory;
    (exports.main as () => void)();
    return JSON.parse(result) as Answer;
  } catch (error) {
    return { halt: explain(error, fault) };
  }
}

function explain(error: unknown, fault: string): string {
  if (error instanceof Flood) return `Stopped: the program printed more than ${MOST_PRINTED_BYTES.toLocaleString("en")} bytes.`;
  // Each browser has its own words. Safe Rust is out of bounds only when its stack in memory has run out.
  if (/call stack|too much recursion|out of bounds/i.test(String(error))) {
    return "This program nests too deeply for the browser's stack. The dyncps command has no such limit.";
  }
  // A failed allocation aborts without a panic.
  if (/capacity overflow|allocation/.test(fault) || (fault === "" && /unreachable|memory/i.test(String(error)))) {
    return "This needs more memory than the browser gives.";
  }
  return `Internal error, a fault of dyncps and not of the program: ${fault || String(error)}`;
}

onmessage = ({ data }: MessageEvent<ToWorker>) => void answer(data).then(post);
