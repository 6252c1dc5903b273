/** A model's outputs by family: `cases`, with the members `cases[child]` and `cases[adult]`. */

import { type OutputKind, outputKinds } from "../../calibration/observations.ts";
import { splitName } from "../../models/strata.ts";
import type { Model } from "../../models/types.ts";
import type { Group } from "../../series/members/file.ts";

export interface OutputFamily extends OutputKind {
  /** Whether the bare name is an output too. That of a family of shares is not. */
  hasTotal: boolean;
  /** Empty unless it is stratified. */
  groups: Group[];
}

/** The stratum of each index: as the declaration writes it, or else the one that has the members. */
function strataOf({ strata, declaration }: Model, family: string, members: string[][]): string[] {
  const written = Object.keys(declaration.outputs ?? declaration.states)
    .map(splitName)
    .filter((name) => name.family === family);
  return members[0].map((_, at) => {
    const [named] = written.flatMap(({ indices }) => strata.indexOf(indices[at] ?? "")?.stratum ?? []);
    const holding = [...strata.members].find(([, own]) => members.every((each) => own.includes(each[at])));
    return named ?? holding?.[0] ?? "";
  });
}

export function outputFamilies(model: Model): OutputFamily[] {
  const outputs = outputKinds(model).map((output) => ({ ...output, ...splitName(output.name) }));
  return [...new Set(outputs.map(({ family }) => family))].flatMap((family): OutputFamily[] => {
    const all = outputs.filter((each) => each.family === family);
    const parts = all.filter(({ indices }) => indices.length > 0);
    const members = parts.map(({ indices }) => indices);
    const strata = parts.length > 0 ? strataOf(model, family, members) : [];
    const isStratified =
      strata.every((name) => name !== "") && members.every(({ length }) => length === strata.length);
    if (!isStratified) return all.map(({ name, isFlow }) => ({ name, isFlow, hasTotal: true, groups: [] }));
    const groups = parts.map(({ name, indices }) => ({ name, strata, members: indices }));
    return [{ name: family, isFlow: all[0].isFlow, hasTotal: parts.length < all.length, groups }];
  });
}
