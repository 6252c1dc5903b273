/**
 * The roles of a model's states and parameters, found by running it, so that a declaration need not say: which
 * states hold the infected, and which parameters set transmission and the ratios between series.
 */

import { log } from "../math/elementary.ts";
import { maximum, sum } from "../math/summary.ts";
import type { Equations } from "../models/equations.ts";
import type { Flow } from "../models/flow-matching.ts";
import {
  compartmentOf,
  familyOf,
  isStratified,
  type Members,
  membersOf,
  overlap,
  withoutMembers,
} from "../models/members.ts";
import type { Model } from "../models/types.ts";
import { createSolver, failureError, stateQuantities } from "../solver/index.ts";
import { Failure } from "../solver/types.ts";

/** Plain data; states and parameters are given by their indices. */
export interface Roles {
  /** The largest state that people leave for another. A model of pure growth has none. */
  susceptible?: number;
  /** That state and the other members of its family. */
  susceptibleStates: number[];
  /** Whether the susceptible stay put without infection, and no event moves anybody. */
  isAtRest: boolean;
  /** The states that people soon leave, other than those in which they can be infected. */
  infected: number[];
  /** For each of those, the susceptible states that its people come from. */
  sources: number[][];
  /** One person, in the states' units: 1 unless the model is in shares. */
  person: number;
  /** The initial state, with very few infected in the proportions at which they grow. */
  growing: number[];
  /** Each series' value one of its steps after `growing`. */
  yields: number[];
  /** The parameters that most raise growth, at the start and in the long run: all members of a stratified one. */
  transmission: number[];
  /** For each series but the largest, the parameter that most raises it against the largest. */
  ratios: number[];
  /**
   * The parameters that multiply a series and change no state, such as the share reported: the largest series' first.
   * Empty unless every series has one, and the model has strata or no flow but infection moves the susceptible.
   */
  shares: number[];
  /** The parameters that change the initial number infected. */
  seeding: number[];
}

const LONGEST_INFECTED_DAYS = 60;
const LONE_SHARE = 1e-3;
/** A model with fewer susceptible than this is in shares of a population, taken to be of this size. */
const LARGEST_SHARE = 10;
const ASSUMED_POPULATION = 1e7;
/** So few infected that the susceptible are not used up. */
const TRACE = 1e-6;
/** Short, so that even the fastest growth stays a trace. */
const PROBE_DAYS = 3;
const SETTLING_ROUNDS = 7;
const LONG_RUN_DAYS = 3650;
/** Each parameter that is probed costs a solve, and a stratified model may have over a thousand. */
const MOST_PROBED = 300;
const NUDGE = 1.05;
/** Elasticities below this are no handle on a quantity. */
const LEAST_ELASTICITY = 0.05;
/** Within this of 0 or 1, an elasticity is taken to be exactly that. */
const EXACT = 1e-3;
/** A parameter that the model usually fits wins against one that is up to this much stronger. */
const USUAL_ADVANTAGE = 1.25;
/** Elasticities within this factor are as good as equal. */
const TIE = 1.1;

/** The row itself, then one row for each of the entries with that entry changed. */
export function withEachChanged(
  row: Float64Array,
  change: (value: number) => number,
  entries: readonly number[] = [...row.keys()],
): Float64Array {
  const rows = new Float64Array(row.length * (entries.length + 1));
  for (let member = 0; member <= entries.length; member++) rows.set(row, member * row.length);
  for (const [at, entry] of entries.entries()) rows[(at + 1) * row.length + entry] = change(row[entry]);
  return rows;
}

/**
 * The states that people leave for another, with zero for the rest. Where those are all small, infection is
 * written as one flow out and another in, so any way out counts.
 */
function findDepartures({ equations: { flows } }: Model, start: Float64Array): Float64Array {
  const [moving, leaving] = [true, false].map((needsTarget) =>
    start.map((value, state) =>
      flows.some(({ from, to }) => from === state && (to !== undefined || !needsTarget)) ? value : 0,
    ),
  );
  return maximum(moving) < maximum(leaving) / 2 ? leaving : moving;
}

