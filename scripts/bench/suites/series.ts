/** The reader's time, from a small request's file to a 10 MB one. */

import { isoFromDay } from "../../../core/series/calendar.ts";
import { readSeries } from "../../../core/series/read.ts";
import { cpuMilliseconds, printTable } from "../measure.ts";

const MEGABYTE = 1024 * 1024;
const FIRST_DAY = 18_300;
const DAYS = 1000;

/** Counts that rise and fall, the same on every run. */
function count(day: number, place: number): number {
  return (day * 7919 + place * 104_729) % 5003;
}

function smallFile(days: number): Uint8Array {
  const rows = Array.from({ length: days }, (_, day) => `${isoFromDay(FIRST_DAY + day)},${count(day, 0)}\n`);
  return Buffer.from(`date,cases\n${rows.join("")}`);
}

/** A row per place and day, with as many places as it takes. */
function longFile(bytes: number): Uint8Array {
  let text = "date,code,region,cases,deaths,rate\n";
  for (let place = 0; text.length < bytes; place++) {
    for (let day = 0; day < DAYS && text.length < bytes; day++) {
      const cases = count(day, place);
      text += `${isoFromDay(FIRST_DAY + day)},R${place},Region ${place},${cases},${cases % 37},${(cases / (place + 3)).toFixed(2)}\n`;
    }
  }
  return Buffer.from(text);
}

const small = [];
for (const days of [30, 120, 365]) {
  const file = smallFile(days);
  small.push([days, await cpuMilliseconds(() => readSeries(file), { warmUp: 2000, callsPerRound: 200 })]);
}
printTable("Reading a small CSV, warm", ["days", "CPU ms"], small);

const large = [];
for (const megabytes of [1, 2, 5, 10]) {
  const file = longFile(megabytes * MEGABYTE);
  const read = (): Promise<unknown> => readSeries(file, { location: "Region 7", column: "cases" });
  const time = await cpuMilliseconds(read, { warmUp: 3, rounds: 5, callsPerRound: 1 });
  large.push([megabytes, time, time / megabytes]);
}
printTable("Reading one place from a long CSV", ["MB", "CPU ms", "ms per MB"], large);
