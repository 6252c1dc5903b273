import { fold } from "../cells/text.ts";
import type { Field } from "../layout/fields.ts";
import type { Counts } from "../values/counts.ts";

const NAMED_AGES: [RegExp, [number, number]][] = [
  [/^(all )?adults?$/, [18, Infinity]],
  [/^(all )?(children|pa?ediatrics?)$/, [0, 17]],
];

/** The years that a label such as `5-14`, `65+` or `<1` covers. */
export function ageRange(label: string): [number, number] | undefined {
  const text = fold(label);
  const [first, second] = text.match(/\d+/g)?.map(Number) ?? [];
  if (first === undefined) return NAMED_AGES.find(([pattern]) => pattern.test(text))?.[1];
  if (/mo|week|day/.test(text.replace("more", ""))) return undefined;
  if (second !== undefined) return [first, second];
  if (/≤|<=|up to|(and|or) (under|younger|less)/.test(text)) return [0, first];
  if (/<|less|younger|under|unter|\blt|moins|menor/.test(text)) return [0, first - 1];
  return /[+>≥]|over|above|plus|older|and up|\bge\d|more|mais/.test(text)
    ? [first, Infinity]
    : [first, first];
}

/** Two age groups, present on the same date, of which one covers years of the other. */
export function overlappingAges(
  field: Field,
  rows: readonly number[],
  { slot }: Counts,
): [string, string] | undefined {
  for (const sampled of [rows[0], rows[rows.length - 1]]) {
    const labels = field.column.labelsIn(rows.filter((row) => slot(row) === slot(sampled)));
    const bands = labels.flatMap((label) => {
      const range = ageRange(label);
      return range ? [{ label, from: range[0], to: range[1] }] : [];
    });
    bands.sort((a, b) => a.from - b.from || a.to - b.to);
    const index = bands.findIndex((band, position) => position > 0 && band.from < bands[position - 1].to);
    if (index > 0) return [bands[index - 1].label, bands[index].label];
  }
  return undefined;
}
