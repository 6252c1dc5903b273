/** Reads a section of a declaration, such as `states`, whose keys may each stand for many members. */

import { listNames, quote, suggestIfClose } from "../base/names.ts";
import { modelError } from "./errors.ts";
import type { Nested } from "./schema.ts";
import { type Bindings, joinName, type Strata, splitName } from "./strata.ts";

interface Entry<Value> {
  key: string;
  indices: string[];
  value: Value;
  field: string;
}

/** The entries that share a name, such as `I[age]` and `I[child]`. */
export interface Family<Value> {
  name: string;
  /** Its strata: none for a plain name. */
  shape: string[];
  entries: Entry<Value>[];
}

export interface Member<Value> extends Pick<Entry<Value>, "value" | "field"> {
  name: string;
  bindings: Bindings;
  /** The strata over which its entry runs, and its positions in those. */
  over: string[];
  positions: number[];
}

/** The stratum that some entry names at a place, or else the first that has all the members written there. */
function stratumAt(strata: Strata, entries: Entry<unknown>[], at: number): string {
  const written = entries.map(({ indices }) => indices[at]);
  const has = (stratum: string, text: string): boolean =>
    strata.membersOf(stratum).includes(text) || strata.indexOf(text)?.stratum === stratum;
  const all = [...strata.members.keys()];
  const stratum =
    written.map((text) => strata.indexOf(text)?.stratum).find(Boolean) ??
    all.find((each) => written.every((text) => has(each, text))) ??
    all.find((each) => written.some((text) => has(each, text)));
  const stray = entries.find(({ indices }) => stratum === undefined || !has(stratum, indices[at]));
  if (!stray) return stratum as string;
  const text = stray.indices[at];
  if (stratum !== undefined) {
    const fault = `${quote(text)} is not a member of ${quote(stratum)}. Its members are ${listNames(strata.membersOf(stratum))}.`;
    throw modelError("unknown-member", stray.field, fault);
  }
  const known = [...strata.members].flatMap(([name, members]) => [name, ...members]);
  const cure =
    suggestIfClose(text, known) || `Declare it in strata, as in {${quote(text)}: ["first", "second"]}.`;
  throw modelError(
    "unknown-member",
    stray.field,
    `${quote(text)} is not a stratum, nor a member of one. ${cure}`,
  );
}

export function familiesOf<Value>(
  strata: Strata,
  section: Record<string, Value>,
  field: string,
): Family<Value>[] {
  const grouped = new Map<string, Entry<Value>[]>();
  for (const [key, value] of Object.entries(section)) {
    const { family, indices } = splitName(key);
    const entries = grouped.get(family) ?? [];
    if (entries.length > 0 && entries[0].indices.length !== indices.length) {
      const fault = `${quote(key)} and ${quote(entries[0].key)} share a name, so they need the same strata. Rename one.`;
      throw modelError("bad-index", `${field}.${key}`, fault);
    }
    entries.push({ key, indices, value, field: `${field}.${key}` });
    grouped.set(family, entries);
  }
  return Array.from(grouped, ([name, entries]) => ({
    name,
    shape: entries[0].indices.map((_, at) => stratumAt(strata, entries, at)),
    entries,
  }));
}

/** The strata over which an entry runs. */
export function strataOf(strata: Strata, { indices }: Entry<unknown>): string[] {
  return indices.flatMap((text) => strata.indexOf(text)?.stratum ?? []);
}

/** Each member takes the entry that names it most closely. Unless `isPartial`, each must have one. */
export function membersOf<Value>(strata: Strata, family: Family<Value>, isPartial = false): Member<Value>[] {
  const { name: familyName, shape } = family;
  const entries = family.entries
    .map((entry) => ({
      ...entry,
      over: strataOf(strata, entry),
      isOpen: entry.indices.map((text) => strata.indexOf(text)),
    }))
    .reverse()
    .sort((first, second) => first.over.length - second.over.length);
  return strata.combinations(shape).flatMap((positions) => {
    const members = shape.map((stratum, at) => strata.membersOf(stratum)[positions[at]]);
    const name = joinName(familyName, members);
    const entry = entries.find(({ indices, isOpen }) =>
      indices.every((text, at) => isOpen[at] || text === members[at]),
    );
    if (!entry) {
      if (isPartial) return [];
      const cure = `Add it, or an entry for all members, ${quote(joinName(familyName, shape))}.`;
      throw modelError("missing-member", family.entries[0].field, `${quote(name)} has no entry. ${cure}`);
    }
    const { value, field, over, indices, isOpen } = entry;
    const bindings = strata.bindingsAt(indices, shape, positions);
    return { name, value, field, bindings, over, positions: positions.filter((_, at) => isOpen[at]) };
  });
}

/** A member's item from nested lists, one level for each stratum in `over`. A single item stands for all members. */
export function itemAt<Item>(
  strata: Strata,
  values: Nested<Item>,
  { over, positions, field }: Pick<Member<unknown>, "over" | "positions" | "field">,
): Item {
  if (!Array.isArray(values)) return values;
  const needed = over.map((stratum) => `${strata.membersOf(stratum).length} (${stratum})`).join(" by ");
  let item: Nested<Item> = values;
  for (let depth = 0; depth <= over.length; depth++) {
    const length = depth < over.length ? strata.membersOf(over[depth]).length : undefined;
    const found = Array.isArray(item) ? item.length : undefined;
    if (found !== length) {
      const place =
        depth === 0
          ? "it"
          : `its item ${positions
              .slice(0, depth)
              .map((at) => at + 1)
              .join(", ")}`;
      const cure =
        over.length > 0
          ? `Give lists of ${needed}.`
          : "Give one value, or put a stratum in the name, as in N[age].";
      throw modelError(
        "bad-shape",
        field,
        `${place} is ${found === undefined ? "a single value" : `a list of ${found}`}, which is the wrong shape. ${cure}`,
      );
    }
    if (Array.isArray(item)) item = item[positions[depth]];
  }
  return item as Item;
}

/** What a section of the input gives each member that it names. An entry for fewer members wins over one for more. */
export function byMember<Value, Item>(
  strata: Strata,
  section: Record<string, Value>,
  field: string,
  read: (value: Value, member: Omit<Member<Value>, "value">) => Item,
): Map<string, Item> {
  const entries = Object.entries(section).map(([key, value]) => {
    const place = `${field}.${key}`;
    const { family, indices } = splitName(key);
    const over = (strata.shapes.get(family) ?? []).filter(
      (_, at) => indices.length === 0 || strata.indexOf(indices[at] ?? ""),
    );
    const members = strata.select(key, place) ?? [{ name: key, bindings: new Map(), open: [] }];
    return { value, place, over, members };
  });
  return new Map(
    entries
      .sort((first, second) => second.members.length - first.members.length)
      .flatMap(({ value, place, over, members }) =>
        members.map(
          ({ name, bindings, open }) =>
            [name, read(value, { name, bindings, over, positions: open, field: place })] as const,
        ),
      ),
  );
}
