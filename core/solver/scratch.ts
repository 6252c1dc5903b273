/**
 * Space that is used again from call to call. A fresh typed array comes from outside the JavaScript heap, and
 * getting, clearing and freeing it can cost more than filling it.
 */

/** More than this is not held on to, since an isolate's memory is small. */
const MOST_KEPT_VALUES = 500_000;

export class Scratch {
  #values = new Float64Array(0);

  /** Holds whatever was left in it, and is good until the next call. */
  take(length: number): Float64Array {
    if (length > MOST_KEPT_VALUES) return new Float64Array(length);
    if (this.#values.length < length) this.#values = new Float64Array(length);
    return this.#values.subarray(0, length);
  }
}
