export const { setTimeout, clearTimeout, setInterval, clearInterval, queueMicrotask: nextTick } = globalThis;

const tasks: (() => void)[] = [];
let port: MessagePort | undefined;

/** Runs a task in the next turn of the event loop. `setTimeout` would wait for up to 4 ms. */
export function setImmediate(task: () => void): void {
  if (port === undefined) {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => tasks.shift()?.();
    port = port2;
  }
  tasks.push(task);
  port.postMessage(undefined);
}

export function nextTurn(): Promise<void> {
  return new Promise(setImmediate);
}

export function now(): number {
  return performance.now();
}

/** In milliseconds, on a clock that all tabs and workers share. */
export function sharedTime(): number {
  return performance.timeOrigin + performance.now();
}
