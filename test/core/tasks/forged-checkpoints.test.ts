import { expect, test } from "vitest";
import { decodeCheckpoint, encodeCheckpoint } from "../../../core/tasks/engine/checkpoint.ts";
import { Execution } from "../../../core/tasks/engine/execution.ts";
import { TASKS } from "../../../core/tasks/registry.ts";
import { pointsOf } from "../../support/calibration.ts";

const data = { cases: pointsOf([3, 5, 6, 9, 14, 17, 25, 31, 44, 56, 70, 88]) };
const fitBy = (method) => ({ model: "sir", population: 1e4, data, fit: ["beta", "I0"], method });

function holderOf(state, field) {
  if (typeof state !== "object" || state === null || ArrayBuffer.isView(state)) return undefined;
  if (field in state) return state;
  return Object.values(state).reduce((found, part) => found ?? holderOf(part, field), undefined);
}

test.each([
  ["rt", "results", 2e8, TASKS.rt.example()],
  ["forecast", "totals", { length: 2e8 }, TASKS.forecast.example()],
  ["calibrate", "iterations", Number.NaN, fitBy("particle-swarm")],
  ["calibrate", "cursor", -1e15, fitBy("differential-evolution")],
  ["calibrate", "power", Number.NaN, fitBy({ name: "tmcmc", particles: 100 })],
])("%s refuses a state whose %s was set to %o under a valid checksum", (name, field, value, input) => {
  const execution = Execution.start(TASKS[name], input);
  let saved = decodeCheckpoint(execution.checkpointBytes());
  while (!holderOf(saved.state, field) && !execution.advance(1))
    saved = decodeCheckpoint(execution.checkpointBytes());
  holderOf(saved.state, field)[field] = value;
  const resume = () => {
    const forged = Execution.resume(TASKS[name], decodeCheckpoint(encodeCheckpoint(saved)));
    for (let request = 0; request < 20 && !forged.advance(5000); request++);
  };
  expect(resume).toThrow(expect.objectContaining({ code: "bad-checkpoint" }));
});
