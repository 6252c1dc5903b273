import { modelsOf } from "../../evaluation/compare/candidates.ts";
import { compare } from "../../evaluation/compare/compare.ts";
import { withDataSets } from "../../evaluation/data-sets.ts";
import { risingLevels } from "../../predictive/scores.ts";
import { checkSettings, subjectOf } from "../backtest/subject.ts";
import { defineTask } from "../engine/contract.ts";
import { readComparisonFile } from "./file.ts";
import { compareInputSchema, compareOutputSchema } from "./schemas.ts";
import { compareViews } from "./views.ts";

export const compareTask = defineTask({
  name: "compare",
  revision: 3,
  summary: "Rank models, spline sizes or forecasters by AIC and by error on held-back data",
  input: compareInputSchema,
  output: compareOutputSchema,
  example: () => ({
    models: ["sir", "seir"],
    population: 100_000,
    fit: ["beta", "I0"],
    method: "least-squares" as const,
    holdBack: 7,
    synthetic: { model: "seir", population: 100_000, days: 42, noise: "poisson" as const, replicates: 2 },
  }),
  readFile: readComparisonFile,
  plan(input) {
    const candidates = modelsOf(input).map(({ settings }) => settings);
    checkSettings(
      input,
      candidates.map(({ forecaster }) => forecaster),
    );
    for (const settings of candidates) checkSettings(settings, [settings.forecaster]);
    const request = { ...input, levels: risingLevels(input.levels) };
    return withDataSets(input, (dataSets) =>
      compare(dataSets, request, ({ settings }) => subjectOf(settings.forecaster, { ...input, ...settings })),
    );
  },
  views: compareViews,
});
