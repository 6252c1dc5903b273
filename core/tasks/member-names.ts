/** Sorts a result's names into totals and the members of stratified ones, for views that cannot show them all alike. */

import { splitName } from "../models/strata.ts";

export function isMember(name: string): boolean {
  return splitName(name).indices.length > 0;
}

/** The members by their bare name, in order. */
export function byFamily<Item>(items: readonly Item[], nameOf: (item: Item) => string): Map<string, Item[]> {
  const families = new Map<string, Item[]>();
  for (const item of items.filter((each) => isMember(nameOf(each)))) {
    const { family } = splitName(nameOf(item));
    families.set(family, [...(families.get(family) ?? []), item]);
  }
  return families;
}

/** For a title: `cases by group and deaths`. */
export function seriesTitle(names: readonly string[]): string {
  const families = byFamily(names, String);
  const titles = names.map((name) => {
    const { family } = splitName(name);
    return isMember(name) && families.get(family)?.length !== 1 ? `${family} by group` : name;
  });
  return [...new Set(titles)].join(" and ");
}

/** The totals, and then each family of members that still fits in `mostMembers`. `remark` names the others. */
export function totalsFirst<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  mostMembers: number,
): { shown: Item[]; remark: string } {
  const shown = items.filter((item) => !isMember(nameOf(item)));
  const room = shown.length + mostMembers;
  const left: string[] = [];
  for (const [family, members] of byFamily(items, nameOf)) {
    if (shown.length + members.length <= room) shown.push(...members);
    else left.push(family);
  }
  return {
    shown,
    remark: left.length > 0 ? `\nThe members of ${left.join(", ")} are in the CSV or JSON result.` : "",
  };
}
