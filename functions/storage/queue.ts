/** Runs actions one at a time. An object takes other calls whenever one awaits anything but its own storage. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();

  run<Value>(action: () => Value | Promise<Value>): Promise<Value> {
    const result = this.#last.then(action);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
