/** Everything about a filter that does not change as it runs. It is rebuilt from plain data on resuming. */

import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { settingsOf } from "../models/curve-schema.ts";
import { compileDerived, type Derived } from "../models/derived.ts";
import { resolveModel } from "../models/index.ts";
import { isStratified } from "../models/members.ts";
import type { Model, Output } from "../models/types.ts";
import { delayWeights } from "../observation/delay.ts";
import { reportingRequests } from "../observation/settings.ts";
import { BandLayout } from "../predictive/bands.ts";
import type { Roles } from "../process/roles.ts";
import { isStochastic } from "../process/settings.ts";
import { type Ascertainment, findAscertainment, hasRidge } from "./ascertainment.ts";
import type { DelayRing } from "./delay.ts";
import { type InfectedGroup, infectedGroups } from "./groups.ts";
import { valuesType } from "./particles.ts";
import { type LikelihoodSettings, likelihoodSettings } from "./settings.ts";
import { type NoisyState, noisyStates } from "./state-noise.ts";
import type { FilterTimeline } from "./timeline.ts";
import { type Tracked, VOLATILITY } from "./tracked.ts";
import type { AssimilationInput, Calibrated } from "./types.ts";
import { trackedDispersion, trackedParameters } from "./unknowns.ts";

/**
 * Where each quantity is kept. The particles' columns are the model's states, each series' value over its own step,
 * each series' running total if totals are compared, the outputs that are not observed, Rt, and the derived quantities.
 */
export interface Columns {
  values: number;
  /** Equal to `values` unless totals are compared. */
  compared: number;
  outputs: number;
  /** How many of the first columns outlast a step. */
  carried: number;
  rt: number;
  derived: number;
  count: number;
}

/** How a series is observed. */
export interface Observed {
  /** Its sd or size is either a column of the coordinates, or held. */
  column?: number;
  held: number;
  hasCycle: boolean;
  delay?: DelayRing;
}

export interface FilterSetup {
  input: AssimilationInput;
  model: Model;
  timeline: FilterTimeline;
  roles: Roles;
  groups: InfectedGroup[];
  isStochastic: boolean;
  /** Whether the start and a fixed noise, too, only move people within their groups: with strata or whole people. */
  conservesPeople: boolean;
  /** Whether particles are chosen by a prediction without noise, which only a fixed noise on equations leaves close. */
  looksAhead: boolean;
  /** The model's parameters, then the dispersions, and last the volatility if the noise is adaptive. */
  tracked: Tracked[];
  ascertainment?: Ascertainment;
  observed: Observed[];
  /** How many past outputs a particle keeps, for delays. */
  pastCount: number;
  derived: Derived;
  likelihood: LikelihoodSettings;
  /** Whether it is tempered to prevent a collapse: the robust one is, and either default. */
  mayTemper: boolean;
  /** The outputs without data, except those that only read a state. */
  hidden: Output[];
  columns: Columns;
  /** A band for each reported state, each column after the states, and each tracked parameter of the model. */
  bands: BandLayout;
  calibrated: Calibrated | null;
  /** Absent when the noise is adaptive. */
  fixedNoise?: NoisyState[];
  /** Whether the initial number infected is the caller's, the model's default, or taken from the first observation. */
  start: "given" | "guessed" | "scaled";
}

/** The filter has no prior for a walk's steps, so most of its levels would stay at their first guess. */
function refuseWalks({ model, curves }: AssimilationInput): void {
  for (const [name, curve] of Object.entries({ ...(typeof model === "object" && model.curves), ...curves })) {
    if (settingsOf(curve).name !== "random-walk") continue;
    const message = `A random-walk curve is for calibrate. The filter itself lets transmission drift, and any parameter with a drift in fit. Leave the curve out, or set curves {${quote(name)}: "constant"}.`;
    throw new InputError("invalid-input", message, { field: `curves.${name}` });
  }
}

export function filterModel(
  input: AssimilationInput,
  { startDay }: FilterTimeline,
  calibrated?: Calibrated | null,
): Model {
  refuseWalks(input);
  const requested = resolveModel(input, { startDay });
  if (!calibrated) return requested;
  const { parameters, states, startTime, endTime } = calibrated;
  const fitted = resolveModel({ ...input, parameters }, { startDay, endTime, states, startTime });
  // A calibration hands on every value, but only those of the request count as known.
  return { ...fitted, given: requested.given };
}

/** The band of a column that is not a state's. The tracked parameters' bands follow as if they were columns. */
export function bandOfColumn({ model, columns }: FilterSetup, column: number): number {
  return model.reportedStates.length + column - columns.values;
}

/** A start that the caller has said anything about is taken as given. A date alone does not say how many were infected. */
function startOf(
  input: AssimilationInput,
  model: Model,
  { seeding }: Roles,
  tracked: Tracked[],
): FilterSetup["start"] {
  if (input.initial) return input.initial === "scaled" ? "scaled" : "given";
  const isSet = (index: number): boolean =>
    model.given.has(model.parameters[index].name) ||
    (input.fit !== undefined && tracked.some((parameter) => parameter.index === index));
  if (input.calibration || seeding.some(isSet)) return "given";
  return input.start ? "guessed" : "scaled";
}

