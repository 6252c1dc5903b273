/** Gives each `table` curve that names a `column` its points, from the data file. */

import { InputError } from "../../base/errors.ts";
import { listNames, quote } from "../../base/names.ts";
import { type Note, note } from "../../base/notes.ts";
import type { CurveOf, Curves } from "../../models/curve-schema.ts";
import { expandCurves } from "../../models/expand.ts";
import type { ModelRequest } from "../../models/schema.ts";
import { plainName, splitName } from "../../models/strata.ts";
import type { Model } from "../../models/types.ts";
import type { Layout } from "../../series/layout/layout.ts";
import type { MemberFile } from "../../series/members/file.ts";
import type { Point } from "../../series/types.ts";
import { condensedNotes, type MemberOptions, openForModel, outlineOf } from "./model-file.ts";

type Request = Pick<ModelRequest, "model" | "strata" | "curves"> & MemberOptions;

interface Covariate {
  name: string;
  settings: CurveOf<"table">;
  column: string;
  field: string;
  isDeclared: boolean;
}

export interface Covariates {
  /** The request's `model` and `curves`, where they have gained points. */
  fields: Partial<Pick<ModelRequest, "model" | "curves">>;
  /** The headings that were read. */
  columns: string[];
  /** The date of the earliest point. */
  firstDate?: string;
  notes: Note[];
}

/** A stratified curve gives one for each member. */
function covariatesOf({ strata, declaration }: Model, requested: Curves = {}): Covariate[] {
  const own = expandCurves(strata, requested, "curves");
  const declared = expandCurves(strata, declaration.curves ?? {}, "model.curves");
  return [...new Map([...declared, ...own])].flatMap(([name, { settings, field }]) =>
    settings.name === "table" && settings.column !== undefined
      ? [
          {
            name,
            settings,
            column: plainName(settings.column),
            field: `${field}.column`,
            isDeclared: !own.has(name),
          },
        ]
      : [],
  );
}

/** Undefined where the file has nothing for a table that has points already. */
function readCovariate(
  file: MemberFile,
  { strata }: Model,
  { name, settings, column, field }: Covariate,
): { heading: string; points: Point[]; notes: Note[] } | undefined {
  const { family, indices } = splitName(name);
  const group = { name, strata: [...(strata.shapes.get(family) ?? [])], members: indices };
  // `mobility[north]` is the column of that member, whatever the file has in place of the brackets.
  const word = splitName(column).family;
  const headings = file.hasColumn(column) ? undefined : file.headingsOf(group.strata, word);
  const [source] = file.locate([group], column, headings && { ...headings, notes: [] });
  const isKept = settings.points !== undefined;
  if (isKept && !headings && !file.hasColumn(column)) return undefined;
  const read = source && file.measured(source, field);
  if (read?.points.length) return { ...read, heading: source.columns[0] as string };
  if (isKept) return undefined;
  const message = `${field}: the file has no values of ${quote(column)} for ${quote(name)}. Add them, or give that curve its points.`;
  throw new InputError("no-values", message, { field });
}

/** The file's points replace those that the table has for the same dates, and the others stay. */
export function readCovariates(layout: Layout, request: Request): Covariates {
  const model = outlineOf(request);
  const covariates = covariatesOf(model, request.curves);
  if (covariates.length === 0) return { fields: {}, columns: [], notes: [] };
  const file = openForModel(layout, model, request);
  const read = covariates.flatMap((covariate) => {
    const found = readCovariate(file, model, covariate);
    return found ? [{ ...covariate, ...found }] : [];
  });
  const filled = (isDeclared: boolean): Curves | undefined => {
    const entries = read
      .filter((each) => each.isDeclared === isDeclared)
      .map(({ name, settings, points }) => {
        const dates = new Set(points.map(({ date }) => date));
        const kept = (settings.points ?? []).filter(({ date = "" }) => !dates.has(date));
        return [name, { ...settings, points: [...kept, ...points] }];
      });
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  const [declared, own] = [filled(true), filled(false)];
  const { declaration } = model;
  const spans = read.map(({ points }) => [points[0].date, points[points.length - 1].date]);
  const dates = spans.flat().sort();
  const columns = [...new Set(read.map(({ heading }) => heading))];
  const weeks = layout.axis.weekly ? " A week's value stands at its last day." : "";
  const message = `The points of ${listNames(read.map(({ name }) => name))} were read from ${listNames(columns)}, as written, between ${dates[0]} and ${dates.at(-1)}.${weeks}`;
  return {
    fields: {
      ...(declared && { model: { ...declaration, curves: { ...declaration.curves, ...declared } } }),
      ...(own && { curves: { ...request.curves, ...own } }),
    },
    columns,
    firstDate: dates[0],
    notes: read.length > 0 ? [note("table-read", message), ...file.notes, ...condensedNotes(read)] : [],
  };
}
