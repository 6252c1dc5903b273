import { InputError } from "../../base/errors.ts";
import { once } from "../../steps/combinators.ts";
import type { Computation } from "../../steps/computation.ts";
import { gaussianProcess } from "./gaussian-process.ts";
import { movingAverage } from "./moving-average.ts";
import type { MovingAverageSettings, Smoothing } from "./settings.ts";
import type { RawSeries, Smoothed } from "./types.ts";

const DAILY_WINDOW = 7;
const WEEKLY_WINDOW = 3;
const AVERAGE_WORK_PER_POINT = 0.03;

/** A window that passes an end of the series gives no value: on a trend, a shorter one would be biased. */
function average({ values, spacing }: RawSeries, settings: MovingAverageSettings): Computation<Smoothed> {
  const window = settings.window ?? (spacing === 1 ? DAILY_WINDOW : WEEKLY_WINDOW);
  const centred = settings.name === "centred-average";
  const [before, after] = centred ? [window >> 1, window >> 1] : [window - 1, 0];
  if (before + after >= values.length) {
    const message = `The average needs ${before + after + 1} points, and the series has ${values.length}. Give more data or a shorter window.`;
    throw new InputError("too-few-points", message);
  }
  return once("smoothing", AVERAGE_WORK_PER_POINT * values.length, () => {
    const mean = movingAverage(values, window, centred).map((value) => Math.max(0, value));
    return { mean: mean.fill(Number.NaN, 0, before).fill(Number.NaN, values.length - after), notes: [] };
  });
}

export function smooth(series: RawSeries, smoothing: Smoothing): Computation<Smoothed> {
  const settings = typeof smoothing === "string" ? { name: smoothing } : smoothing;
  return settings.name === "gaussian-process"
    ? gaussianProcess(series, { ...settings, name: settings.name })
    : average(series, { ...settings, name: settings.name });
}
