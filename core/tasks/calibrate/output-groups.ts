/** A model's outputs by family: `cases`, with the members `cases[child]` and `cases[adult]`. */

import { type OutputKind, outputKinds } from "../../calibration/observations.ts";
import { membersOf } from "../../models/members.ts";
import { splitName } from "../../models/strata.ts";
import type { Model } from "../../models/types.ts";
import type { Group } from "../../series/members/file.ts";

export interface OutputFamily extends OutputKind {
  /** Whether the bare name is an output too. That of a family of shares is not. */
  hasTotal: boolean;
  /** Empty unless it is stratified. */
  groups: Group[];
}

export function outputFamilies(model: Model): OutputFamily[] {
  const outputs = outputKinds(model).map((output) => ({ ...output, ...splitName(output.name) }));
  return [...new Set(outputs.map(({ family }) => family))].flatMap((family): OutputFamily[] => {
    const all = outputs.filter((each) => each.family === family);
    const parts = all.filter(({ indices }) => indices.length > 0);
    const members = parts.map(({ indices }) => indices);
    const strata = parts.length > 0 ? [...membersOf(model, parts[0].name).keys()] : [];
    const isStratified =
      strata.every((name) => name !== "") && members.every(({ length }) => length === strata.length);
    if (!isStratified) return all.map(({ name, isFlow }) => ({ name, isFlow, hasTotal: true, groups: [] }));
    const groups = parts.map(({ name, indices }) => ({ name, strata, members: indices }));
    return [{ name: family, isFlow: all[0].isFlow, hasTotal: parts.length < all.length, groups }];
  });
}
