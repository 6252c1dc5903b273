/** Values at the limits, for the input fields whose schema cannot say what makes sense. */

import { LIMITS } from "../../../core/base/limits.ts";
import { dayFromIso, isoFromDay } from "../../../core/series/calendar.ts";
import { MOST_REPORTS } from "../../../core/series/revisions.ts";
import type { Point } from "../../../core/series/types.ts";
import type { Fields } from "../../../core/tasks/engine/contract.ts";

/** Fields to lay over an input, made only when they are wanted. */
export type Change = (input: Fields) => Fields;

const LAST_DAY = dayFromIso("2025-06-28");
const MOST_SCENARIOS = 20;
const MOST_CHANGES = 100;
const MOST_DENSE_POINTS = 400;
const DENSE_SMOOTHER = { name: "gaussian-process", kernel: "rbf" };

function list<Item>(length: number, item: (index: number) => Item): Item[] {
  return Array.from({ length }, (_, index) => item(index));
}

function byName<Value>(
  length: number,
  prefix: string,
  value: (index: number) => Value,
): Record<string, Value> {
  return Object.fromEntries(list(length, (index) => [`${prefix}${index}`, value(index)]));
}

/** A wave a year, with some roughness. */
function waves(length: number, spacing = 1): Point[] {
  return list(length, (index) => ({
    date: isoFromDay(LAST_DAY - (length - 1 - index) * spacing),
    value: Math.round(60 + 50 * Math.sin((2 * Math.PI * index * spacing) / 365) + ((index * 7) % 11)),
  }));
}

/** The parameters and outputs of the built-in `sir`, so that it can stand in for that in any example. */
function sirWith(more: {
  parameters?: Fields;
  states?: Fields;
  define?: Fields;
  flows?: Fields[];
  outputs?: Fields;
}): Fields {
  const rate = (value: number): Fields => ({ value, bounds: [0, 5] });
  return {
    parameters: {
      beta: rate(0.5),
      gamma: rate(0.2),
      I0: { value: 1, bounds: [0.1, 100] },
      N: 1e5,
      reporting: { value: 1, bounds: [0, 1] },
      ...more.parameters,
    },
    population: "N",
    transmission: "beta",
    states: { S: "N - I0", I: "I0", R: 0, ...more.states },
    define: { infection: "beta * S * I / N", ...more.define },
    flows: [
      { from: "S", to: "I", rate: "infection" },
      { from: "I", to: "R", rate: "gamma * I" },
      ...(more.flows ?? []),
    ],
    outputs: { cases: { flow: "reporting * infection" }, infectious: { level: "I" }, ...more.outputs },
    reproductionNumber: "beta * S / (gamma * N)",
  };
}

/** Every count at its limit, and `terms` of `term` in each definition. */
export function largestModel(
  terms = 5,
  term = (state: string, weight: number) => `${state} / ${weight}`,
): Fields {
  const states = LIMITS.modelStates - 3;
  const definitions = LIMITS.modelDefinitions - 1;
  const parameters = LIMITS.modelParameters - 5;
  const state = (index: number): string => `X${index % states}`;
  return sirWith({
    parameters: byName(parameters, "p", () => ({ value: 0.1, bounds: [0, 1] })),
    states: byName(states, "X", (index) => 1 + index),
    define: byName(definitions, "d", (index) =>
      list(terms, (at) => term(state(index), 10 + index + at / terms)).join(" + "),
    ),
    flows: list(LIMITS.modelFlows - 2, (index) => ({
      from: state(index),
      to: state(index + 1),
      rate: `p${index % parameters} * d${index % definitions}`,
    })),
    outputs: byName(LIMITS.modelOutputs - 2, "o", (index) => ({ flow: `d${index}` })),
  });
}

/** As many groups as a contact matrix can have, nearly apart so that Rt is slow to find, with stages and events. */
function mostGroups(): Fields {
  const groups = Math.floor(Math.sqrt(LIMITS.modelParameters - 10));
  const { parameters, population, transmission } = sirWith({});
  const contacts = list(groups, (row) => list(groups, (column) => (row === column ? 1 - row / 1e4 : 1e-6)));
  return {
    strata: { group: list(groups, (index) => `group ${index}`) },
    parameters: { ...(parameters as Fields), "C[group][group]": contacts },
    population,
    transmission,
    states: { "S[group]": "N - I0", "I[group]": "I0", "R[group]": 0 },
    stages: { I: Math.floor(LIMITS.modelStates / groups) - 2 },
    define: { "infection[group]": "beta * S[group] * sum(j, group, C[group][j] * I[j] / N)" },
    flows: [
      { from: "S[group]", to: "I[group]", rate: "infection[group]" },
      { from: "I[group]", to: "R[group]", rate: "gamma * I[group]" },
    ],
    events: list(Math.floor(LIMITS.modelEvents / groups), (index) => ({
      at: index + 0.5,
      from: "S[group]",
      to: "I[group]",
      amount: 1,
    })),
    outputs: {
      "cases[group]": { flow: "reporting * infection[group]" },
      "infectious[group]": { level: "I[group]" },
    },
  };
}

const THRESHOLD_MODEL = sirWith({ define: { infection: "if(I > 10, 0.1, 1) * beta * S * I / N" } });

/** An exchange so fast that the solver needs some 400 steps a day, just short of giving up. */
export const STIFF_MODEL = sirWith({
  states: { X: 0 },
  flows: [
    { from: "R", to: "X", rate: "650 * R" },
    { from: "X", to: "R", rate: "650 * X" },
  ],
});

const levels = (): number[] =>
  list(LIMITS.quantileLevels, (index) => (index + 1) / (LIMITS.quantileLevels + 1));
