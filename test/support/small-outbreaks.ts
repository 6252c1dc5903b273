/** Small outbreaks event by event (Gillespie 1977), and the exact filter of a chain-binomial. */

import { Random } from "../../core/math/random.ts";

/** For each day: its onsets, and the exposed and infectious at its end. */
export function smallOutbreak({ N, beta, sigma, gamma, seeded }, days, seed) {
  const random = new Random(seed, 78);
  let [S, E, I] = [N - seeded, 0, seeded];
  return Array.from({ length: days }, () => {
    let cases = 0;
    for (let time = 0; E + I > 0; ) {
      const [infection, onset] = [(beta * S * I) / N, sigma * E];
      const total = infection + onset + gamma * I;
      time -= Math.log(random.uniform()) / total;
      if (time > 1) break;
      const chosen = total * random.uniform();
      if (chosen < infection) [S, E] = [S - 1, E + 1];
      else if (chosen < infection + onset) [E, I, cases] = [E - 1, I + 1, cases + 1];
      else I--;
    }
    return { cases, E, I };
  });
}

function binomialMasses(trials, chance) {
  let masses = [1];
  for (let trial = 0; trial < trials; trial++)
    masses = [...masses, 0].map((mass, count) => mass * (1 - chance) + (masses[count - 1] ?? 0) * chance);
  return masses;
}

/** For each day, P(S, I | the counts so far) as [S][I], in an SIR with one step a day and Poisson counts of its infections. */
export function exactFilter({ N, beta, gamma, I0 }, counts) {
  const empty = () => Array.from({ length: N + 1 }, () => Array<number>(N + 1).fill(0));
  let masses = empty();
  masses[N - I0][I0] = 1;
  return counts.map((count) => {
    const next = empty();
    for (let S = 0; S <= N; S++) {
      for (let I = 0; S + I <= N; I++) {
        const recoveries = binomialMasses(I, 1 - Math.exp(-gamma));
        for (const [infected, chance] of binomialMasses(S, 1 - Math.exp((-beta * I) / N)).entries()) {
          const weight = masses[S][I] * chance * infected ** count * Math.exp(-infected);
          for (const [recovered, mass] of recoveries.entries())
            next[S - infected][I + infected - recovered] += weight * mass;
        }
      }
    }
    const total = next.flat().reduce((sum, mass) => sum + mass);
    masses = next.map((row) => row.map((mass) => mass / total));
    return masses;
  });
}
