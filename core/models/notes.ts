/** What a reader should be told of the model itself, whichever task ran it. */

import { listNames, quote } from "../base/names.ts";
import { type Note, note, warning } from "../base/notes.ts";
import { formatNumber } from "../base/tables.ts";
import { BUILT_IN_MODELS } from "./built-in/index.ts";
import { compartmentOf, familyOf } from "./members.ts";
import type { Model } from "./types.ts";

function tableNotes({ tables }: Model, from: number, to: number): Note[] {
  return tables.flatMap(({ name, span: [first, last] }) => {
    // A value dated at the end of its day covers that day.
    const [before, after] = [first - 1 - from, to - last];
    const held = [
      ...(before > 0 ? [`its first value is held for the ${formatNumber(first - from)} days before`] : []),
      ...(after > 0 ? [`its last value is held for the ${formatNumber(after)} days after`] : []),
    ];
    if (held.length === 0) return [];
    const tell = first > to || last < from ? warning : note;
    const message = `The table of ${quote(name)} runs from t = ${formatNumber(first)} to ${formatNumber(last)}, and ${held.join(", and ")}. Add points to assume something else.`;
    return [tell("table-held", message)];
  });
}

function eventNotes({ equations: { events, scope }, values }: Model, start: number): Note[] {
  const times = scope.graph.evaluator(events.map(({ time }) => time))(values);
  const early = [...new Set(events.filter((_, at) => times[at] < start).map(({ field }) => field))];
  if (early.length === 0) return [];
  const message = `${listNames(early)} falls before the model's start at t = ${formatNumber(start)}, so it never happens. Start earlier, or put its effect in the initial state.`;
  return [warning("event-before-start", message)];
}

function reproductionNotes({ declaration, equations, states }: Model): Note[] {
  const { transmission, reproduction, flows, scope } = equations;
  if (declaration.reproductionNumber !== undefined) return [];
  if (reproduction === undefined || !transmission) {
    const isLinear = flows.every(({ rate }) => {
      const read = scope.graph.leavesOf("state", [rate]);
      return new Set(read.map((state) => compartmentOf(states[state]))).size < 2;
    });
    const message =
      "There is no Rt, since the infected states and their exits cannot be told from the flows. Declare reproductionNumber to get one.";
    return isLinear ? [] : [note("rt-unknown", message)];
  }
  const { infected, contagions } = transmission;
  const families = [...new Set(infected.map((state) => familyOf(states[state])))];
  const message = `Rt is the leading eigenvalue of the next-generation matrix, with ${listNames(families)} as the infected states. Declare reproductionNumber to use another.`;
  if (contagions.length === 1) return [note("rt-next-generation", message)];
  const firsts = listNames(contagions.map(([state]) => compartmentOf(states[state])));
  const apart = `${firsts} spread apart from one another, and Rt is the largest of theirs, even where nobody has that one or it is no infection. ${message}`;
  return [warning("rt-several", apart)];
}

function stageNotes({ outputs }: Model): Note[] {
  const missing = [
    ...new Set(outputs.filter(({ missesFlows }) => missesFlows).map(({ name }) => familyOf(name))),
  ];
  if (missing.length === 0) return [];
  const message = `${listNames(missing)} reads a state with stages but is no multiple of a flow's rate, so it follows all who are in that state, and not those who leave it. To count those, name the flow's rate in define and use that name.`;
  return [warning("output-not-a-flow", message)];
}

/** A built-in model's contact matrix is made up, and decides who is infected. */
function contactNotes({ declaration, parameters, strata, given }: Model): Note[] {
  const isAssumed = parameters.some(({ name }) => strata.isPairwise(name) && !given.has(name));
  if (!isAssumed || BUILT_IN_MODELS.get(declaration.name ?? "") !== declaration) return [];
  const message =
    "The model's own contact matrix was used, which is synthetic. Give your population's in parameters, with the size of each group.";
  return [warning("contacts-assumed", message)];
}

/** For a run that ends at `endTime`. */
export function modelNotes(model: Model, endTime: number): Note[] {
  const { scope, startTime } = model.equations;
  const start = scope.graph.constantValue(startTime, model.values);
  return [
    ...eventNotes(model, start),
    ...tableNotes(model, start, endTime),
    ...reproductionNotes(model),
    ...stageNotes(model),
    ...contactNotes(model),
  ];
}
