/** Opens a data file for a model, whose strata say which rows or columns belong together. */

import * as z from "zod";
import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { listNames, quote } from "../../base/names.ts";
import type { Note } from "../../base/notes.ts";
import { resolveModel } from "../../models/index.ts";
import type { ModelRequest } from "../../models/schema.ts";
import type { Model } from "../../models/types.ts";
import type { Layout } from "../../series/layout/layout.ts";
import { MemberFile } from "../../series/members/file.ts";

export const mappingSchema = z.union([z.string(), z.array(z.string()), z.record(z.string(), z.string())]);

const label = z.union([z.string(), z.number()]);

export const memberFields = {
  strataColumns: mappingSchema
    .optional()
    .describe("The file's column for a stratum, as stratum=column. Default: the one that holds its members."),
  strataLabels: z
    .record(z.string(), z.record(z.string(), z.union([label, z.array(label).max(LIMITS.stratumMembers)])))
    .optional()
    .describe('The labels of the file that a member adds up, such as {"age":{"child":["0-4","5-14"]}}.'),
};

export type MemberOptions = z.output<z.ZodObject<typeof memberFields>>;

/** The pairs of an option that is written as `name=column`, or as an object. */
export function pairsOf(
  mapping: z.output<typeof mappingSchema>,
  { field, kind, names }: { field: string; kind: string; names: string[] },
): [string, string][] {
  const split = (text: string): [string, string] => {
    const at = text.indexOf("=");
    if (at > 0) return [text.slice(0, at).trim(), text.slice(at + 1).trim()];
    const message = `${field} takes ${kind}=column, and ${quote(text)} is not of that form. The model has ${listNames(names) || "none"}.`;
    throw new InputError("invalid-input", message, { field });
  };
  if (typeof mapping !== "string" && !Array.isArray(mapping)) return Object.entries(mapping);
  return [mapping].flat().flatMap((text) => text.split(/,(?=[^,=]+=)/).map(split));
}

/** The model's names, which depend neither on the data nor on its tables' points. */
export function outlineOf({ model, strata }: Pick<ModelRequest, "model" | "strata">): Model {
  return resolveModel({ model, strata }, { startDay: 0, endTime: Number.MAX_SAFE_INTEGER, isOutline: true });
}

export function openForModel(
  layout: Layout,
  { strata }: Model,
  { strataColumns = {}, strataLabels = {} }: MemberOptions,
): MemberFile {
  const names = [...strata.members.keys()];
  const columns = new Map(pairsOf(strataColumns, { field: "strataColumns", kind: "stratum", names }));
  for (const name of columns.keys()) strata.membersOf(name, "strataColumns");
  for (const name of Object.keys(strataLabels)) strata.membersOf(name, "strataLabels");
  const labelsOf = (name: string): Record<string, string[]> =>
    Object.fromEntries(
      Object.entries(strataLabels[name] ?? {}).map(([member, labels]) => [
        member,
        [labels].flat().map(String),
      ]),
    );
  return new MemberFile(
    layout,
    [...strata.members].map(([name, members]) => ({
      name,
      members,
      column: columns.get(name),
      labels: labelsOf(name),
    })),
  );
}

/** One note of each kind for all the members of a name, in place of one for each. */
export function condensedNotes(read: readonly { name: string; notes: Note[] }[]): Note[] {
  const codes = new Set(read.flatMap(({ notes }) => notes.map(({ code }) => code)));
  return [...codes].flatMap((code) => {
    const having = read
      .map(({ name, notes }) => ({ name, notes: notes.filter((each) => each.code === code) }))
      .filter(({ notes }) => notes.length > 0);
    const [first, ...others] = having;
    const isAlike = others.every(({ notes }) => notes[0].message === first.notes[0].message);
    if (isAlike && (having.length === read.length || code === "running-total")) return first.notes;
    const likewise =
      others.length > 0 ? ` Similar notes apply to ${listNames(others.map(({ name }) => name))}.` : "";
    return first.notes.map((each) => ({
      ...each,
      message: `For ${quote(first.name)}: ${each.message}${likewise}`,
    }));
  });
}
