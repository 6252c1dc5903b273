/** Expands a curve into its coefficients, which are ordinary parameters, and the arithmetic that joins them. */

import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { DAYS_PER_WEEK } from "../series/calendar.ts";
import type { CurveOf, CurveSettings } from "./curve-schema.ts";
import { modelError } from "./errors.ts";
import { type NodeId, Tier } from "./graph.ts";
import type { Expression, ParameterDeclaration } from "./schema.ts";
import type { Scope } from "./scope.ts";
import { buildSpline } from "./spline.ts";
import { plainName } from "./strata.ts";
import { buildTable, tableRows } from "./table.ts";
import { fixedTimeOf, timeOf } from "./times.ts";
import type { ModelContext } from "./types.ts";

const DEFAULT_DECAY_RATE = 0.01;
const DEFAULT_STEEPNESS = 0.5;
const DEFAULT_SPLINE_SIZE = 4;
const DEFAULT_SPLINE_DEGREE = 3;
const DEFAULT_WALK_SD = 0.05;
/** A walk's levels are spaced more widely rather than be more than this, which keeps a fit quick. */
const USUAL_WALK_LEVELS = 60;
/** How far a fit may move a curve's time by default, in days. */
const TIME_SLACK = 30;

export interface ParameterSource extends Omit<ParameterDeclaration, "value"> {
  name: string;
  /** NaN where the request must give it. */
  value: number;
  /** Other names under which a request may set it: a level left unsaid follows its curve's parameter. */
  follows?: string[];
}

/** The days between the levels of a walk that lasts `days`: whole weeks, and at least `least`. */
export function walkSpacing(days: number, least = DAYS_PER_WEEK): number {
  return DAYS_PER_WEEK * Math.ceil(Math.max(least, days / (USUAL_WALK_LEVELS - 1)) / DAYS_PER_WEEK);
}

export interface CurvePlace {
  name: string;
  field: string;
  /** The parameter that the curve replaces, which lends its value, unit and bounds to the levels. */
  base?: ParameterSource;
  context: ModelContext;
}

export class Curve {
  /** The parameters that it adds to the model. */
  readonly parameters: ParameterSource[] = [];
  /** The coefficients that a fit moves when the curve is named. */
  readonly fitted: string[] = [];
  readonly build: (scope: Scope) => NodeId;
  /** Its settings, with a spline's end written out where the task supplied it. */
  readonly settings: CurveSettings;
  /** That end. */
  readonly assumedEnd?: number;
  /** Of a random walk: the sd of the change in its logarithm from one level to the next, and its settings as given. */
  walk?: { stepSd: number; settings: CurveOf<"random-walk"> };
  /** Of a table: the times of its first and last points. */
  span?: [number, number];
  readonly #place: CurvePlace;

  constructor(settings: Exclude<CurveSettings, { name: "constant" }>, place: CurvePlace) {
    this.#place = place;
    this.settings = structuredClone(settings);
    if (
      (this.settings.name === "spline" || this.settings.name === "random-walk") &&
      this.settings.to === undefined
    ) {
      this.assumedEnd = place.context.endTime;
      this.settings.to = this.assumedEnd;
    }
    if (settings.name === "decay") this.build = this.#decay(settings);
    else if (settings.name === "spline") this.build = this.#spline(settings);
    else if (settings.name === "random-walk") this.build = this.#walk(settings);
    else if (settings.name === "table") this.build = this.#table(settings);
    else this.build = this.#steps(settings);
  }

