/** An SIR outbreak in a household-sized population, whose likelihood can be summed over every state. */

import { pointsOf, START } from "./calibration.ts";

const PEOPLE = 14;
const REPORTED = 0.8;
export const REPORTS = [1, 0, 2, 1, 3, null, 1, 0, 1, 0];

export const SMALL_OUTBREAK = {
  model: {
    parameters: { beta: 0.9, gamma: 0.3 },
    states: { S: PEOPLE - 2, I: 2, R: 0 },
    flows: [
      { from: "S", to: "I", rate: `beta * S * I / ${PEOPLE}` },
      { from: "I", to: "R", rate: "gamma * I" },
    ],
    outputs: { cases: { flow: `${REPORTED} * beta * S * I / ${PEOPLE}` }, ill: { level: "I" } },
  },
  data: { cases: pointsOf(REPORTS) },
  start: START,
  loss: "poisson",
  process: { name: "stochastic", stepsPerDay: 1 },
};

const factorial = (count) => (count < 2 ? 1 : count * factorial(count - 1));

function binomialMasses(trials, hazard) {
  const masses = [Math.exp(-hazard * trials)];
  for (let count = 0; count < trials; count++)
    masses.push((masses[count] * Math.expm1(hazard) * (trials - count)) / (count + 1));
  return masses;
}

/**
 * The forward algorithm. For each day it gives the likelihood so far, and given the reports so far, the mean of those
 * ill and the chances of that day's number of infections.
 */
export function forward({ beta, gamma }, reports = REPORTS) {
  const size = PEOPLE + 1;
  let masses = new Float64Array(size * size);
  masses[(PEOPLE - 2) * size + 2] = 1;
  return reports.map((report) => {
    const next = new Float64Array(size * size);
    const infections = new Array(size).fill(0);
    const densities = infections.map((_, count) =>
      report === null ? 1 : ((REPORTED * count) ** report * Math.exp(-REPORTED * count)) / factorial(report),
    );
    for (const [state, mass] of masses.entries()) {
      if (mass === 0) continue;
      const [susceptible, ill] = [Math.floor(state / size), state % size];
      const recoveries = binomialMasses(ill, gamma);
      binomialMasses(susceptible, (beta * ill) / PEOPLE).forEach((chance, infected) => {
        const weight = mass * chance * densities[infected];
        infections[infected] += weight;
        for (let recovered = 0; recovered <= ill; recovered++)
          next[(susceptible - infected) * size + ill + infected - recovered] +=
            weight * recoveries[recovered];
      });
    }
    masses = next;
    const likelihood = next.reduce((total, mass) => total + mass, 0);
    const meanIll = next.reduce((total, mass, state) => total + mass * (state % size), 0) / likelihood;
    return { likelihood, meanIll, infections: infections.map((mass) => mass / likelihood) };
  });
}

export function exactLogLikelihood(parameters) {
  return Math.log(forward(parameters).at(-1).likelihood);
}

export function meanReport({ infections }) {
  return REPORTED * infections.reduce((total, chance, count) => total + chance * count, 0);
}