/** Adds the dispersions that are to be learnt to `tracked`. */
function observeSeries(
  input: AssimilationInput,
  { series, spacing }: FilterTimeline,
  model: Model,
  tracked: Tracked[],
): Pick<FilterSetup, "observed" | "pastCount"> {
  let pastCount = 0;
  const observed = reportingRequests(input.observation, series).map(({ delay, weekday }, at): Observed => {
    const { kind, spacing: days } = series[at];
    const dispersion = trackedDispersion(input, model, series[at]);
    const isHeld = typeof dispersion === "number";
    const isCount = likelihoodSettings(input).name !== "gaussian";
    const ring = delay && { weights: delayWeights(delay, spacing), first: pastCount };
    pastCount += ring?.weights.length ?? 0;
    return {
      ...(isHeld ? { held: dispersion } : { held: Number.NaN, column: tracked.push(dispersion) - 1 }),
      hasCycle: weekday ?? (days === 1 && (kind === "total" || (kind === "new" && isCount && !isHeld))),
      delay: ring,
    };
  });
  return { observed, pastCount };
}

/** A forecast holds a second set of particles, and both must fit in a checkpoint beside the history. */
const MOST_PARTICLE_BYTES = LIMITS.checkpointBytes / 3;

function checkSize(setup: FilterSetup): void {
  const { input, columns, tracked, pastCount } = setup;
  const bytesEach =
    valuesType(setup).BYTES_PER_ELEMENT * columns.count +
    Float32Array.BYTES_PER_ELEMENT * (tracked.length + pastCount);
  const most = Math.floor(MOST_PARTICLE_BYTES / bytesEach);
  if (input.particles <= most) return;
  const message = `With this model a checkpoint holds at most ${most} particles, not ${input.particles}. Use fewer, track fewer parameters, or shorten a delay.`;
  throw new InputError("too-large", message, { field: "particles", status: 413 });
}

function checkHistory({ bands, timeline }: FilterSetup): void {
  const most = Math.floor(LIMITS.resultValues / 2 / bands.offset(1));
  if (timeline.steps <= most) return;
  const message = `With this model the filter's history holds at most ${most} steps, not ${timeline.steps}. Start later, or give weekly data.`;
  throw new InputError("too-large", message, { field: "data", status: 413 });
}

export function resolveFilter(
  input: AssimilationInput,
  timeline: FilterTimeline,
  model: Model,
  found: Roles,
  calibrated: Calibrated | null,
): FilterSetup {
  const isWhole = isStochastic(input.process);
  const roles = isWhole ? { ...found, person: 1 } : found;
  const most = model.states.length + model.parameters.length;
  if (
    [...Object.values(roles), ...roles.sources].some(
      (role) => Array.isArray(role) && role.length > most + timeline.series.length,
    )
  )
    throw new RangeError("The roles are not the model's.");
  const { series } = timeline;
  const estimated = model.parameters
    .map(({ name }) => name)
    .filter((name) => Object.hasOwn(calibrated?.estimate ?? {}, name));
  const tracked = trackedParameters(input, model, roles, estimated);
  const parameterCount = tracked.length;
  const { observed, pastCount } = observeSeries(input, timeline, model, tracked);
  if (input.stateNoise === "adaptive") tracked.push(VOLATILITY);
  const derived = compileDerived(model, input.derived);
  const isReported = (state?: string): boolean => model.reportedStates.some(({ name }) => name === state);
  const hidden = model.outputs.filter(
    ({ kind, state }, index) =>
      !(kind === "level" && isReported(state)) && !series.some(({ output }) => output === index),
  );
  const sumsOverSteps = series.some(({ kind, spacing }) => kind === "total" || spacing > timeline.spacing);
  const values = model.states.length;
  const compared = values + (series.some(({ kind }) => kind === "total") ? series.length : 0);
  const outputs = compared + series.length;
  const rt = outputs + hidden.length;
  const firstDerived = rt + Number(model.hasReproductionNumber);
  const count = firstDerived + derived.names.length;
  const conservesPeople = isWhole || isStratified(model);
  const setup = {
    input,
    model,
    timeline,
    roles,
    groups: infectedGroups(model, roles, series, conservesPeople),
    isStochastic: isWhole,
    conservesPeople,
    looksAhead: input.stateNoise !== "adaptive" && !isWhole,
    tracked,
    ascertainment: hasRidge(input, roles) ? findAscertainment(model, roles, tracked) : undefined,
    observed,
    pastCount,
    derived,
    likelihood: likelihoodSettings(input),
    mayTemper: input.likelihood === undefined || likelihoodSettings(input).name === "robust",
    hidden,
    columns: {
      values,
      compared,
      outputs,
      carried: sumsOverSteps ? outputs : values,
      rt,
      derived: firstDerived,
      count,
    },
    bands: new BandLayout(model.reportedStates.length + count - values + parameterCount),
    calibrated,
    fixedNoise: noisyStates(input.stateNoise, model, roles),
    start: startOf(input, model, roles, tracked),
  };
  checkSize(setup);
  checkHistory(setup);
  return setup;
}
