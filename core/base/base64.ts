/** Base64, by the runtime's own methods where it has them (workerd, current browsers). */

interface NativeEncoder {
  toBase64?(): string;
}
interface NativeDecoder {
  fromBase64?(text: string): Uint8Array;
}

const ALPHABET = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = "=".charCodeAt(0);

export function toBase64(bytes: Uint8Array): string {
  const native = (bytes as NativeEncoder).toBase64?.();
  if (native !== undefined) return native;
  const letters = new Uint8Array(4 * Math.ceil(bytes.length / 3));
  for (let from = 0, to = 0; from < bytes.length; from += 3) {
    const left = bytes.length - from;
    const triple =
      (bytes[from] << 16) | (left > 1 ? bytes[from + 1] << 8 : 0) | (left > 2 ? bytes[from + 2] : 0);
    letters[to++] = ALPHABET[triple >> 18];
    letters[to++] = ALPHABET[(triple >> 12) & 63];
    letters[to++] = left > 1 ? ALPHABET[(triple >> 6) & 63] : PADDING;
    letters[to++] = left > 2 ? ALPHABET[triple & 63] : PADDING;
  }
  return new TextDecoder().decode(letters);
}

/** Throws if the text is not base64. */
export function fromBase64(text: string): Uint8Array {
  const native = (Uint8Array as NativeDecoder).fromBase64?.(text);
  if (native !== undefined) return native;
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}
