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

export function decodeData(bytes: Uint8Array): unknown {
  const most = bytes.length;
  return decode(bytes, { extensionCodec, maxArrayLength: most, maxMapLength: most });
}
