/** Batches of SEIR(+AHD) beside the same method in scalar C, and the solver's work counts beside its CPU time. */

import { Random } from "../../../core/math/random.ts";
import { type Model, resolveModel } from "../../../core/models/index.ts";
import {
  type Batch,
  createSolver,
  outputQuantities,
  type SolverRequest,
} from "../../../core/solver/index.ts";
import { encodePlan, runPlan } from "../../../core/solver/kernel.ts";
import { compileProgram } from "../../../core/solver/program.ts";
import { solverSettings } from "../../../core/solver/settings.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { compilePeer, runPeer } from "../peer.ts";

const MEMBERS = 2048;
const DAYS = 60;
/** The parameters of the rates, which come first and which the peer takes in the same order. */
const RATE_PARAMETERS = 12;
const MID_OUTBREAK = [5_400_000, 30_000, 40_000, 10_000, 300, 17_700, 2_000, 5_498_000];

function daily(days: number): number[] {
  return Array.from({ length: days }, (_, day) => day + 1);
}

/** Members spread over the default bounds of what the model fits. */
function drawMembers({ parameters, defaultFit }: Model, count: number): number[][] {
  const random = new Random(1);
  return Array.from({ length: count }, () =>
    parameters.map(({ name, value, bounds: [low, high] = [value, value] }) =>
      defaultFit.includes(name) ? low + (high - low) * random.uniform() : value,
    ),
  );
}

function runC(members: number[][]): { milliseconds: number; last: number[] } | undefined {
  const program = compilePeer("seir-ahd.c", "-O3");
  const rates = members.map((row) => row.slice(0, RATE_PARAMETERS));
  return program ? runPeer(program, [], [MEMBERS, DAYS, MID_OUTBREAK, rates]) : undefined;
}

async function besideC(): Promise<void> {
  const model = resolveModel({ model: "seir-ahd" });
  const members = drawMembers(model, MEMBERS);
  const batch: Batch = {
    count: MEMBERS,
    parameters: Float64Array.from(members.flat()),
    times: daily(DAYS),
    initial: { time: 0, states: Float64Array.from(MID_OUTBREAK) },
  };
  const quantities = [{ level: "H" }, { level: "D" }];
  const exact = createSolver(model, quantities, "fine").solve(batch).values;
  const into = new Float64Array(exact.length);
  const lastOf = (values: Float64Array): Float64Array =>
    values.filter((_, index) => index % DAYS === DAYS - 1);
  const errorOf = (last: ArrayLike<number>): string =>
    Math.max(...lastOf(exact).map((value, index) => Math.abs(last[index] / value - 1))).toExponential(1);

  const peer = runC(members);
  const rows = [["C, -O3, RK4", peer?.milliseconds ?? "absent", peer && 1, peer && errorOf(peer.last)]];
  const methods: [string, SolverRequest][] = [
    ["RK4", { stepsPerDay: 1 }],
    ["default accuracy", "default"],
  ];
  for (const [method, request] of methods) {
    for (const isDeclared of [false, true]) {
      const settings = solverSettings(request);
      const plan = encodePlan(compileProgram(model, quantities, settings.stepsPerDay === 0), isDeclared);
      const solve = (): Float64Array => runPlan(plan, settings, { ...batch, into }).values;
      const time = await cpuMilliseconds(solve);
      const name = `${isDeclared ? "declared" : "built in"}, ${method}`;
      rows.push([name, time, peer && peer.milliseconds / time, errorOf(lastOf(solve()))]);
    }
  }
  printTable(
    `${MEMBERS} solves of SEIR(+AHD) over ${DAYS} days, H and D recorded daily`,
    ["solver", "ms", "speed beside C", "worst error on the last day"],
    rows,
  );
}

async function workCounts(): Promise<void> {
  const sizes = [1, 8, 32, 256];
  const rows = [];
  for (const name of ["sir", "siru", "seirpd-q", "seir-ahd"]) {
    const model = resolveModel({ model: name });
    const solver = createSolver(model, outputQuantities(model).slice(0, 2));
    for (const days of [1, 200]) {
      const cells = [];
      for (const count of sizes) {
        const batch = {
          count,
          parameters: Float64Array.from(drawMembers(model, count).flat()),
          times: daily(days),
        };
        const time = await cpuMilliseconds(() => solver.solve(batch), {
          rounds: 5,
          callsPerRound: Math.ceil(40_000 / solver.solve(batch).work),
        });
        cells.push(
          `${((1000 * time) / count).toFixed(2)} / ${(solver.solve(batch).work / count).toFixed(2)}`,
        );
      }
      rows.push([`${name}, ${days} d`, ...cells]);
    }
  }
  printTable(
    "Microseconds / counted work for one member, by the size of its batch",
    ["model", ...sizes.map(String)],
    rows,
  );
}

await besideC();
await workCounts();
