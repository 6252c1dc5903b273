/** What the benchmarks share: CPU timing and table output. */

import { type Cell, toTextTable } from "../../core/base/tables.ts";
import { median } from "../../core/math/summary.ts";

export interface Repeats {
  /** Calls before timing, so that the code is compiled. */
  warmUp?: number;
  rounds?: number;
  callsPerRound?: number;
}

function cpuNow(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The median CPU time of one call, in milliseconds, garbage collection and compiler threads included. */
export async function cpuMilliseconds(
  work: () => unknown,
  { warmUp = 20, rounds = 9, callsPerRound = 10 }: Repeats = {},
): Promise<number> {
  for (let call = 0; call < warmUp; call++) await work();
  const times: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const before = cpuNow();
    for (let call = 0; call < callsPerRound; call++) await work();
    times.push((cpuNow() - before) / callsPerRound);
  }
  return median(times);
}

export function printTable(title: string, header: string[], rows: Cell[][]): void {
  console.log(`\n${title}\n${toTextTable(header, rows)}`);
}