/** The rate of each flow at some states (member 0), and with each state changed (member 1 + state). */
function flowRates(
  model: Model,
  states: Float64Array,
  time: number,
  change: (value: number) => number,
): (member: number, flow: number) => number {
  const { flows, scope } = model.equations;
  const solve = (some: Flow[], rows: Float64Array): Float64Array =>
    createSolver(
      model,
      some.map(({ rate }) => ({ node: rate })),
    ).solve({
      count: rows.length / states.length,
      parameters: model.values,
      times: [time],
      initial: { time, states: rows },
    }).values;
  // Most flows read their own state alone, so one solve with every state changed serves them all.
  const linked = flows.filter(({ from, rate }) =>
    scope.graph.leavesOf("state", [rate]).some((state) => state !== from),
  );
  const places = flows.map((flow) => linked.indexOf(flow));
  const together = solve(flows, Float64Array.of(...states, ...states.map(change)));
  const apart = solve(linked, withEachChanged(states, change));
  return (member, flow) =>
    places[flow] >= 0
      ? apart[member * linked.length + places[flow]]
      : together[(member - 1 === flows[flow].from ? flows.length : 0) + flow];
}

/** Each flow's states, or -1. */
function endsOf({ equations }: Model): { from: number; to: number }[] {
  return equations.flows.map(({ from = -1, to = -1 }) => ({ from, to }));
}

/**
 * The susceptible leave quickly too when many are infected, so a large state counts only if it stands alone. A stay
 * lasts through all its stages, and through moves to another age or place.
 */
function findTransient(model: Model, states: Float64Array, time: number, size: number): number[] {
  const rate = flowRates(model, states, time, (value) => value + TRACE * size);
  const ends = endsOf(model);
  const [compartments, families] = [compartmentOf, familyOf].map((nameOf) => model.states.map(nameOf));
  const changesGroup = (from: number, to: number): boolean =>
    families[from] === families[to] && compartments[from] !== compartments[to];
  return [...model.states.keys()].filter((state) => {
    const stages = compartments.filter((name) => name === compartments[state]).length;
    const leaving = ends.map(({ from, to }, flow) =>
      from === state && !changesGroup(from, to) ? (rate(state + 1, flow) - rate(0, flow)) / stages : 0,
    );
    const isLone = sum(states) - states[state] < LONE_SHARE * size;
    return (states[state] < size / 2 || isLone) && sum(leaving) >= (TRACE * size) / LONGEST_INFECTED_DAYS;
  });
}

/** The states that people leave on contact with another state's, and in which they are not infectious nor about to be. */
function findAtRisk(model: Model, states: Float64Array, time: number, size: number): number[] {
  const occupied = states.map((value) => value + LONE_SHARE * size);
  const rate = flowRates(model, occupied, time, (value) => 2 * value);
  const all = [...model.states.keys()];
  const flows = endsOf(model).map(({ from, to }, flow) => {
    const drives = (state: number): boolean => rate(state + 1, flow) > (1 + EXACT) * rate(0, flow);
    return { from, to, drivers: all.filter((state) => from >= 0 && state !== from && drives(state)) };
  });
  const infectious = new Set(flows.flatMap(({ drivers }) => drivers));
  return all.filter((state) => {
    const exits = flows.filter(({ from }) => from === state);
    const isIncubating = exits.some(({ to, drivers }) => drivers.length === 0 && infectious.has(to));
    return exits.some(({ drivers }) => drivers.length > 0) && !infectious.has(state) && !isIncubating;
  });
}

/** The states that a stratified model's infections leave. Among many groups, one may drive a flow too little to be seen. */
function infectedFrom(model: Model): number[] {
  const { flows, transmission } = model.equations;
  return isStratified(model)
    ? (transmission?.infections.flatMap((flow) => flows[flow].from ?? []) ?? [])
    : [];
}

