import * as z from "zod";
import { InputError } from "../../core/base/errors.ts";
import { quote } from "../../core/base/names.ts";
import type { Call, Parameter } from "../http/route.ts";
import { trackerOf } from "../services.ts";

const TRACKER_ID = /^[A-Za-z0-9][\w.-]{0,99}$/;

export const idParameter: Parameter = {
  name: "id",
  in: "path",
  description: "The tracker's name, which its owner chooses.",
  schema: z.string().regex(TRACKER_ID),
  example: "city-flu",
};

export function idOf({ context }: Call): string {
  const id = context.req.param("id") ?? "";
  if (TRACKER_ID.test(id)) return id;
  const message = `${quote(id)} cannot name a tracker. Use up to 100 letters, digits, dots, hyphens and underscores, starting with a letter or digit.`;
  throw new InputError("invalid-input", message, { field: "id" });
}

export function trackerAt(call: Call): ReturnType<typeof trackerOf> {
  return trackerOf(call.env, idOf(call));
}
