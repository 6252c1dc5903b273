/** A fitted series as a plot. It imports only charts and types, so that a page can draw it too. */

import type { CalibrationResult, FittedSeries, Values } from "../../calibration/result.ts";
import { bandLayers } from "../../charts/bands.ts";
import type { Layer, LineSpec, Marker } from "../../charts/types.ts";

export function trainingMarkers({ dates, trainTo, heldBack }: CalibrationResult): Marker[] {
  if (dates[dates.length - 1] <= trainTo) return [];
  return [{ x: trainTo, before: "Fitted", label: heldBack ? "Held back" : "Projected" }];
}

/** Several members' series as one. Their bands do not add up, so it has none. */
export function summedFit({ dates, fitted }: CalibrationResult, members: readonly string[]): FittedSeries {
  const addUp = (part: "observed" | "value"): Values =>
    dates.map((_, at) => {
      const total = members.reduce((sum, name) => sum + (fitted[name][part][at] ?? Number.NaN), 0);
      return Number.isNaN(total) ? null : total;
    });
  const { kind, step } = fitted[members[0]];
  return { kind, step, observed: addUp("observed"), value: addUp("value") };
}

/** `name` is that of a fitted series, or of one of the projection's totals. */
export function fitSpec(result: CalibrationResult, name: string): LineSpec {
  const { levels, series, totals = {} } = result.projection;
  const total = Object.hasOwn(totals, name) ? totals[name] : undefined;
  const { kind, step, observed, smoothed, value, lower, upper } = total
    ? summedFit(result, total.members)
    : result.fitted[name];
  const { points } = total ?? series[name];
  const own = result.dates.flatMap((_, at) => (value[at] === null && observed[at] === null ? [] : [at]));
  const trained = own.filter((at) => result.dates[at] <= result.trainTo);
  const pick = <Value>(all: readonly Value[], positions = trained): Value[] => positions.map((at) => all[at]);
  const x = pick(result.dates);

  const layers: Layer[] = [];
  if (lower && upper) layers.push({ kind: "band", x, lower: pick(lower), upper: pick(upper) });
  const ahead = points.map(({ date }) => date);
  if (points.length > 0)
    layers.push(
      ...bandLayers(
        ahead,
        levels,
        points.map(({ quantiles }) => quantiles),
        "orange",
      ),
    );
  layers.push({ kind: "points", x: pick(result.dates, own), y: pick(observed, own), label: "Observed" });
  if (smoothed)
    layers.push({ kind: "line", x, y: pick(smoothed), label: "Smoothed", colour: "ink", dashed: true });
  layers.push({ kind: "line", x, y: pick(value), label: "Model", colour: "blue" });
  if (result.heldBack?.[name]) {
    layers.push({
      kind: "line",
      x: ahead,
      y: points.map(({ naive }) => naive),
      label: "Naive",
      colour: "grey",
      dashed: true,
    });
  }
  const label = { new: `New each ${step}`, total: "Running total", level: "Number on the day" }[kind];
  return {
    layers,
    y: { label, ...(value.every((each) => (each ?? 0) > -1) && { min: 0 }) },
    markers: trainingMarkers(result),
  };
}
