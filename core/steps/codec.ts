/** Plain data to bytes and back, exactly: MessagePack, with typed arrays stored as their raw bytes. */

import { decode, ExtensionCodec, encode } from "@msgpack/msgpack";

/** The position in this list is the stored type code, so new types go at the end. */
const TYPED_ARRAYS = [Float64Array, Float32Array, Int32Array, Uint32Array, Uint16Array, Uint8Array] as const;

const extensionCodec = new ExtensionCodec();
TYPED_ARRAYS.forEach((TypedArray, type) => {
  extensionCodec.register({
    type,
    encode: (value) =>
      value instanceof TypedArray ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : null,
    // Copied, because a view must be aligned and must not keep the whole checkpoint alive.
    decode: (bytes) => new TypedArray(new Uint8Array(bytes).buffer),
  });
});

export function encodeData(data: unknown): Uint8Array {
  // Whole numbers are stored as floats too, or -0 would come back as 0.
  return encode(data, { extensionCodec, ignoreUndefined: true, forceIntegerToFloat: true });
}

/** A model may have a parameter named `length`, so an ordinary value of one must pass. */
const LARGEST_LENGTH_FIELD = 100_000;

/** In place of an array, an object with a `length` would size loops and allocations at no cost in bytes. */
function refuseFalseArrays(data: unknown): void {
  if (typeof data !== "object" || data === null || ArrayBuffer.isView(data)) return;
  const isArray = Array.isArray(data);
  if (!isArray && "length" in data && Math.abs(Number(data.length)) > LARGEST_LENGTH_FIELD)
    throw new RangeError("An object poses as a long array.");
  for (const part of isArray ? data : Object.values(data)) refuseFalseArrays(part);
}

export function decodeData(bytes: Uint8Array): unknown {
  const most = bytes.length;
  const data = decode(bytes, { extensionCodec, maxArrayLength: most, maxMapLength: most });
  refuseFalseArrays(data);
  return data;
}
