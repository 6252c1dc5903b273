import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/names.ts";
import { warning } from "../../base/notes.ts";
import { backtest } from "../../evaluation/backtest/backtest.ts";
import { withDataSets } from "../../evaluation/data-sets.ts";
import { exampleSeries } from "../../forecast/example.ts";
import type { ForecasterName } from "../../predictive/forecaster.ts";
import { risingLevels } from "../../predictive/scores.ts";
import { readLayout } from "../../series/layout/layout.ts";
import type { DataFile, SeriesOptions } from "../../series/types.ts";
import { contributionOf, outputsIn } from "../calibrate/file.ts";
import { defineTask, type Fields, type FileContribution } from "../engine/contract.ts";
import { revisedFieldsOf } from "../series/fields.ts";
import { readForTask } from "../series/file.ts";
import { type BacktestInput, backtestInputSchema, backtestOutputSchema } from "./schemas.ts";
import { checkSettings, subjectOf } from "./subject.ts";
import { backtestViews } from "./views.ts";

function refuse(field: string, message: string): never {
  throw new InputError("invalid-input", message, { field });
}

function checkFields(input: BacktestInput, name: ForecasterName): void {
  const { model, series, data, reports } = input;
  if (name !== "default" && model === undefined)
    refuse("model", `The forecaster ${quote(name)} needs a model. Give one, such as "seir".`);
  checkSettings(input, [name]);
  const ofFit = (["projectTo", "warmStart"] as const).find((field) => input[field]);
  if (ofFit && name !== "calibrate")
    refuse(
      ofFit,
      `${quote(ofFit)} is a setting of a calibration. Give a model to calibrate, or leave it out.`,
    );
  if (name === "default" && (data || (reports && !Array.isArray(reports))))
    refuse(
      data ? "data" : "reports",
      "Data by output are a setting of a calibration or the filter. Give a model too, or give one list as series or reports.",
    );
  if (name !== "default" && (series || Array.isArray(reports))) {
    const [given, wanted] = series ? ["series", "data"] : ["reports", "reports"];
    refuse(
      given,
      `A model is fitted to data by output. Give "${wanted}": { "cases": […] } in place of the list in ${given}.`,
    );
  }
}

async function readForModel(
  file: DataFile,
  options: SeriesOptions,
  fields: Fields,
): Promise<FileContribution> {
  const read = outputsIn(await readLayout(file, options), fields);
  const byOutput = (field: "points" | "reports") =>
    Object.fromEntries(read.series.map((each) => [each.name, each[field]]));
  const isRevised = read.series.every(({ reports }) => reports);
  const { fields: filled, notes } = contributionOf(
    read,
    isRevised ? { data: undefined, reports: byOutput("reports") } : { data: byOutput("points") },
  );
  const message =
    "Every forecast used the file's table curves in full, with values from after its origin. Real forecasts would lack those, so the scores flatter the model.";
  const hasTables = Object.keys(read.tables.fields).length > 0;
  return { fields: filled, notes: [...notes, ...(hasTables ? [warning("table-known-ahead", message)] : [])] };
}

async function readFile(file: DataFile, options: SeriesOptions, fields: Fields): Promise<FileContribution> {
  if (fields.model !== undefined) return readForModel(file, options, fields);
  const read = await readForTask(file, options, fields);
  return { fields: { ...revisedFieldsOf(read), unit: fields.unit ?? read.unit }, notes: read.notes };
}

export const backtestTask = defineTask({
  name: "backtest",
  revision: 3,
  summary: "Replay the past: forecast from earlier dates and score the results beside the naive forecast",
  input: backtestInputSchema,
  output: backtestOutputSchema,
  example: () => ({ series: exampleSeries(), origins: 5, horizon: 7 }),
  readFile,
  plan(input) {
    const { series, reports, forecaster = input.model === undefined ? "default" : "calibrate" } = input;
    checkFields(input, forecaster);
    const subject = subjectOf(forecaster, input);
    const data = series ? { series } : input.data;
    const request = { ...input, data, reports: Array.isArray(reports) ? { series: reports } : reports };
    return withDataSets(request, (dataSets) =>
      backtest(subject, dataSets, { ...input, levels: risingLevels(input.levels) }),
    );
  },
  views: backtestViews,
});
