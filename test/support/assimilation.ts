import { assimilateTask } from "../../core/tasks/assimilate/task.ts";
import { pointsOf, withPoissonNoise } from "./calibration.ts";
import { runTask } from "./tasks.ts";

export function assimilate(input, file?) {
  return runTask(assimilateTask, input, file);
}

/** An SIR epidemic in ten million people whose transmission is `betaOn(day)`, by small Euler steps. */
export function drivenEpidemic(days, betaOn, firstInfected = 500) {
  const [population, gamma, parts] = [1e7, 0.2, 50];
  let [susceptible, infected] = [population - firstInfected, firstInfected];
  return Array.from({ length: days }, (_, day) => {
    const before = susceptible;
    for (let part = 0; part < parts; part++) {
      const infections = (betaOn(day) * susceptible * infected) / population / parts;
      susceptible -= infections;
      infected += infections - (gamma * infected) / parts;
    }
    return { cases: before - susceptible, infected, rt: (betaOn(day) * susceptible) / population / gamma };
  });
}

/** The input that tracks waves about four months apart with nothing but defaults. */
export function wavesInput(days, more = {}) {
  const truth = drivenEpidemic(days, (day) => 0.21 + 0.06 * Math.cos(day / 20));
  const cases = pointsOf(withPoissonNoise(truth.map(({ cases }) => cases)));
  return { model: "seir", population: 1e7, data: { cases }, ...more };
}

export function lastOf({ lower, median, upper }) {
  return [lower.at(-1), median.at(-1), upper.at(-1)];
}
