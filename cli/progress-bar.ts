import { formatNumber } from "../core/base/tables.ts";
import type { Progress } from "../core/steps/computation.ts";
import { printable } from "../core/tasks/engine/render.ts";

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\u001b[K";

/** Redraws one line of standard error, if that is a terminal. */
export function showProgress({ fraction, stage, objective }: Progress): void {
  if (!process.stderr.isTTY) return;
  const bar = "█".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const percent = String(Math.floor(fraction * 100)).padStart(3);
  const best = objective === undefined ? "" : `, objective ${formatNumber(objective)}`;
  const line = `${bar} ${percent}% ${printable(stage)}${best}`;
  process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || Infinity) - 1));
}

export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
}
