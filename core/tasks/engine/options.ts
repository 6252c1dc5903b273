/** A task's fields as query options and CLI flags, which arrive as text. */

import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { quote, suggestOrList } from "../../base/names.ts";
import { seriesOptionsSchema } from "../schemas.ts";
import type { Fields, Task } from "./contract.ts";

type Schema = z.core.$ZodType;

interface TaskOption {
  name: string;
  description: string;
  /** It can be true or false, so a bare flag means true. */
  isSwitch: boolean;
  /** It can be something other than true or false. */
  takesValue: boolean;
}

/** The schemas that a value could match, with optionals, defaults and unions opened. */
function alternatives(schema: Schema): Schema[] {
  const isWrapper =
    schema instanceof z.ZodOptional ||
    schema instanceof z.ZodNullable ||
    schema instanceof z.ZodDefault ||
    schema instanceof z.ZodPrefault;
  if (isWrapper) return [schema, ...alternatives(schema.unwrap())];
  return schema instanceof z.ZodUnion ? [schema, ...schema.options.flatMap(alternatives)] : [schema];
}

function optionSchemas(task: Task): Record<string, z.ZodType> {
  return { ...(task.readFile && seriesOptionsSchema.shape), ...task.input.shape };
}

export function taskOptions(task: Task): TaskOption[] {
  return Object.entries(optionSchemas(task)).map(([name, schema]) => {
    const kinds = alternatives(schema);
    const description = kinds.map((kind) => (kind as z.ZodType).description).find(Boolean) ?? "";
    const leaves = kinds.filter((kind) => alternatives(kind).length === 1);
    const switches = leaves.filter((kind) => kind instanceof z.ZodBoolean).length;
    return { name, description, isSwitch: switches > 0, takesValue: switches < leaves.length };
  });
}

const SWITCH_WORDS = new Map([
  ...["", "true", "yes", "1"].map((word) => [word, true] as const),
  ...["false", "no", "0"].map((word) => [word, false] as const),
]);

function parseJsonOption(name: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(
      "invalid-input",
      `${name} starts like JSON but is not: ${quote(text)}. Check its quotes and brackets.`,
      { field: name },
    );
  }
}

/** Text that fits no alternative is passed on as it is, for validation to describe. */
function parseOption(name: string, schema: Schema, texts: readonly string[]): unknown {
  const kinds = alternatives(schema);
  const accepts = (kind: new (...args: never[]) => unknown): boolean =>
    kinds.some((each) => each instanceof kind);
  const list = kinds.find((kind) => kind instanceof z.ZodArray);
  if (texts.length > 1) {
    if (!list)
      throw new InputError("invalid-input", `${name} is given ${texts.length} times. Give it once.`, {
        field: name,
      });
    return texts.flatMap((text) => parseOption(name, schema, [text]));
  }
  const [text] = texts;
  if (/^\s*[[{]/.test(text) && (list || !accepts(z.ZodString))) return parseJsonOption(name, text);
  if (accepts(z.ZodNumber) && text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  if (accepts(z.ZodBoolean) && SWITCH_WORDS.has(text.toLowerCase()))
    return SWITCH_WORDS.get(text.toLowerCase());
  const isWord = accepts(z.ZodString) || (accepts(z.ZodEnum) && !text.includes(","));
  if (!list || isWord) return text;
  return text.split(",").map((item) => parseOption(name, list.element, [item.trim()]));
}

/** Turns options as typed into input fields. A list is comma-separated or repeated; an object is JSON. */
export function parseOptions(task: Task, options: Iterable<readonly [name: string, text: string]>): Fields {
  const schemas = optionSchemas(task);
  const textsByName = new Map<string, string[]>();
  for (const [name, text] of options) {
    if (!Object.hasOwn(schemas, name)) {
      const message = `${task.name} has no option ${quote(name)}. ${suggestOrList(name, Object.keys(schemas))}`;
      throw new InputError("unknown-option", message, { field: name });
    }
    textsByName.set(name, [...(textsByName.get(name) ?? []), text]);
  }
  return Object.fromEntries(
    [...textsByName].map(([name, texts]) => [name, parseOption(name, schemas[name], texts)]),
  );
}