/** The nearest of the `susceptible` upstream of a state. Without a path, all of them. */
function sourcesOf(ends: ReturnType<typeof endsOf>, state: number, susceptible: number[]): number[] {
  for (let reached = new Set([state]), before = 0; reached.size > before; ) {
    const found = susceptible.filter((each) => reached.has(each));
    if (found.length > 0) return found;
    before = reached.size;
    const upstream = ends.filter(({ from, to }) => from >= 0 && reached.has(to));
    reached = new Set([...reached, ...upstream.map(({ from }) => from)]);
  }
  return susceptible;
}

/** For each infected state, its sources among the susceptible of its own group. */
function findSources(model: Model, infected: number[], susceptible: number[]): number[][] {
  const ends = endsOf(model);
  const members = model.states.map((name) => membersOf(model, name));
  return infected.map((state) =>
    sourcesOf(
      ends,
      state,
      susceptible.filter((each) => overlap(members[state], members[each])),
    ),
  );
}

/** Parameters that count together and are chosen together, and the factor on their elasticity. */
type Unit = (parameter: string) => { name: string; advantage: number };

/** The eligible parameter, or unit of them, with the largest of `elasticities`, if that is large enough. */
function strongest(
  model: Model,
  elasticities: number[],
  isEligible: (name: string, index: number) => boolean,
  unitOf: Unit = (name) => ({ name, advantage: 1 }),
): number[] {
  const units = new Map<string, { score: number; members: number[] }>();
  for (const [index, { name, value }] of model.parameters.entries()) {
    if (!(value > 0) || model.populationMembers.includes(index) || !isEligible(name, index)) continue;
    const { name: key, advantage } = unitOf(name);
    const unit = units.get(key) ?? { score: 0, members: [] };
    units.set(key, unit);
    unit.score +=
      (elasticities[index] || 0) * advantage * (model.defaultFit.includes(name) ? USUAL_ADVANTAGE : 1);
    unit.members.push(index);
  }
  const best = maximum([...units.values()].map(({ score }) => score));
  return [...units.values()].find(({ score }) => score === best && best > LEAST_ELASTICITY)?.members ?? [];
}

/** Those of a parameter, or of the one whose curve it is a coefficient of. */
function parameterMembers(model: Model, name: string): Members {
  return membersOf(model, name.replace(/\]\.[^\]]*$/, "]"));
}

/**
 * The members of a parameter, as `beta.level1` for `beta[north].level1`. They win a tie with a factor that all groups
 * share if the series tell them apart, and otherwise lose it.
 */
function familyUnits(model: Model, series: string[]): Unit {
  const told = new Set(series.flatMap((name) => [...membersOf(model, name).keys()]));
  return (name) => {
    const strata = [...parameterMembers(model, name).keys()];
    const ifStratified = strata.every((stratum) => told.has(stratum)) ? TIE : 1 / TIE;
    return { name: withoutMembers(name), advantage: strata.length > 0 ? ifStratified : 1 };
  };
}

/** Any parameter, unless the declaration names one, or a curve with its coefficients. */
function mayTransmit({ declaration: { transmission }, groups }: Model, name: string): boolean {
  return transmission === undefined || (groups.get(transmission) ?? [transmission]).includes(name);
}

/**
 * A member's series takes a parameter of that member. One that all groups share, such as a period, is left for the first
 * series of another family: between members of one, it would be bent to make up for a wrong contact matrix.
 */
function maySetRatio(
  model: Model,
  series: string[],
  at: number,
  largest: number,
  parameter: string,
): boolean {
  const [counted, own] = [membersOf(model, series[at]), parameterMembers(model, parameter)];
  if (own.size > 0)
    return counted.size > 0 && [...own].some(([stratum]) => counted.has(stratum)) && overlap(own, counted);
  const families = series.map(familyOf);
  return families[at] !== families[largest] && families.indexOf(families[at]) === at;
}

/** From the parameters that multiply each series, as few as multiply them all once. */
function pickShares(candidates: number[][], largest: number): number[] {
  if (candidates.some((each) => each.length === 0)) return [];
  const [first] = candidates[largest];
  return [...new Set([first, ...candidates.map((each) => (each.includes(first) ? first : each[0]))])];
}

