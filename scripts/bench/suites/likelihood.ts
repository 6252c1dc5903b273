/** The likelihood of measles in Consett by particle filter, beside the same algorithm in scalar C. */

import { run } from "../../../core/index.ts";
import { maximum, mean, median, minimum, sum } from "../../../core/math/summary.ts";
import { CONSETT_MAXIMA, consett } from "../consett.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";
import { compilePeer, runPeer } from "../peer.ts";

const ROUNDS = 9;
const FILTERS = 10;

const input = { ...consett(), parameters: CONSETT_MAXIMA[0], replicates: FILTERS };
const counts = input.data.cases.map(({ value }) => value);
const program = compilePeer("consett.c", "-O2");

function combined(logLikelihoods: number[]): string {
  return Math.log(mean(logLikelihoods.map(Math.exp))).toFixed(2);
}

/** The two take turns, so that a change in the machine's speed falls on both. Our time is of the whole task. */
async function compare(particles: number): Promise<(string | number)[]> {
  const ours = { times: [] as number[], values: [] as number[] };
  const theirs = { times: [] as number[], values: [] as number[] };
  for (let seed = 0; seed < ROUNDS; seed++) {
    const evaluate = async (): Promise<void> => {
      ours.values[seed] = (await run("likelihood", { ...input, particles, seed })).logLikelihood ?? -Infinity;
    };
    const repeats = { warmUp: seed === 0 ? 3 : 0, rounds: 1, callsPerRound: 1 };
    ours.times.push((await cpuMilliseconds(evaluate, repeats)) / FILTERS);
    if (!program) continue;
    const { Beta, rho, eta } = input.parameters;
    const work = [FILTERS, particles, seed, Beta, rho, eta, counts.length, counts];
    const filters = runPeer<{ milliseconds: number; logLikelihood: number }[]>(program, [], work);
    theirs.times.push(sum(filters.map(({ milliseconds }) => milliseconds)) / FILTERS);
    theirs.values.push(...filters.map(({ logLikelihood }) => logLikelihood));
  }
  const own = [particles, median(ours.times), combined(ours.values)];
  if (!program) return [...own, "absent"];
  const ratios = theirs.times.map((time, round) => time / ours.times[round]);
  const [usual, least, most] = [median, minimum, maximum].map((pick) => pick(ratios).toFixed(2));
  return [...own, median(theirs.times), combined(theirs.values), `${usual} (${least} to ${most})`];
}

printTable(
  "One filter through Consett's 42 weeks, in daily steps",
  ["particles", "ours, ms", "log-likelihood", "C -O2, ms", "log-likelihood", "times its speed"],
  [await compare(5000), await compare(1000)],
);