  #decay({ initial, rate = DEFAULT_DECAY_RATE, from = 0, final }: CurveOf<"decay">): Curve["build"] {
    const terms = [
      this.#level("initial", initial),
      final === undefined ? 0 : this.#level("final", final),
      this.#coefficient("rate", rate, { meaning: "rate of decay", unit: "per day", bounds: [0, 0.5] }),
      this.#time("from", from, false),
    ];
    return (scope) => {
      const { graph } = scope;
      const [first, last, speed, start] = this.#lower(scope, terms);
      const lead = graph.apply("min", graph.apply("subtract", start, graph.leaf("time")), graph.literal(0));
      const remaining = graph.apply("exp", graph.apply("multiply", speed, lead));
      return graph.apply(
        "add",
        last,
        graph.apply("multiply", graph.apply("subtract", first, last), remaining),
      );
    };
  }

  #steps(settings: CurveOf<"tanh" | "piecewise">): Curve["build"] {
    const isSmooth = settings.name === "tanh";
    const count = settings.times.length;
    this.#checkLength("levels", settings.levels, count + 1);
    const levels = Array.from({ length: count + 1 }, (_, index) =>
      this.#level(`level${index}`, settings.levels?.[index]),
    );
    const times = settings.times.map((time, index) => this.#time(`time${index + 1}`, time, isSmooth));
    this.#checkOrder(settings.times);
    if (!isSmooth) {
      return (scope) => {
        const jumps = times.map((time) => scope.lowerWithin(Tier.segment, time, this.#place.field));
        return this.#lower(scope, levels).reduce((before, level, index) =>
          scope.graph.switchAt(jumps[index - 1], level, before),
        );
      };
    }
    this.#checkLength("steepness", settings.steepness, count);
    const steepness = times.map((_, index) =>
      this.#coefficient(`steepness${index + 1}`, settings.steepness?.[index] ?? DEFAULT_STEEPNESS, {
        meaning: "steepness of a step",
        unit: "per day",
        bounds: [0, 10],
      }),
    );
    return (scope) =>
      tanhSteps(scope, ...[levels, times, steepness].map((terms) => this.#lower(scope, terms)));
  }

  #spline(settings: CurveOf<"spline">): Curve["build"] {
    const { field, context } = this.#place;
    const { coefficients = DEFAULT_SPLINE_SIZE, basis = "clamped" } = settings;
    const given =
      typeof coefficients === "number" ? Array.from<undefined>({ length: coefficients }) : coefficients;
    const degree = settings.degree ?? Math.min(DEFAULT_SPLINE_DEGREE, given.length - 1);
    if (given.length <= degree) {
      throw modelError(
        "bad-curve",
        field,
        `a spline of degree ${degree} needs at least ${degree + 1} coefficients.`,
      );
    }
    const from = fixedTimeOf(settings.from ?? 0, context.startDay, `${field}.from`);
    const to = fixedTimeOf(settings.to ?? context.endTime ?? from, context.startDay, `${field}.to`);
    if (!(to > from))
      throw modelError("bad-curve", field, "a spline needs a to that is later than its from.");
    const terms = given.map((value, index) => this.#level(`c${index + 1}`, value));
    return (scope) => buildSpline(scope.graph, { degree, from, to, basis }, this.#lower(scope, terms));
  }

  /** Straight lines between evenly spaced levels. It is a fit's prior that makes them a random walk. */
  #walk(settings: CurveOf<"random-walk">): Curve["build"] {
    const { field, context } = this.#place;
    const from = fixedTimeOf(settings.from ?? 0, context.startDay, `${field}.from`);
    const end = fixedTimeOf(settings.to ?? context.endTime ?? from, context.startDay, `${field}.to`);
    if (!(end > from))
      throw modelError("bad-curve", field, "a random walk needs a to that is later than its from.");
    const { every = walkSpacing(end - from), sd = DEFAULT_WALK_SD } = settings;
    const steps = Math.ceil((end - from) / every);
    if (steps >= LIMITS.curveCoefficients) {
      const fault = `it would have ${steps + 1} levels, and the limit is ${LIMITS.curveCoefficients}. Raise every.`;
      throw modelError("bad-curve", `${field}.every`, fault);
    }
    this.walk = { stepSd: sd * Math.sqrt(every), settings: { ...settings } };
    const terms = Array.from({ length: steps + 1 }, (_, step) =>
      this.#level(`day${step * every}`, undefined),
    );
    const shape = { degree: 1, from, to: from + steps * every, basis: "clamped" } as const;
    return (scope) => buildSpline(scope.graph, shape, this.#lower(scope, terms));
  }

  #table(settings: CurveOf<"table">): Curve["build"] {
    const { field, context } = this.#place;
    const { interpolation = "linear", scale } = settings;
    const isUnread = context.isOutline && !settings.points;
    const rows = isUnread ? [{ time: 0, value: 1 }] : tableRows(settings, context.startDay, field);
    this.span = [rows[0].time, rows[rows.length - 1].time];
    const terms = scale === undefined ? [1] : [this.#level("scale", scale)];
    return (scope) =>
      scope.graph.apply(
        "multiply",
        this.#lower(scope, terms)[0],
        buildTable(scope.graph, rows, interpolation),
      );
  }

  /** A number becomes a new parameter; text stands for itself. */
  #coefficient(suffix: string, value: Expression, about: Partial<ParameterSource>, isFitted = true): string {
    const name = typeof value === "string" ? value : `${this.#place.name}.${suffix}`;
    if (typeof value === "number") this.parameters.push({ ...about, name, value });
    if (isFitted) this.fitted.push(plainName(name));
    return name;
  }

  #level(suffix: string, value: Expression | undefined): string {
    const { name, field, base } = this.#place;
    if (value !== undefined) return this.#coefficient(suffix, value, { ...base, follows: undefined });
    if (base) return this.#coefficient(suffix, base.value, { ...base, follows: [name, base.name] });
    throw modelError(
      "bad-curve",
      field,
      `${quote(name)} has no value of its own, so give the curve's values.`,
    );
  }

  #time(suffix: string, time: Expression, isFitted: boolean): string {
    const value = timeOf(time, this.#place.context.startDay, this.#place.field);
    const bounds = typeof value === "number" ? [value - TIME_SLACK, value + TIME_SLACK] : undefined;
    return this.#coefficient(suffix, value, { meaning: "time of a change", unit: "days", bounds }, isFitted);
  }

  #lower(scope: Scope, terms: Expression[]): NodeId[] {
    return terms.map((term) => scope.lowerWithin(Tier.time, term, this.#place.field));
  }

  #checkLength(what: string, given: unknown[] | undefined, wanted: number): void {
    if (given === undefined || given.length === wanted) return;
    const fault = `these times need ${wanted} values of ${what}, not ${given.length}.`;
    throw modelError("bad-curve", `${this.#place.field}.${what}`, fault);
  }

  #checkOrder(given: Expression[]): void {
    const { field, context } = this.#place;
    const times = given
      .map((time) => timeOf(time, context.startDay, field))
      .filter((time) => typeof time === "number");
    if (times.every((time, index) => index === 0 || time > times[index - 1])) return;
    throw modelError("bad-curve", `${field}.times`, "list the times in increasing order.");
  }
}

/** Each step adds (next level - level) / 2 * (1 + tanh(steepness * (t - time) / 2)). */
function tanhSteps({ graph }: Scope, ...[levels, times, steepness]: NodeId[][]): NodeId {
  const half = (id: NodeId): NodeId => graph.apply("multiply", id, graph.literal(0.5));
  return times.reduce((total, time, index) => {
    const elapsed = graph.apply("subtract", graph.leaf("time"), time);
    const swing = graph.apply("tanh", graph.apply("multiply", half(steepness[index]), elapsed));
    const halfRise = half(graph.apply("subtract", levels[index + 1], levels[index]));
    return graph.apply(
      "add",
      graph.apply("multiply", halfRise, graph.apply("add", swing, graph.literal(1))),
      total,
    );
  }, levels[0]);
}
