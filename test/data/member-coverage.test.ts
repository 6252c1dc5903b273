import { expect, test } from "vitest";
import { drawGamma, drawNegativeBinomial, drawPoisson } from "../../core/math/draws.ts";
import { Random } from "../../core/math/random.ts";
import { mean } from "../../core/math/summary.ts";
import { calibrate, dateAfter } from "../support/calibration.ts";
import { AGES_TRUTH, ageCases } from "../support/groups.ts";
import { IN_FULL } from "../support/reference.ts";
import { noteCodes } from "../support/tasks.ts";

const [GROUPS, TRAINED, DAYS] = [8, 84, 112];
/** An outbreak's parameters tend to miss together, so fewer would say little of their coverage. */
const OUTBREAKS = 60;
const TIMEOUT_MS = 600_000;

const NOISES = {
  Poisson: (random) => (expected) => drawPoisson(random, expected),
  "size 8": (random) => (expected) => drawNegativeBinomial(random, expected, 8),
  "sizes from 5 to 40": (random) => (expected, group) =>
    drawNegativeBinomial(random, expected, 5 + 5 * group),
  "size 20 common to a day's groups": (random) => {
    const factors = Array.from({ length: DAYS }, () => drawGamma(random, 20) / 20);
    return (expected, _, day) => drawPoisson(random, expected * factors[day]);
  },
};

const held = ({ points }) =>
  mean(points.map(({ observed, quantiles: [low, high] }) => Number(low <= observed && observed <= high)));

test.each(Object.keys(NOISES))(
  "95% intervals of a fit to age groups hold the truth: %s",
  async (label) => {
    const [parameters, members, totals, alarms] = [[], [], [], []];
    for (let outbreak = 0; outbreak < OUTBREAKS; outbreak++) {
      const input = await ageCases(GROUPS, DAYS, NOISES[label](new Random(outbreak)));
      const result = await calibrate({ ...input, trainTo: dateAfter(TRAINED), levels: [0.025, 0.975] });
      for (const [name, truth] of Object.entries(AGES_TRUTH))
        parameters.push(
          Number(result.intervals[name].lower <= truth && truth <= result.intervals[name].upper),
        );
      members.push(...Object.values(result.projection.series).map(held));
      totals.push(held(result.projection.totals.cases));
      alarms.push(Number(noteCodes(result).includes("residuals-shared")));
      expect(noteCodes(result)).not.toContain("several-modes");
    }
    if (IN_FULL) console.info(label, [parameters, members, totals, alarms].map(mean));
    // The fit cannot allow for noise that the groups have in common, and must say so.
    if (label.includes("common")) expect(mean(alarms)).toBeGreaterThan(0.75);
    else {
      expect(mean(alarms)).toBeLessThan(0.05);
      expect(mean(parameters)).toBeGreaterThan(0.9);
    }
    expect(mean(members)).toBeGreaterThan(0.92);
    expect(mean(totals)).toBeGreaterThan(0.9);
  },
  TIMEOUT_MS,
);
