/** A fit under way: its stage, how far it has come, and the loss as it falls. */

import type { CalibrationResult } from "../../../core/calibration/result.ts";
import { writeValue } from "../../../core/charts/wording.ts";
import type { Progress } from "../../../core/steps/computation.ts";
import { Chart } from "../../common/chart.ts";
import { element, fill } from "../../common/dom.ts";
import { section, wording } from "../context.ts";

/** Steps come many times a second; drawing each would slow the fit. */
const REDRAW_MILLISECONDS = 150;
const MOST_READINGS = 200;

/** `unit` names what `counts` counts; `losses` has the best loss after each. */
function lossChart(unit: string, counts: readonly number[], losses: readonly number[]): HTMLElement {
  const stride = Math.ceil(counts.length / MOST_READINGS);
  const isShown = (_: number, index: number): boolean => index % stride === 0 || index === counts.length - 1;
  const [x, y] = [counts.filter(isShown), losses.filter(isShown)];
  const log = Math.min(...y) > 0 && Math.max(...y) > 10 * Math.min(...y);
  const content = {
    title: "The best loss so far",
    lines: {
      layers: [{ kind: "line" as const, x, y }],
      x: { label: unit, integer: true },
      y: { label: "Loss: lower is a closer fit", zero: false, log },
    },
    columns: [unit, "Loss"],
    readings: x.map((count, index) => ({
      x: count,
      y: y[index],
      cells: [`${unit}: ${wording.number(count)}`, writeValue(y[index], wording)],
    })),
    isLow: true,
  };
  return new Chart(content, wording).element;
}

export class ProgressDisplay {
  readonly #status = element("p", { role: "status" }, "Starting…");
  readonly #bar = element("progress", { max: 1, value: 0, "aria-label": "Progress of the fit" });
  readonly #chart = element("div");
  readonly #losses: number[] = [];
  readonly #stepsWithLoss: number[] = [];
  #steps = 0;
  #redraw?: number;

  constructor(parent: HTMLElement) {
    fill(parent, section("The search", this.#status, this.#bar, this.#chart));
    parent.scrollIntoView({ block: "nearest" });
  }

  update({ fraction, stage, objective }: Progress): void {
    this.#steps++;
    if (typeof objective === "number") {
      this.#losses.push(objective);
      this.#stepsWithLoss.push(this.#steps);
    }
    this.#bar.value = fraction;
    this.say(`Running: ${stage}`);
    this.#redraw ??= setTimeout(() => this.#draw(), REDRAW_MILLISECONDS);
  }

  say(message: string): void {
    // A screen reader would repeat a message that was only set again.
    if (this.#status.textContent !== message) this.#status.textContent = message;
  }

  end(outcome: "Finished" | "Cancelled" | "Stopped"): void {
    this.#bar.remove();
    this.say(`${outcome} after ${wording.number(this.#steps)} ${this.#steps === 1 ? "step" : "steps"}.`);
    this.#status.className = "caption";
    this.#draw();
  }

  /** The result's own trace is finer than one loss for each step. */
  showTrace({ evaluations, objective }: CalibrationResult["trace"]): void {
    if (objective.length > 1) fill(this.#chart, lossChart("Runs of the model", evaluations, objective));
  }

  #draw(): void {
    clearTimeout(this.#redraw);
    this.#redraw = undefined;
    if (this.#losses.length > 0) fill(this.#chart, lossChart("Steps", this.#stepsWithLoss, this.#losses));
  }
}
