/** Checks an edited declaration in the browser, with the server's own code and words. */

import { describeModel, type ModelDescription } from "../../../core/models/describe.ts";
import { declarationSchema } from "../../../core/models/schema.ts";
import { validate } from "../../../core/tasks/engine/validate.ts";

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`The declaration is not valid JSON. ${(error as Error).message}`);
  }
}

export function describeText(text: string): ModelDescription {
  const declaration = validate(declarationSchema, parse(text));
  return describeModel(declaration.name ?? "model", declaration);
}
