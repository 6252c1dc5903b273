import * as z from "zod";
import { formatNumber, toCsv, toTextTable } from "../../base/tables.ts";
import { linePlot, toSvg, warningsOf } from "../../charts/index.ts";
import { identify } from "../../evaluation/identify/identify.ts";
import { identifyFields } from "../../evaluation/identify/settings.ts";
import { RANK_CUT_OFF } from "../../evaluation/identify/spectrum.ts";
import { type Identifiability, STATUSES } from "../../evaluation/identify/verdict.ts";
import { fitFields } from "../calibrate/fields.ts";
import { readCalibrationFile } from "../calibrate/file.ts";
import { defineTask } from "../engine/contract.ts";
import { notesSchema } from "../schemas.ts";

const output: z.ZodType<Identifiability> = z.object({
  identifiable: z.boolean().describe("Whether the rank equals the number of unknowns."),
  rank: z.int(),
  singularValues: z
    .array(z.number())
    .describe("Of the sensitivity matrix with columns of length 1, largest first."),
  parameters: z.array(
    z.object({
      name: z.string(),
      value: z.number().describe("Where it was tested."),
      status: z.enum(STATUSES),
      elasticity: z
        .number()
        .describe("The percentage by which the most affected series moves when it moves by 1%."),
    }),
  ),
  tradeOffs: z.array(
    z.object({
      exact: z.boolean().describe("Whether the outputs do not change at all, rather than very little."),
      change: z
        .record(z.string(), z.number())
        .describe("Small changes that cancel, in the parameters' own units."),
    }),
  ),
  ranks: z
    .array(z.int().nullable())
    .describe("At the chosen point, then at random points ever further from it."),
  notes: notesSchema,
});

const HEADER = ["parameter", "value", "status", "elasticity"];

function parameterRows({ parameters }: Identifiability): (string | number)[][] {
  return parameters.map(({ name, value, status, elasticity }) => [name, value, status, elasticity]);
}

function headline({ identifiable, rank, parameters }: Identifiability): string {
  const isBare = parameters.some(({ status }) => status === "barely");
  const verdict = identifiable ? `Locally identifiable${isBare ? ", but barely" : ""}` : "Not identifiable";
  return `${verdict}: rank ${rank} of ${parameters.length}`;
}

function singularValuesChart(result: Identifiability): string {
  const [largest] = result.singularValues;
  // A log axis has no place for an exact zero.
  const y = result.singularValues.map((value) => Math.max(value / largest || 0, Number.EPSILON));
  const x = y.map((_, index) => index + 1);
  const plot = linePlot({
    layers: [{ kind: "points", x, y, colour: "blue" }],
    x: { label: "Singular value", integer: true, min: 0.5, max: x.length + 0.5 },
    y: { label: "Share of the largest", log: true },
    references: [{ y: RANK_CUT_OFF, label: "counts as zero" }],
  });
  const subtitle = "Each point below the line is a combination of parameters that the outputs do not show.";
  return toSvg(plot, { title: headline(result), subtitle, footnotes: warningsOf(result.notes) });
}

export const identifyTask = defineTask({
  name: "identify",
  revision: 3,
  summary: "Test whether a model's outputs can determine its parameters",
  input: z.strictObject({
    ...fitFields,
    data: fitFields.data
      .optional()
      .describe("Observations by output. Without them, observe and days say what would be seen."),
    ...identifyFields,
  }),
  output,
  example: () => ({
    model: "sir",
    population: 100_000,
    fit: ["beta", "gamma", "N", "I0", "reporting"],
    days: 60,
  }),
  readFile: readCalibrationFile,
  plan: identify,
  views: {
    text: (result) =>
      `${headline(result)}\nSingular values: ${result.singularValues.map(formatNumber).join("  ")}\n\n${toTextTable(HEADER, parameterRows(result))}`,
    csv: (result) => toCsv(HEADER, parameterRows(result)),
    charts: { "singular-values": singularValuesChart },
  },
});