const withSeries =
  (length: number, spacing?: number): Change =>
  () => ({ series: waves(length, spacing) });

function withData(length: number): Change {
  return ({ data }) => ({
    data: { [Object.keys(data ?? { cases: 0 })[0]]: waves(length) },
    start: undefined,
    synthetic: undefined,
    series: undefined,
  });
}

/** Each date is reported on so many days, and grows with each. */
function withReports(revisions: number): Change {
  return () => ({
    series: undefined,
    reports: waves(Math.min(LIMITS.points, Math.floor(MOST_REPORTS / revisions))).flatMap(({ date, value }) =>
      list(revisions, (delay) => ({
        date,
        reportDate: isoFromDay(dayFromIso(date) + delay),
        value: (value as number) + delay,
      })),
    ),
  });
}

function withModel(model: () => Fields): Change {
  return ({ models }) =>
    models ? { models: ["sir", { name: "other", model: model() }] } : { model: model() };
}

function withForecasts(count: number, length: number): Change {
  return () => {
    const series = waves(count + length + 1);
    const quantiles = levels().map((level) => 200 * level);
    const forecasts = list(count, (first) => ({
      forecast: series
        .slice(first + 1, first + 1 + length)
        .map(({ date }) => ({ date, quantiles: length > 1 ? quantiles : [50] })),
    }));
    return { series, forecasts, forecast: undefined, levels: length > 1 ? levels() : [0.5] };
  };
}

/** For a task whose own example has no model, and so takes none of the fields that go with one. */
export const EXAMPLES_WITH_MODEL: Record<string, { fieldsWithout: string[]; example: Fields }> = {
  backtest: {
    fieldsWithout: ["series", "reports", "origins", "window", "horizon", "levels", "step"],
    example: { model: "sir", population: 1e5, data: { cases: waves(40) }, origins: 2, horizon: 7 },
  },
};

/** By the name of the field, which means the same in every task that has it. */
export const EXTREME_VALUES: Record<string, Record<string, Change>> = {
  series: {
    "most days": withSeries(LIMITS.points),
    "most points of a dense kernel": () => ({ series: waves(MOST_DENSE_POINTS), method: DENSE_SMOOTHER }),
    "2,000 days": withSeries(2000),
    "2,800 weeks": withSeries(2800, 7),
  },
  data: { "most days": withData(LIMITS.points), "1,000 days": withData(1000) },
  reports: { "most, long revised": withReports(200), "most, briefly revised": withReports(20) },
  smoothing: {
    "most points of a dense kernel": (input) => ({
      ...withData(MOST_DENSE_POINTS)(input),
      smoothing: DENSE_SMOOTHER,
    }),
  },
  leading: { "most days": () => ({ series: waves(LIMITS.points), leading: waves(LIMITS.points) }) },
  locations: {
    most: () => ({
      series: undefined,
      location: undefined,
      population: undefined,
      locations: list(LIMITS.locations, (index) => ({ location: `place ${index}`, series: waves(10, 7) })),
    }),
  },
  levels: { most: () => ({ levels: levels() }) },
  serialInterval: { longest: () => ({ serialInterval: list(365, () => 1 / 365) }) },
  forecasts: { most: withForecasts(LIMITS.parts, 1), longest: withForecasts(10, LIMITS.horizonDays) },
  model: {
    largest: withModel(() => largestModel()),
    "largest, of powers": withModel(() =>
      largestModel(3, (state, weight) => `${state} ^ (1 + 1 / ${weight}) / 999`),
    ),
    "most groups": withModel(mostGroups),
    "held at a threshold": withModel(() => THRESHOLD_MODEL),
    stiff: withModel(() => STIFF_MODEL),
    "earliest start": withModel(() => ({ ...sirWith({}), startTime: -LIMITS.modelDays })),
    "latest start": withModel(() => ({ ...sirWith({}), startTime: LIMITS.modelDays })),
  },
  curves: {
    "longest table": () => ({
      curves: {
        beta: {
          name: "table",
          scale: 1,
          points: list(LIMITS.tablePoints, (index) => ({ t: index / 50, value: 0.5 + (index % 3) / 10 })),
        },
      },
      parameters: undefined,
      fit: ["beta"],
    }),
    "most coefficients": () => ({
      curves: { beta: { name: "spline", coefficients: LIMITS.curveCoefficients, degree: 5 } },
      parameters: undefined,
      fit: ["beta"],
    }),
  },
  fit: {
    most: () => ({
      model: largestModel(1),
      fit: ["beta", "gamma", ...list(LIMITS.fittedParameters - 2, (index) => `p${index}`)],
    }),
  },
  solver: { "least tolerance": () => ({ solver: { tolerance: 1e-12 } }) },
  startTime: {
    earliest: () => ({ startTime: -LIMITS.modelDays }),
    latest: () => ({ startTime: LIMITS.modelDays }),
  },
  draws: {
    most: () => ({
      draws: { gamma: list(LIMITS.particles, (index) => 0.1 + (0.2 * index) / LIMITS.particles) },
    }),
  },
  replicates: { "most, with noise": () => ({ replicates: LIMITS.parts, noise: "poisson", days: 30 }) },
  scenarios: {
    most: () => ({
      scenarios: list(MOST_SCENARIOS, (scenario) => ({
        changes: list(MOST_CHANGES, (from) => ({ parameter: "beta", from, factor: 1 - scenario / 50 })),
      })),
    }),
  },
  splines: {
    most: () => ({
      models: undefined,
      model: "sir",
      splines: { beta: { sizes: list(95, (index) => 6 + index), degrees: [2] } },
    }),
  },
  vary: { most: () => ({ vary: { I0: list(LIMITS.parts - 1, (index) => 1.5 + index / LIMITS.parts) } }) },
};
