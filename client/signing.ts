/** Standard Webhooks signatures, version 1: HMAC-SHA256 of `id.timestamp.body`. */

import { fromBase64, toBase64 } from "../core/base/base64.ts";

export const SECRET_PREFIX = "whsec_";

/** One entry of a `webhook-signature` header. */
export async function signatureOf(
  secret: string,
  id: string,
  timestamp: string,
  body: Uint8Array,
): Promise<string> {
  const keyBytes = new Uint8Array(fromBase64(secret.replace(SECRET_PREFIX, "")));
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const key = await crypto.subtle.importKey("raw", keyBytes, algorithm, false, ["sign"]);
  const opening = new TextEncoder().encode(`${id}.${timestamp}.`);
  const message = new Uint8Array(opening.length + body.length);
  message.set(opening);
  message.set(body, opening.length);
  return `v1,${toBase64(new Uint8Array(await crypto.subtle.sign("HMAC", key, message)))}`;
}

/** The three headers that authorise a delivery of exactly this body. Keep the `id` when sending it again. */
export async function signDelivery(
  secret: string,
  body: Uint8Array | string,
  { id = crypto.randomUUID(), time = new Date() }: { id?: string; time?: Date } = {},
): Promise<Record<string, string>> {
  const timestamp = String(Math.floor(time.getTime() / 1000));
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : body;
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": await signatureOf(secret, id, timestamp, bytes),
  };
}
