import { test } from "vitest";
import { readHistory } from "../../../core/forecast/data/history.ts";
import { regress } from "../../../core/forecast/model/regression.ts";
import { situationOf } from "../../../core/forecast/model/situation.ts";
import { Random } from "../../../core/math/random.ts";
import { toRegular } from "../../../core/series/regular.ts";
import { minimise } from "../../../scripts/skill/bfgs.ts";
import { fitCoefficients } from "../../../scripts/skill/fit.ts";
import { expectClose } from "../../support/close.ts";
import { times, weekly } from "./support.ts";

test("BFGS finds the bottom of Rosenbrock's valley", () => {
  const valley = ([x, y]) => ({
    value: (1 - x) ** 2 + 100 * (y - x * x) ** 2,
    gradient: [-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)],
  });
  for (const coordinate of minimise(valley, 2)) expectClose(coordinate, 1, 2e-3);
});

test("the fit recovers a known rule", () => {
  const random = new Random(1);
  const lessons = times(1000, () => {
    const rate = 0.2 * random.normal();
    const series = toRegular(weekly(times(10, (week) => Math.round(1e5 * Math.exp(rate * week)))));
    const situation = situationOf(readHistory(series));
    const neighbourhood = { places: 1, growthGap: 0.03 * random.normal(), sharedExcess: 0 };
    const centre = situation.trend.level + 0.5 * situation.trend.growth;
    const observed = times(4, () => Math.expm1(centre + 2 * neighbourhood.growthGap + 0.1 * random.normal()));
    return { situation, neighbourhood, observed, logWeight: 0.1, countWeight: 0, centre };
  });
  const fitted = fitCoefficients(lessons);
  for (const coefficient of fitted.neighbours.growthGap) expectClose(coefficient, 2, 0.15);
  for (const { situation, centre } of lessons.slice(0, 10)) {
    for (const week of regress(situation, fitted)) {
      expectClose(week.centre, centre, 0, 0.03);
      expectClose(week.spread, Math.hypot(0.1, 0.06), 0.25);
    }
  }
});
