/** A finished fit: the curves with their bands, the warnings, the parameters and what was assumed. */

import { distinctNotes } from "../../../core/base/notes.ts";
import type { CalibrationResult } from "../../../core/calibration/result.ts";
import { medianIndex } from "../../../core/charts/bands.ts";
import { writeDate, writeValue } from "../../../core/charts/wording.ts";
import { calibrationCharts, SOURCE_NAMES } from "../../../core/tasks/calibrate/charts.ts";
import { fitSpec } from "../../../core/tasks/calibrate/fit-plot.ts";
import { calibrationCsv } from "../../../core/tasks/calibrate/tables.ts";
import { Chart } from "../../common/chart.ts";
import { type Child, element, table } from "../../common/dom.ts";
import { writePercent } from "../../common/locale.ts";
import { noteList, warningList } from "../../common/notes.ts";
import { dateColumn, rangeColumns, writeRange, writeReported } from "../../common/readings.ts";
import { factList, headline, scrolling, section, wording } from "../context.ts";
import { downloadButtons } from "../export.ts";
import type { FitRequest } from "./form.ts";
import { foldedFamilies, parameterName } from "./parameters.ts";

function write(value: number | null | undefined): string {
  return typeof value === "number" ? writeValue(value, wording) : "";
}

function fitChart(result: CalibrationResult, name: string): HTMLElement {
  const { step, observed, value, lower, upper } = result.fitted[name];
  const { levels, series } = result.projection;
  const projected = new Map(series[name].points.map((point) => [point.date, point.quantiles]));
  const ranges = rangeColumns(levels, wording);
  const readings = result.dates.flatMap((date, at) => {
    const quantiles = projected.get(date);
    const isFitted = date <= result.trainTo;
    const centre = isFitted ? value[at] : quantiles?.[medianIndex(levels)];
    if (observed[at] === null && typeof centre !== "number") return [];
    const band = isFitted ? writeRange(lower?.[at], upper?.[at], wording) : "";
    const model = isFitted ? [write(centre), band, ""] : ["", "", write(centre)];
    const cells = [writeDate(date, wording), writeReported(observed[at] ?? undefined, wording), ...model];
    return [{ x: date, y: centre, cells: [...cells, ...ranges.cells(quantiles)] }];
  });
  const columns = [
    dateColumn(step),
    "Observed",
    "Model",
    "Its 95% band",
    "Projected median",
    ...ranges.names,
  ];
  return new Chart(
    { title: `The model beside the observed ${name}`, lines: fitSpec(result, name), columns, readings },
    wording,
  ).element;
}

function curves(result: CalibrationResult, { modelName, columns }: FitRequest): Child[] {
  const { fitted, trainFrom, trainTo, uncertainty, projection } = result;
  const names = Object.keys(fitted);
  const pairs = names.map((name) =>
    columns[name] && columns[name] !== name ? `${name} beside ${columns[name]}` : name,
  );
  const caption = [
    `Fitted from ${writeDate(trainFrom, wording)} to ${writeDate(trainTo, wording)}.`,
    uncertainty && "The blue band is the doubt about the curve, not the scatter of the counts.",
    projection.anchored && "The projection starts from the last fitted counts.",
  ];
  return [
    ...headline(`${modelName}: ${pairs.join(" and ")}`, caption.filter(Boolean).join(" ")),
    ...names.flatMap((name) => [names.length > 1 && element("h3", {}, name), fitChart(result, name)]),
  ];
}

function parameters(result: CalibrationResult, { description }: FitRequest): Child[] {
  const { estimate, intervals, bounds, uncertainty } = result;
  const rows = Object.entries(estimate).map(([name, value]) => [
    parameterName(
      name,
      description.parameters.find((parameter) => parameter.name === name),
    ),
    element("b", {}, write(value)),
    writeRange(intervals?.[name]?.lower, intervals?.[name]?.upper, wording) || "–",
    writeRange(bounds[name]?.[0], bounds[name]?.[1], wording) || "–",
  ]);
  const fixed = Object.keys(result.parameters).filter((name) => !Object.hasOwn(estimate, name));
  const folded = foldedFamilies(fixed);
  const hidden = new Set([...folded.values()].flat());
  const held = [
    ...fixed.filter((name) => !hidden.has(name)).map((name) => `${name} = ${write(result.parameters[name])}`),
    ...[...folded].map(([family, members]) => `${members.length} values of ${family}`),
  ];
  const caption = [
    uncertainty &&
      `The intervals come from ${SOURCE_NAMES[uncertainty.source]}, and take the model to be right.`,
    held.length > 0 && `Held fixed: ${held.join("; ")}.`,
  ];
  return [
    scrolling(table("The fitted parameters", ["Parameter", "Estimate", "95% interval", "Searched"], rows)),
    element("p", { class: "caption" }, caption.filter(Boolean).join(" ")),
  ];
}

function measures({
  rt,
  dates,
  trainTo,
  loss,
  objective,
  aic,
  acceptance,
  heldBack = {},
}: CalibrationResult): HTMLElement {
  const errors = Object.entries(heldBack).flatMap(([name, { rmse, naive }]) => [
    [`Held-back RMSE, ${name}`, write(rmse)],
    [`Naive RMSE, ${name}`, write(naive.rmse)],
  ]);
  return factList({
    "Rt at the start": write(rt?.value[0]),
    [`Rt on ${writeDate(trainTo, wording)}`]: write(rt?.value[dates.indexOf(trainTo)]),
    [`Loss (${loss})`]: write(objective),
    AIC: write(aic),
    "Draws accepted": acceptance !== undefined && writePercent(acceptance, wording),
    ...Object.fromEntries(errors),
  });
}

export function fitParts(request: FitRequest, answer: CalibrationResult): Child[] {
  const result = { ...answer, notes: distinctNotes([...request.notes, ...answer.notes]) };
  const notes = noteList(result.notes);
  const downloads = downloadButtons("fit", {
    csv: () => calibrationCsv(result),
    svg: () => calibrationCharts.fit(result),
    json: () => JSON.stringify(result),
  });
  return [
    section("The fit", ...curves(result, request), warningList(result.notes)),
    section("Parameters", ...parameters(result, request), measures(result)),
    notes && section("What was assumed", notes),
    section("Take it with you", downloads),
  ];
}
