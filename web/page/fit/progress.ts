/** A fit under way: its stage, how far it has come, and the loss as it falls. */

import { writeValue } from "../../../core/charts/wording.ts";
import type { Progress } from "../../../core/steps/computation.ts";
import { Chart } from "../../common/chart.ts";
import { element, fill } from "../../common/dom.ts";
import { section, wording } from "../context.ts";

/** Steps come many times a second; drawing each would slow the fit. */
const REDRAW_MILLISECONDS = 150;
const MOST_READINGS = 200;

interface Loss {
  step: number;
  objective: number;
}

function lossChart(losses: readonly Loss[]): HTMLElement {
  const stride = Math.ceil(losses.length / MOST_READINGS);
  const shown = losses.filter((_, index) => index % stride === 0 || index === losses.length - 1);
  const y = shown.map(({ objective }) => objective);
  const log = Math.min(...y) > 0 && Math.max(...y) > 10 * Math.min(...y);
  const content = {
    title: "The best loss so far, step by step",
    lines: {
      layers: [{ kind: "line" as const, x: shown.map(({ step }) => step), y }],
      x: { label: "Step", integer: true },
      y: { label: "Loss: lower is a closer fit", zero: false, log },
    },
    columns: ["Step", "Loss"],
    readings: shown.map(({ step, objective }) => ({
      x: step,
      y: objective,
      cells: [`Step ${wording.number(step)}`, writeValue(objective, wording)],
    })),
    isLow: true,
  };
  return new Chart(content, wording).element;
}

export class ProgressDisplay {
  readonly #status = element("p", { role: "status" }, "Starting…");
  readonly #bar = element("progress", { max: 1, value: 0, "aria-label": "Progress of the fit" });
  readonly #chart = element("div");
  readonly #losses: Loss[] = [];
  #steps = 0;
  #drawnAt = -Infinity;

  constructor(parent: HTMLElement) {
    fill(parent, section("The search", this.#status, this.#bar, this.#chart));
  }

  update({ fraction, stage, objective }: Progress): void {
    this.#steps++;
    if (Number.isFinite(objective)) this.#losses.push({ step: this.#steps, objective: objective as number });
    this.#bar.value = fraction;
    this.say(`Running: ${stage}`);
    if (performance.now() - this.#drawnAt >= REDRAW_MILLISECONDS) this.#draw();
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

  #draw(): void {
    this.#drawnAt = performance.now();
    if (this.#losses.length > 1) fill(this.#chart, lossChart(this.#losses));
  }
}
