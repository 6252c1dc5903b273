/**
 * The names of the series' sds and sizes. A size has no unit, so a family's members share one, `size.cases`: few
 * counts fix it poorly, and one each would add as many dimensions to the search. An sd is in its own series' units.
 */

import { familyOf, membersOf } from "../models/members.ts";
import { joinName } from "../models/strata.ts";
import { type ParameterRequest, parameterRequests } from "../parameters/settings.ts";
import type { Setup } from "./setup.ts";

type Named = Pick<Setup, "input" | "model" | "series">;

/** Where the total has data too, the bare name is that of its own size. */
function canShare({ series }: Named, dispersion: string, family: string): boolean {
  return dispersion === "size" && !series.some(({ name }) => name === family);
}

/** The names in `fit` that stand for one sd or size for each member: `size.cases[age]`, and any bare one not shared. */
export function noiseGroups(setup: Named): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const { name } of setup.series) {
    const family = familyOf(name);
    const indexed = name === family ? [] : [joinName(family, [...membersOf(setup.model, name).keys()])];
    for (const dispersion of ["size", "sd"])
      for (const group of canShare(setup, dispersion, family) ? indexed : [...indexed, family]) {
        const key = `${dispersion}.${group}`;
        groups.set(key, [...(groups.get(key) ?? []), `${dispersion}.${name}`]);
      }
  }
  return groups;
}

export interface NoiseSource {
  name: string;
  request?: ParameterRequest;
  /** Its value in `parameters`. */
  held?: number;
}

/** For each series, the parameter that is its sd or size, and what the input says of it. */
export function noiseSources(setup: Named, dispersion: string): NoiseSource[] {
  const { input, model, series } = setup;
  const requests = parameterRequests(input.fit ?? [], noiseGroups(setup));
  const families = series.map(({ name }) => familyOf(name));
  return series.map((each, at) => {
    const [own, bare] = [each.name, families[at]].map((name) => `${dispersion}.${name}`);
    const isAlone = families.indexOf(families[at]) === families.lastIndexOf(families[at]);
    const isApart = requests.has(own) || model.given.has(own) || (isAlone && !requests.has(bare));
    const name = isApart || !canShare(setup, dispersion, families[at]) ? own : bare;
    return { name, request: requests.get(name), held: model.given.get(name) ?? model.given.get(bare) };
  });
}
