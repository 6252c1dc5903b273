/** Compiles a model, and the quantities wanted from it, into the lists that the kernel runs. */

import type { Equations } from "../models/equations.ts";
import { indexOfName } from "../models/errors.ts";
import { afterEvents } from "../models/events.ts";
import { type Graph, type NodeId, Tier } from "../models/graph.ts";
import type { NextGeneration } from "../models/next-generation.ts";
import type { LoweredOutput } from "../models/outputs.ts";
import { Scope } from "../models/scope.ts";
import type { Model } from "../models/types.ts";
import { type PLAN_LISTS, ROW, SLOT } from "./layout.ts";
import { compileMoves, type Moves, NO_MOVES } from "./moves.ts";
import { type Instruction, rowAddress, Scheduler } from "./schedule.ts";
import type { Quantity } from "./types.ts";

/** In days. A model that names `t` may hide a short pulse, which longer steps could pass over unseen. */
const LONGEST_FORCED_STEP = 1;
const LONGEST_STEP = 16;
/** Steps times the size of a step. A fit cannot split one trajectory, so this bounds a job's step. */
const MOST_STEP_OPERATIONS = 1e8;
/** Groups that barely mix and have nearly the same Rt need many generations to tell apart. A large model gets fewer. */
const MOST_GENERATIONS = 2000;
const MOST_GENERATION_OPERATIONS = 3e5;

/** A flow output, or a sum of flows. */
type Counted = LoweredOutput | { node: NodeId; flows: readonly number[] };

type ListName = (typeof PLAN_LISTS)[number];

export type Program = { [Name in ListName]: Name extends `${string}Code` ? Instruction[] : number[] } & {
  rowsEnd: number;
  slotsEnd: number;
  longestStep: number;
  mostSteps: number;
  mostGenerations: number;
  /** These are 1 or 0. */
  ratesReadTime: number;
  hasJumps: number;
  isStochastic: number;
  flowsBySlot: Moves["flowsBySlot"];
  tableData: readonly number[];
};

/**
 * What generated code is matched by. The rates' part is the same whatever curves feed them, so a built-in model
 * keeps its generated rates when a request adds a curve, and only the curve is interpreted.
 */
export function signatureOf({ ratesCode, timeCode }: Program): { rates: string; curves: string } {
  const spell = (code: Instruction[]): string =>
    code.map(({ opcode, destination, operands }) => `${opcode} ${destination} ${operands}`).join(";");
  return { rates: spell(ratesCode), curves: spell(timeCode) };
}

/** The first breakpoint after the step's start. Undefined ones are passed over. */
function nextBreakpoint(graph: Graph, breakpoints: NodeId[]): NodeId {
  const never = graph.literal(Infinity);
  return breakpoints.reduce((earliest, time) => {
    const ahead = graph.switchAt(time, never, time);
    return graph.apply("select", graph.apply("subtract", earliest, ahead), ahead, earliest);
  }, never);
}

/** Whether a flow is a fixed linear mix of states, and so as accurate as they are. */
function followsStates(graph: Graph, flow: NodeId): boolean {
  const varies = (id: NodeId): boolean => graph.nodes[id].tier > Tier.segment;
  return graph.ancestors([flow]).every((id) => {
    const { kind, operands } = graph.nodes[id];
    if (!varies(id) || kind === "state" || kind === "add" || kind === "subtract") return true;
    return (kind === "multiply" && !operands.every(varies)) || (kind === "divide" && !varies(operands[1]));
  });
}

/** A number that changes when the other side of some kink takes over. Its terms are such that none cancel. */
function regimeOf(graph: Graph, kinks: NodeId[]): NodeId {
  const zero = graph.literal(0);
  return kinks.reduce(
    (sum, side, index) =>
      graph.apply("add", sum, graph.apply("select", side, graph.literal(1 / (index + Math.PI)), zero)),
    zero,
  );
}

/** The node that a level reads, the flows that are counted, or the matrix that gives Rt. */
function sourceOf(
  scope: Scope,
  { outputs, flows, reproduction }: Equations,
  quantity: Quantity,
): NodeId | Counted | NextGeneration {
  if ("level" in quantity) return scope.lower(quantity.level, "expression");
  if ("node" in quantity) return quantity.node;
  if ("reproduction" in quantity) return reproduction ?? scope.graph.literal(Number.NaN);
  if ("flows" in quantity)
    return { node: scope.graph.sum(quantity.flows.map((flow) => flows[flow].rate)), ...quantity };
  const names = outputs.map(({ name }) => name);
  const output = outputs[indexOfName("output", names, quantity.output, "outputs")];
  return output.kind === "flow" ? output : output.node;
}

type EventLists = Pick<Program, "eventCode" | "eventRows">;

/** Schedule it before the set-up. With `isWhole`, whole people move. */
function scheduleEvents(
  graph: Graph,
  scheduler: Scheduler,
  { events }: Equations,
  isWhole: boolean,
): EventLists {
  const changed = afterEvents(graph, events, graph.leaf("time"), isWhole);
  return {
    eventCode: scheduler.section(
      graph.ancestors([...changed.values()]).filter((id) => graph.nodes[id].tier > Tier.constant),
      Array.from(changed, ([state, node]) => ({ node, address: rowAddress(state) + ROW.change })),
    ),
    eventRows: [...changed.keys()].map(rowAddress),
  };
}

