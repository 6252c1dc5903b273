/** A tracker with a model and `allLocations`: its places are the members of a stratified output, in one filter. */

import type { PlaceSeries } from "../../client/types.ts";
import { InputError } from "../../core/base/errors.ts";
import { listNames, quote } from "../../core/base/names.ts";
import { membersOf } from "../../core/models/members.ts";
import { splitName } from "../../core/models/strata.ts";
import type { Model } from "../../core/models/types.ts";
import type { Layout } from "../../core/series/layout/layout.ts";
import { outputsIn } from "../../core/tasks/calibrate/file.ts";
import { openForModel } from "../../core/tasks/calibrate/model-file.ts";
import type { Fields } from "../../core/tasks/engine/contract.ts";
import { type Held, ONLY_PLACE } from "../../core/tasks/forecast/deliveries.ts";

export interface Member {
  /** Such as `child`, or `child, north`. */
  location: string;
  /** Such as `cases[child]`. */
  output: string;
}

/** In the model's order. Empty unless the output is stratified. */
export function membersOfOutput({ outputs }: Model, family: string): Member[] {
  return outputs.flatMap(({ name }) => {
    const { family: own, indices } = splitName(name);
    return own === family && indices.length > 0 ? { location: indices.join(", "), output: name } : [];
  });
}

/** Reads files as `assimilate` does, and keeps the members' series. */
export function memberReader(fields: Fields, members: Member[]): NonNullable<Held["readMembers"]> {
  const { family } = splitName(members[0].output);
  return (layout: Layout) => {
    const { column } = layout.options;
    const columns = fields.columns ?? (column === undefined ? undefined : { [family]: column });
    const { series } = outputsIn(layout, { ...fields, columns });
    const places = members.flatMap(({ location, output }) =>
      series.filter(({ name }) => name === output).map(({ name: _name, ...read }) => ({ ...read, location })),
    );
    if (places.length > 0) return { places, notes: [] };
    const message = `The file has no series for the members of ${quote(family)}. Name the column that holds them in strataColumns, and that of the counts in column.`;
    throw new InputError("unmatched-labels", message, { field: "strataColumns" });
  };
}

/** For a tracker of one member: its own rows of a file that tells the members apart, which would else be added up. */
export function oneMemberReader(fields: Fields, model: Model, output: string): Held["readMembers"] {
  const strata = [...membersOf(model, output).keys()];
  if (strata.length === 0) return undefined;
  const read = memberReader(fields, [{ location: ONLY_PLACE, output }]);
  return (layout) => {
    const file = openForModel(layout, model, fields);
    return strata.some((stratum) => file.columnOf(stratum)) ? read(layout) : undefined;
  };
}

export function refuseStrangers(places: readonly Pick<PlaceSeries, "location">[], members: Member[]): void {
  const values = members.map(({ location }) => location);
  const stranger = places.find(({ location }) => !values.includes(location));
  if (!stranger) return;
  const message = `${quote(stranger.location)} is not one of the model's groups, which are ${listNames(values)}. Send counts for those, or change strata.`;
  throw new InputError("unknown-member", message, {
    field: "locations",
    choices: { option: "location", values },
  });
}