/** Besides the solver's, which counts by itself. */
export function rolesWork({ states, parameters, equations }: Model): number {
  return (
    500 + states.length * (0.05 * Math.min(parameters.length, MOST_PROBED) + 0.025 * equations.flows.length)
  );
}

/** What is observed, and when the model starts. */
interface Observed {
  series: { name: string; isFlow: boolean; spacing: number }[];
  origin: number;
}

type StateRoles = Pick<
  Roles,
  "susceptible" | "susceptibleStates" | "infected" | "sources" | "person" | "growing" | "yields"
>;

/** Runs the model from `growing`, or without that only starts it. A member's row is its states, then the series. */
function runner(model: Model, { series }: Observed) {
  const solver = createSolver(model, [
    ...stateQuantities(model),
    ...series.map(({ name }) => ({ output: name })),
  ]);
  return (parameters: Float64Array, time: number, growing?: ArrayLike<number>, days = 0) =>
    solver.solve({
      count: model.values.length === 0 ? 1 : parameters.length / model.values.length,
      parameters,
      times: [time + days],
      initial: growing && { time, states: Float64Array.from(growing) },
    });
}

function findStateRoles(model: Model, observed: Observed): StateRoles {
  const { series, origin } = observed;
  const run = runner(model, observed);
  const stateCount = model.states.length;
  const { values, failures } = run(model.values, origin);
  if (failures[0] !== Failure.none) throw failureError(failures[0]);
  const start = values.slice(0, stateCount);

  const departures = findDepartures(model, start);
  const size = maximum(departures) || maximum(start) || 1;
  const atRisk = [...findAtRisk(model, start, origin, size), ...infectedFrom(model)];
  const infected = findTransient(model, start, origin, size).filter((state) => !atRisk.includes(state));
  const susceptible = departures.findIndex((value, state) => value === size && !infected.includes(state));
  const allSusceptible = [...new Set([susceptible, ...atRisk])].filter((state) => state >= 0);
  const family = susceptible >= 0 && familyOf(model.states[susceptible]);

  const sources = findSources(model, infected, allSusceptible);

  const growing = [...start];
  // Apart from the trace, each group then has all its people.
  for (const [at, state] of infected.entries())
    if (isStratified(model) && sources[at].length > 0) growing[sources[at][0]] += start[state];
  for (const state of infected) growing[state] = TRACE * size;
  for (let round = 0; round < SETTLING_ROUNDS; round++) {
    const later = run(model.values, origin, growing, PROBE_DAYS).values;
    const total = sum(infected.map((state) => later[state]));
    for (const state of infected) growing[state] = (TRACE * size * later[state]) / total || 0;
  }
  const stepsOf = series.map(({ isFlow, spacing }) => (isFlow ? spacing : 0));
  const afterSteps = new Map(
    [...new Set(stepsOf)].map((days) => [days, run(model.values, origin, growing, days).values]),
  );
  return {
    susceptible: susceptible >= 0 ? susceptible : undefined,
    susceptibleStates: [...model.states.keys()].filter((state) => familyOf(model.states[state]) === family),
    infected,
    sources,
    person: susceptible >= 0 && size < LARGEST_SHARE ? size / ASSUMED_POPULATION : 1,
    growing,
    yields: stepsOf.map((days, at) => (afterSteps.get(days) as Float64Array)[stateCount + at]),
  };
}

/** What one set of parameters makes of a trace of infection, at the origin and in the long run. */
interface Probe {
  /** The infected with whom the model itself starts. */
  seeded: number;
  early: Float64Array;
  lateInfected: number;
  late: Float64Array;
}

/** A contact matrix's entries have no role. Of the rest, the usual ones come first, and then those with the fewest strata. */
function probedParameters(model: Model): number[] {
  const { parameters, strata, defaultFit, declaration } = model;
  const isUsual = (name: string): boolean =>
    defaultFit.includes(name) || (declaration.transmission !== undefined && mayTransmit(model, name));
  const ranks = parameters.map(({ name }) => (isUsual(name) ? 0 : 1 + parameterMembers(model, name).size));
  return [...parameters.keys()]
    .filter((index) => !strata.isPairwise(parameters[index].name))
    .sort((first, second) => ranks[first] - ranks[second])
    .slice(0, MOST_PROBED);
}