export function compileProgram(
  { equations, parameters, states: stateNames }: Model,
  quantities: Quantity[],
  isAdaptive: boolean,
  isStochastic = false,
): Program {
  const scope = new Scope(equations.scope);
  const { graph } = scope;
  const { rates, initial, outputs, startTime } = equations;
  const wanted = quantities.map((quantity) => sourceOf(scope, equations, quantity));
  const counted = new Set(wanted.filter((source) => typeof source === "object" && "node" in source));
  const flows = [...new Set([...outputs.filter(({ kind }) => kind === "flow"), ...counted])];
  const flowRow = (flow: Counted): number => rowAddress(rates.length + flows.indexOf(flow));
  const slopes = [...rates, ...flows.map(({ node }) => node)];
  const scheduler = new Scheduler(graph, slopes.length);
  const inTier = (tier: number, roots: NodeId[]): NodeId[] =>
    graph.ancestors(roots).filter((id) => graph.nodes[id].tier === tier);

  const counters = flows.filter((flow) => counted.has(flow)).map((flow) => ({ ...flow, row: flowRow(flow) }));
  const { roots, ...moves } = isStochastic
    ? compileMoves(graph, scheduler, equations, counters, stateNames)
    : { ...NO_MOVES, roots: slopes };

  // The rates come first, so that their slots depend on nothing else and generated code can be matched to them.
  const ratesCode = scheduler.section(
    inTier(Tier.state, roots),
    isStochastic
      ? []
      : slopes.map((node, index) => ({ node, address: rowAddress(index) + ROW.slope1, isSlope: true })),
  );
  const regime = regimeOf(graph, equations.kinks);
  const regimeCode =
    isAdaptive && equations.kinks.length > 0
      ? scheduler.section(
          [...inTier(Tier.time, [regime]), ...inTier(Tier.state, [regime])],
          [{ node: regime, address: SLOT.endRegime }],
        )
      : [];
  const timeCode = scheduler.section(inTier(Tier.time, roots));
  const breakpoint = nextBreakpoint(graph, [
    ...equations.breakpoints,
    ...(isAdaptive ? equations.landmarks : []),
  ]);
  const segmentCode = scheduler.section(inTier(Tier.segment, [...roots, breakpoint]), [
    { node: breakpoint, address: SLOT.nextBreakpoint },
  ]);

  const levels: NodeId[] = [];
  const observedFlowRows = new Set<number>();
  let generation: NextGeneration = { parents: [], offspring: [] };
  const quantitySlots = wanted.map((source) => {
    if (typeof source === "number") {
      const [level] = graph.at(graph.leaf("time"), [source]);
      levels.push(level);
      return scheduler.keep(level);
    }
    if ("offspring" in source) {
      generation = { ...source, offspring: graph.at(graph.leaf("time"), source.offspring) };
      levels.push(...generation.offspring);
      return SLOT.reproduction;
    }
    observedFlowRows.add(flowRow(source));
    return flowRow(source) + ROW.trial;
  });
  const [parentSlots, offspringSlots] = [generation.parents, generation.offspring].map((nodes) =>
    nodes.map((node) => scheduler.keep(node)),
  );
  const generationCode = scheduler.section(inTier(Tier.generation, generation.offspring));
  const observeCode = scheduler.section(
    graph
      .ancestors(levels)
      .filter((id) => graph.nodes[id].tier > Tier.constant && graph.nodes[id].tier <= Tier.state),
  );
  const eventLists = scheduleEvents(graph, scheduler, equations, isStochastic);
  const setupCode = scheduler.section(inTier(Tier.constant, scheduler.keptNodes));
  const initialCode = scheduler.section(graph.ancestors([startTime, ...initial]), [
    { node: startTime, address: SLOT.start },
    ...initial.map((node, index) => ({ node, address: rowAddress(index) + ROW.value })),
  ]);

  const read = new Set(scheduler.keptNodes);
  const parameterSlots = Array.from({ length: parameters.length }, (_, index) => {
    const id = graph.leaf("parameter", index);
    return read.has(id) ? scheduler.keep(id) : SLOT.discard;
  });
  const stateRows = rates.map((_, index) => rowAddress(index));
  const controlledFlowRows = flows
    .filter(({ node }) => isAdaptive && !followsStates(graph, node))
    .map(flowRow);
  return {
    setupCode,
    initialCode,
    segmentCode,
    timeCode,
    ratesCode,
    regimeCode,
    observeCode,
    generationCode,
    parentSlots,
    offspringSlots,
    mostGenerations: Math.min(
      MOST_GENERATIONS,
      Math.ceil(MOST_GENERATION_OPERATIONS / generationCode.length),
    ),
    ...eventLists,
    parameterSlots,
    quantitySlots,
    stateRows,
    steppedRows: [...new Set([...stateRows, ...controlledFlowRows, ...observedFlowRows])],
    drivingRows: graph.leavesOf("state", roots).map(rowAddress),
    controlledFlowRows,
    observedStateRows: graph.leavesOf("state", levels).map(rowAddress),
    observedFlowRows: [...observedFlowRows],
    rowsEnd: rowAddress(slopes.length),
    slotsEnd: scheduler.end,
    longestStep: equations.isForced ? LONGEST_FORCED_STEP : LONGEST_STEP,
    mostSteps: Math.floor(
      MOST_STEP_OPERATIONS / (ratesCode.length + timeCode.length + moves.moveCode.length + rates.length),
    ),
    ratesReadTime: Number(inTier(Tier.time, roots).length > 0),
    isStochastic: Number(isStochastic),
    ...moves,
    hasJumps: Number(equations.hasJumps),
    tableData: graph.tables,
  };
}
