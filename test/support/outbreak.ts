import { dayFromIso, isoFromDay } from "../../core/series/calendar.ts";
import { TASKS } from "../../core/tasks/registry.ts";

/** Points from values, one every `spacing` days. */
export function pointsOf(values, spacing = 1, first = "2024-01-06") {
  return values.map((value, index) => ({ date: isoFromDay(dayFromIso(first) + spacing * index), value }));
}

/** An invented wave with some scatter. */
export function wave(length, spacing = 1) {
  const count = (index) => 20 + 200 / (1 + ((index - 40) / 15) ** 2) + ((index * 7) % 11);
  return pointsOf(
    Array.from({ length }, (_, index) => Math.round(count(index))),
    spacing,
  );
}

export function toCsv(points, header = "date,cases") {
  return [header, ...points.map(({ date, value }) => `${date},${value ?? ""}`)].join("\n");
}

/** A fit whose bootstrap is a for-each of `replicates` parts. */
export function bootstrapInput(replicates, seed = 1) {
  return { ...TASKS.calibrate.example(), bootstrap: replicates, seed };
}

export const FILTER_SETTINGS = { model: "seir", population: 100_000, particles: 200, horizon: 7 };