/** The model's own parameters, then each of them nudged. One that is not probed has the model's own probe. */
function probeParameters(model: Model, observed: Observed, roles: StateRoles): Probe[] {
  const run = runner(model, observed);
  const nudged = probedParameters(model);
  const rows = withEachChanged(model.values, (value) => value * NUDGE || TRACE, nudged);
  const width = model.states.length + observed.series.length;
  const solutions = [
    run(rows, observed.origin),
    ...[observed.origin, LONG_RUN_DAYS].map((time) => run(rows, time, roles.growing, PROBE_DAYS)),
  ];
  const infectedIn = (row: Float64Array): number => sum(roles.infected.map((state) => row[state]));
  const probes = Array.from({ length: nudged.length + 1 }, (_, member) => {
    const [start, early, late] = solutions.map(({ values }) =>
      values.subarray(member * width, (member + 1) * width),
    );
    return { seeded: infectedIn(start), early, lateInfected: infectedIn(late), late };
  });
  return [probes[0], ...model.parameters.map((_, index) => probes[nudged.indexOf(index) + 1])];
}

const uneventful = new WeakMap<Equations, Equations>();

/** An event would swamp the trace of infection that the probes follow. */
function withoutEvents(model: Model): Model {
  const { equations } = model;
  if (equations.events.length === 0) return model;
  const plain = uneventful.get(equations) ?? {
    ...equations,
    events: [],
    initial: equations.initialBeforeEvents,
  };
  uneventful.set(equations, plain);
  return { ...model, equations: plain };
}

export function findRoles(declared: Model, observed: Observed): Roles {
  const model = withoutEvents(declared);
  const roles = findStateRoles(model, observed);
  const probes = probeParameters(model, observed, roles);
  const { infected, susceptible, susceptibleStates, growing } = roles;
  const [own] = probes;
  const names = observed.series.map(({ name }) => name);
  const elasticities = (measure: (probe: Probe) => number): number[] =>
    probes.slice(1).map((probe) => (probe === own ? 0 : log(measure(probe) / measure(own)) / log(NUDGE)));
  const transmission = [
    elasticities(({ early }) => sum(infected.map((state) => early[state]))),
    elasticities(({ lateInfected }) => lateInfected),
  ].flatMap((each) => strongest(model, each, (name) => mayTransmit(model, name), familyUnits(model, names)));

  const first = model.states.length;
  const series = own.early.subarray(first);
  const largest = series.indexOf(maximum(series));
  const ratios: number[] = [];
  for (const other of [...series.keys()].filter((at) => at !== largest)) {
    const ofRatio = elasticities(({ early }) => early[first + other] / early[first + largest]);
    const isFree = (name: string, index: number): boolean =>
      ![...transmission, ...ratios].includes(index) && maySetRatio(model, names, other, largest, name);
    ratios.push(...strongest(model, ofRatio, isFree));
  }

  const ofStates = infected.map((state) => elasticities(({ early }) => early[state]));
  const multiplies = (at: number): number[] =>
    elasticities(({ early }) => early[first + at]).flatMap((elasticity, index) => {
      const movesState = ofStates.some((each) => Math.abs(each[index]) > EXACT);
      return Math.abs(elasticity - 1) < EXACT && !movesState ? [index] : [];
    });
  const isAtRest =
    susceptible !== undefined &&
    susceptibleStates.every((state) =>
      [own.early[state], own.late[state]].every(
        (later) => Math.abs(later - growing[state]) < EXACT * growing[susceptible],
      ),
    );
  const hasShares = (isAtRest || isStratified(model)) && largest >= 0;
  return {
    ...roles,
    isAtRest: isAtRest && declared.equations.events.length === 0,
    transmission: [...new Set(transmission)],
    ratios,
    shares: hasShares ? pickShares([...series.keys()].map(multiplies), largest) : [],
    seeding: [...model.parameters.keys()].filter(
      (index) => !model.populationMembers.includes(index) && probes[index + 1].seeded !== own.seeded,
    ),
  };
}
