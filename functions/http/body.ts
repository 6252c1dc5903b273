/** Reading a request's body, whatever its content type, within the size limit. */

import { InputError } from "../../core/base/errors.ts";
import { LIMITS } from "../../core/base/limits.ts";
import type { Fields, Task } from "../../core/tasks/engine/contract.ts";
import { interpretBody, isFields, type TaskRequest } from "../../core/tasks/engine/open.ts";
import { parseOptions } from "../../core/tasks/engine/options.ts";

export type Options = [name: string, text: string][];

function tooLarge(): InputError {
  const message = `The body is larger than the limit of ${LIMITS.bodyBytes} bytes. Send only the rows and columns that are needed, or use the command line, which reads larger files.`;
  return new InputError("body-too-large", message, { status: 413 });
}

export async function readBody(request: Request): Promise<Uint8Array> {
  const declared = request.headers.get("content-length");
  if (Number(declared) > LIMITS.bodyBytes) throw tooLarge();
  if (!request.body) return new Uint8Array();
  // The runtime holds a body to its declared length.
  if (declared !== null) return new Uint8Array(await request.arrayBuffer());
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body.values({ preventCancel: true })) {
    size += chunk.length;
    if (size > LIMITS.bodyBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

/** Past this, a refused upload is cut off. Cloudflare itself takes no more than about this much. */
const MOST_DISCARDED_BYTES = 128 * 1024 * 1024;

/** A caller that is still sending would see a broken connection instead of the refusal. */
export async function discardRest({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  let size = 0;
  try {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > MOST_DISCARDED_BYTES) return;
    }
  } catch {
    // The caller has gone.
  }
}

/** `what` names the text in the error. */
function parseJsonObject(text: Uint8Array | string, what = "The body"): Fields {
  try {
    const json: unknown = JSON.parse(typeof text === "string" ? text : new TextDecoder().decode(text));
    if (isFields(json)) return json;
  } catch {
    // Refused below, in the same words as JSON of the wrong kind.
  }
  throw new InputError(
    "invalid-json",
    `${what} must be a JSON object. Check its quotes, commas and brackets.`,
  );
}

/** A JSON object; an empty body has no fields. */
export async function readFields(request: Request): Promise<Fields> {
  const body = await readBody(request);
  return body.length === 0 ? {} : parseJsonObject(body);
}

function badForm(cause: string): InputError {
  const message = `The form ${cause}. Send one file, with options as text parts or as JSON in a part named input.`;
  return new InputError("invalid-form", message);
}

async function interpretForm(task: Task, form: FormData, overriding: Fields): Promise<TaskRequest> {
  const files: Blob[] = [];
  const options: Options = [];
  let input: Fields = {};
  for (const [name, part] of form) {
    const isText = typeof part === "string";
    if (name === "input") input = parseJsonObject(isText ? part : await part.text(), "The part named input");
    else if (isText && name !== "file") options.push([name, part]);
    else files.push(new Blob([part]));
  }
  if (files.length > 1) throw badForm(`holds ${files.length} files`);
  const fields = { ...input, ...parseOptions(task, options), ...overriding };
  if (files.length === 0) return { fields };
  return interpretBody(task, new Uint8Array(await files[0].arrayBuffer()), fields);
}

/** A task's JSON input, a data file or a multipart form, with the query's options laid over it. */
export async function readTaskRequest(task: Task, request: Request, query: Options): Promise<TaskRequest> {
  const type = request.headers.get("content-type") ?? "";
  const options = parseOptions(task, query);
  const body = await readBody(request);
  if (!/^multipart\/form-data/i.test(type)) return interpretBody(task, body, options);
  const form = await new Response(body, { headers: { "content-type": type } }).formData().catch(() => {
    throw badForm("is damaged or cut off");
  });
  return interpretForm(task, form, options);
}
