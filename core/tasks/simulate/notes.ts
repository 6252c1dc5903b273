/** What a reader of a simulation should be told. */

import { listNames, quote } from "../../base/names.ts";
import { type Note, note, warning } from "../../base/notes.ts";
import { formatNumber } from "../../base/tables.ts";
import { maximum, minimum } from "../../math/summary.ts";
import { defaultPopulation, modelNotes } from "../../models/index.ts";
import { isStochastic } from "../../process/settings.ts";
import type { Simulation } from "../../simulation/request.ts";
import type { SolvedRun } from "../../simulation/run.ts";
import { columnOf, SINGLE_PRECISION_DIGITS, type Table } from "../../simulation/table.ts";
import { initialState } from "../../solver/index.ts";

/** Differences below this share of a curve's size are the solver's own. */
const SOLVER_NOISE = 1e-5;

function sizeOf(column: Table): number {
  return Math.max(maximum(column), -minimum(column));
}

function columnsOf({ timeline: { times } }: Simulation, { trajectory }: SolvedRun): Table[] {
  const length = trajectory.length / times.length;
  return Array.from({ length }, (_, quantity) => columnOf(trajectory, quantity, times.length));
}

export function setupNotes({
  model,
  request,
  timeline: { times },
  drawCount,
  isSinglePrecision,
}: Simulation): Note[] {
  const notes = modelNotes(model, request.days);
  const { noise } = request;
  const assumed = defaultPopulation(request, model);
  if (assumed !== undefined) {
    const meaning = assumed === 1 ? "so the results are shares of it" : "the model's default";
    notes.push(
      note(
        "population-assumed",
        `The population is ${formatNumber(assumed)}, ${meaning}. Set population to change it.`,
      ),
    );
  }
  const idleDraws = Object.keys(request.draws ?? {}).filter((name) => model.idle.includes(name));
  if (idleDraws.length > 0) {
    const cause = "If initialState replaces a value that they set, leave it out: the bands are too narrow.";
    notes.push(warning("draws-no-effect", `The draws of ${listNames(idleDraws)} change nothing. ${cause}`));
  }
  if (model.openSplines.length > 0) {
    const cure = "Fitted coefficients need the to that they were fitted with.";
    notes.push(
      note(
        "spline-end",
        `The spline of ${listNames(model.openSplines)} ends at t = ${request.days}, as it has no to. ${cure}`,
      ),
    );
  }
  const { time } = initialState(model);
  if (time > 0) {
    notes.push(
      warning(
        "late-start",
        `The model starts at t = ${formatNumber(time)}. Until then it is shown at its initial state, with no flows.`,
      ),
    );
  }
  if (times[times.length - 1] < request.days) {
    notes.push(
      note("whole-weeks", `The results end at t = ${times[times.length - 1]}, the last whole week.`),
    );
  }
  if (drawCount > 0 && !isStochastic(request.process)) {
    const covers = noise ? "and the observation noise" : "and leave out observation noise";
    notes.push(
      note(
        "simulated-bands",
        `The bands span ${drawCount} draws of the parameters ${covers}. They assume that the model is right.`,
      ),
    );
  }
  if (isSinglePrecision) {
    const message = `The result is so large that its series have ${SINGLE_PRECISION_DIGITS} significant digits. A smaller one has them all.`;
    notes.push(note("single-precision", message));
  }
  return notes;
}

export function runNotes(simulation: Simulation, run: SolvedRun): Note[] {
  const { model } = simulation;
  const columns = columnsOf(simulation, run);
  const notes = [...run.notes];
  const negative = model.states.filter(
    (_, index) => minimum(columns[index]) < -SOLVER_NOISE * sizeOf(columns[index]),
  );
  if (negative.length > 0) {
    notes.push(
      warning(
        "negative-state",
        `${listNames(negative)} went below zero. Check the initial values, and that no flow leaves an empty state.`,
      ),
    );
  }
  const names = [...model.outputs.map(({ name }) => name), "rt"];
  const broken = names.filter(
    (_, index) => columns[model.states.length + index]?.every(Number.isFinite) === false,
  );
  if (broken.length > 0) {
    notes.push(
      warning(
        "undefined-value",
        `${listNames(broken)} is null where it has no finite value, as after a division by zero.`,
      ),
    );
  }
  return notes;
}

export function scenarioNotes(
  simulation: Simulation,
  name: string,
  scenario: SolvedRun,
  baseline: SolvedRun,
): Note[] {
  const unchanged = columnsOf(simulation, baseline);
  const differs = columnsOf(simulation, scenario).some((column, index) => {
    const before = unchanged[index];
    const allowed = SOLVER_NOISE * sizeOf(before);
    return column.some((value, at) => Math.abs(value - before[at]) > allowed);
  });
  if (differs) return [];
  const reason =
    "It may begin after the outbreak or the period has ended, or change what only sets the initial state.";
  return [warning("scenario-no-effect", `Scenario ${quote(name)} makes no difference. ${reason}`)];
}
