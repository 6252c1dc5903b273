/**
 * The linear chain trick: a state becomes k states in a row, each left k times as fast, so that the stay is Erlang
 * with the same mean. People leave from the last stage, by each exit in the same proportions as before. But an exit
 * whose hazard depends on the states, as infection does, is a competing risk, which is the same in every stage.
 */

import { LIMITS } from "../base/limits.ts";
import { quote } from "../base/names.ts";
import { checkCount, indexOfName, modelError } from "./errors.ts";
import type { Expansion } from "./expand.ts";
import { byMember } from "./families.ts";
import { type Flow, FlowMatcher, type WeightedFlow, withFollowers } from "./flow-matching.ts";
import { type Graph, type NodeId, Tier } from "./graph.ts";
import { perCapita } from "./hazard.ts";
import { splitName } from "./strata.ts";
import type { StateSum } from "./types.ts";

export interface StateLayout {
  /** The solver's states, such as `E.stage2`. */
  names: string[];
  /** The declared states, with their stages. */
  compartments: StateSum[];
  /** The same, with the total of each stratified family ahead of its members. */
  reported: StateSum[];
}

export function layStages({ strata, states }: Expansion, stages: Record<string, number> = {}): StateLayout {
  const counts = byMember(strata, stages, "model.stages", (count) => count);
  const declared = states.map(({ name }) => name);
  for (const name of counts.keys()) indexOfName("state", declared, name, "model.stages");
  checkCount(
    "stages",
    declared.reduce((total, name) => total + (counts.get(name) ?? 1), 0),
    LIMITS.modelStates,
  );
  const names: string[] = [];
  const compartments = declared.map((name) => {
    const length = counts.get(name) ?? 1;
    const own = Array.from({ length }, (_, stage) => (length === 1 ? name : `${name}.stage${stage + 1}`));
    return { name, states: own.map((each) => names.push(each) - 1) };
  });
  const families = declared.map((name) => splitName(name).family);
  const reported = compartments.flatMap((compartment, at) => {
    const family = families[at];
    if (!strata.shapes.has(family) || families[at - 1] === family) return compartment;
    const members = compartments.filter((_, other) => families[other] === family);
    return [{ name: family, states: members.flatMap((member) => member.states) }, compartment];
  });
  return { names, compartments, reported };
}

export function totalOf(graph: Graph, { states }: StateSum): NodeId {
  return graph.sum(states.map((state) => graph.leaf("state", state)));
}

export interface Chains {
  /** Between the solver's states. */
  flows: Flow[];
  /** A rate with each flow that it counts replaced by the people who really move, and whether what is left reads stages. */
  asMoved(rate: NodeId): { node: NodeId; missesFlows?: boolean };
}

/** Whether a flow only changes a person's stratum, as ageing does. It then keeps their stage. */
export function keepsStage(from?: StateSum, to?: StateSum): boolean {
  return (
    from?.states.length === to?.states.length &&
    splitName(from?.name ?? "").family === splitName(to?.name ?? "").family
  );
}

/** `declared` are flows between the compartments, at rates that read their totals. */
export function buildChains(graph: Graph, compartments: StateSum[], declared: Flow[]): Chains {
  if (compartments.every(({ states }) => states.length === 1))
    return { flows: declared, asMoved: (node) => ({ node }) };
  const exitHazards = compartments.map((): NodeId[] => []);
  const leaving = (hazard: NodeId, state: number): NodeId =>
    graph.apply("multiply", hazard, graph.leaf("state", state));
  const quickened = (hazard: NodeId, { states }: StateSum): NodeId =>
    graph.apply("multiply", graph.literal(states.length), hazard);

  const moves = declared.map(({ rate, ...ends }) => {
    const [from, to] = [ends.from, ends.to].map((end) => (end === undefined ? undefined : compartments[end]));
    const hazard = from && from.states.length > 1 ? perCapita(graph, rate, totalOf(graph, from)) : rate;
    return {
      from,
      to,
      hazard,
      isLateral: keepsStage(from, to),
      isSteady: graph.nodes[hazard].tier < Tier.state,
    };
  });
  const withSteadyExit = new Set(
    moves.filter(({ isLateral, isSteady }) => isSteady && !isLateral).map(({ from }) => from),
  );

  const staged = declared.map(({ rate, field, ...ends }, index): Flow[] => {
    const { from, to, hazard, isLateral, isSteady } = moves[index];
    if (!from || from.states.length === 1) return [{ from: from?.states[0], to: to?.states[0], rate, field }];
    if (isLateral || (!isSteady && withSteadyExit.has(from)))
      return from.states.map((state, stage) => ({
        from: state,
        to: to?.states[isLateral ? stage : 0],
        rate: leaving(hazard, state),
        field,
      }));
    exitHazards[ends.from as number].push(hazard);
    const last = from.states.at(-1) as number;
    return [{ from: last, to: to?.states[0], rate: leaving(quickened(hazard, from), last), field }];
  });

  const progress = compartments.flatMap((compartment, index): Flow[] => {
    const { name, states } = compartment;
    if (states.length > 1 && exitHazards[index].length === 0)
      throw modelError(
        "bad-stages",
        "model.stages",
        `no flow leaves ${quote(name)}, so it has no stay to divide. Leave it out.`,
      );
    const hazard = quickened(graph.sum(exitHazards[index]), compartment);
    return states.slice(0, -1).map((state) => ({
      from: state,
      to: state + 1,
      rate: leaving(hazard, state),
      field: `model.stages.${name}`,
    }));
  });

  const isChanged = ({ flow }: WeightedFlow): boolean => staged[flow][0].rate !== declared[flow].rate;
  const moved = (counted: WeightedFlow[]): NodeId[] =>
    counted.map(({ flow, weight }) =>
      graph.apply("multiply", weight, graph.sum(staged[flow].map(({ rate }) => rate))),
    );
  const stages = new Set(compartments.flatMap(({ states }) => (states.length > 1 ? states : [])));
  const marked = withFollowers(graph, onStates(compartments, declared));
  const matcher = new FlowMatcher(graph, marked);
  const flows = marked.flatMap(({ follows }, index) =>
    follows?.some(isChanged) ? { ...staged[index][0], rate: graph.sum(moved(follows)) } : staged[index],
  );
  return {
    flows: [...flows, ...progress],
    asMoved(rate) {
      const { flows: counted, rest } = matcher.split(rate);
      // A bare sum of states is person-days, and is meant as it is.
      const isPersonDays = graph
        .ancestors(rest)
        .every((id) => ["state", "add"].includes(graph.nodes[id].kind));
      return {
        node: counted.some(isChanged) ? graph.sum([...moved(counted), ...rest]) : rate,
        ...(!isPersonDays &&
          graph.leavesOf("state", rest).some((state) => stages.has(state)) && { missesFlows: true }),
      };
    },
  };
}

/** The flows with each compartment's first stage for its ends. */
function onStates(compartments: StateSum[], flows: Flow[]): Flow[] {
  const first = (end?: number): number | undefined =>
    end === undefined ? undefined : compartments[end].states[0];
  return flows.map((flow) => ({ ...flow, from: first(flow.from), to: first(flow.to) }));
}
