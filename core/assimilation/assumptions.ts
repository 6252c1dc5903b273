/** What a filter assumed or repaired, as notes. */

import { listNames, quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { defaultPopulation, isPopulation } from "../models/index.ts";
import { familyOf } from "../models/members.ts";
import type { Parameter } from "../models/types.ts";
import { coordinateOf } from "../parameters/unbounded.ts";
import type { FilterSetup } from "./setup.ts";
import type { Calibrated } from "./types.ts";

const FEWEST_OBSERVED_DAYS = 14;
const MOST_MEMBERS_LISTED = 4;

/** A larger family, such as a contact matrix, is only named. */
function listValues(parameters: Parameter[]): string {
  const families = parameters.map(({ name }) => familyOf(name));
  const listed = parameters.map(({ name, value }, at) => {
    const { length } = families.filter((family) => family === families[at]);
    return length > MOST_MEMBERS_LISTED
      ? `${families[at]} (${length} values)`
      : `${name} = ${formatNumber(value)}`;
  });
  return [...new Set(listed)].join(", ");
}

function heldNotes({ input, model, timeline, tracked, roles, start }: FilterSetup): Note[] {
  const matters = new Set(timeline.series.flatMap(({ output }) => model.outputs[output].parameters));
  const held = model.parameters.filter(
    ({ name }, index) =>
      matters.has(name) &&
      !tracked.some((parameter) => parameter.index === index) &&
      !(start === "scaled" && roles.seeding.includes(index)),
  );
  if (held.length === 0) return [];
  const notes = [
    note(
      "parameters-held",
      `Held fixed: ${listValues(held)}. The hidden states and Rt depend on these values, and their credible intervals leave out any doubt about them. Set them in parameters, or track them with fit.`,
    ),
  ];
  const population = defaultPopulation(input, model);
  if (population === undefined || !held.some(({ name }) => isPopulation(model, name))) return notes;
  const message = `The population is the model's default, ${formatNumber(population)}. Set population, which decides how soon the susceptible run out.`;
  return [warning("population-assumed", message), ...notes];
}

function calibrationNotes({ tracked }: FilterSetup, { estimate }: Calibrated): Note[] {
  const fitted = tracked.filter(
    ({ name, index, isFlat }) => index >= 0 && isFlat && Object.hasOwn(estimate, name),
  );
  const outside = fitted.filter(
    (parameter) => !Number.isFinite(coordinateOf(parameter, estimate[parameter.name])),
  );
  return [
    note(
      "calibrated-first",
      "The filter starts from a calibration on data that it then weighs again, so its credible intervals over those dates are too narrow to test it by.",
    ),
    ...outside.map(({ name }) =>
      note(
        "prior-not-centred",
        `The calibration's ${quote(name)}, ${formatNumber(estimate[name])}, is not inside the filter's bounds for it, so its prior is flat on those bounds.`,
      ),
    ),
  ];
}

function processNotes({ isStochastic, fixedNoise, calibrated, likelihood }: FilterSetup): Note[] {
  if (!isStochastic) return [];
  const sentences = [
    "Whole people move by chance. The chance that the outbreak is over rests on the periods and the share reported, and neither it nor the forecast allows for infections from outside that the model does not declare.",
    ...(fixedNoise ? ["With a fixed stateNoise, particles whose outbreak has ended never return."] : []),
    ...(calibrated ? ["The calibration fitted the differential equations."] : []),
  ];
  const notes = [note("stochastic-process", sentences.join(" "))];
  if (likelihood.name === "poisson" || likelihood.name === "negative-binomial") return notes;
  const message = `The ${likelihood.name} likelihood allows a count where the model has nobody to count. While counts are small, the chance that the outbreak is over is then too high. Use negative-binomial or poisson.`;
  return [warning("extinction-overstated", message), ...notes];
}

function overlapNotes({ model, timeline: { series } }: FilterSetup): Note[] {
  const isObserved = (name: string): boolean => series.some((each) => each.name === name);
  return series
    .filter(({ output }) => model.outputs[output].members?.some(isObserved))
    .map(({ name }) =>
      warning(
        "counted-twice",
        `${quote(name)} and its members both have data, which are weighed as if they were of different people, so the credible intervals are too narrow. Leave out the total, unless it has a source of its own.`,
      ),
    );
}

export function assumptionNotes(setup: FilterSetup): Note[] {
  const { timeline, tracked, start, calibrated } = setup;
  const notes = [
    ...(calibrated ? calibrationNotes(setup, calibrated) : []),
    ...heldNotes(setup),
    ...processNotes(setup),
    ...overlapNotes(setup),
  ];
  const drifting = tracked.filter(({ drift, index }) => drift > 0 && index >= 0).map(({ name }) => name);
  if (drifting.length > 0) {
    notes.push(
      note(
        "parameters-drift",
        `A random walk moves ${listNames(drifting)}, in the forecast too, which foresees no change of behaviour or season.`,
      ),
    );
  }
  if (start === "scaled") {
    notes.push(
      note(
        "initial-scaled",
        "The initial number infected was scaled to the first observation, and nobody else starts immune unless the model says so. Set initial to given to use the model's own.",
      ),
    );
  }
  for (const { name, kind, given } of timeline.series) {
    const negatives = kind === "total" ? 0 : given.filter((value) => value < 0).length;
    if (negatives > 0)
      notes.push(
        note("corrections-skipped", `${negatives} negative values of ${quote(name)} were taken as missing.`),
      );
    const gaps =
      kind === "total"
        ? given
            .subarray(given.findIndex(Number.isFinite), given.findLastIndex(Number.isFinite))
            .filter(Number.isNaN).length
        : 0;
    if (gaps > 0)
      notes.push(
        note(
          "gaps-interpolated",
          `${gaps} missing counts of ${quote(name)} were interpolated to form its running total.`,
        ),
      );
  }
  if (timeline.steps * timeline.spacing < FEWEST_OBSERVED_DAYS) {
    notes.push(
      warning(
        "short-history",
        `The data cover under ${FEWEST_OBSERVED_DAYS} days, so the forecast mostly restates the priors.`,
      ),
    );
  }
  return notes;
}
