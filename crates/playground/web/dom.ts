export function part<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.querySelector<T>(`#${id}`);
  if (found === null) throw new Error(`the page has no #${id}`);
  return found;
}

/** Whatever a program says is set as text, never as markup. */
export function say(id: string, text: string, failed = false): void {
  part(id).textContent = text;
  part(id).classList.toggle("failed", failed);
}

/** Does an action once its calls have paused. */
export function debounced<A extends unknown[]>(milliseconds: number, action: (...given: A) => unknown): (...given: A) => void {
  let timer = 0;
  return (...given) => {
    clearTimeout(timer);
    timer = window.setTimeout(() => action(...given), milliseconds);
  };
}
