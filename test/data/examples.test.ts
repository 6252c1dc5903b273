import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli } from "../support/cli.ts";
import { ROOT } from "../support/sources.ts";

const manual = readFileSync(join(ROOT, "docs/examples.md"), "utf8").replaceAll("\\\n", "");

/** Runs the manual's command that has these words. */
async function documented(words) {
  const line = manual.split("\n").find((each) => each.startsWith("epiedge ") && each.includes(words));
  const args = line.replaceAll("'", "").split(/\s+/).slice(1);
  const { code, stdout, stderr } = await cli([...args, "--json"]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

function expectRecovered({ estimate, intervals }, truth, widestShare) {
  for (const [name, value] of Object.entries<number>(truth)) {
    const { lower, upper } = intervals[name];
    expect(lower, name).toBeLessThan(value);
    expect(upper, name).toBeGreaterThan(value);
    expect(upper - lower, name).toBeLessThan(widestShare * estimate[name]);
  }
}

test("the fit by age finds the truth, and each vaccination does what the manual says", async () => {
  const result = await documented("age-groups.json");
  expect(Object.keys(result.fitted)).toEqual(["cases[0-4]", "cases[5-17]", "cases[18-64]", "cases[65+]"]);
  expectRecovered(result, { beta: 0.04, I0: 40, reporting: 0.3 }, 0.5);
  const [old, young] = result.scenarios.map(({ summary }) => summary);
  expect(young.cases.change).toBeLessThan(old.cases.change);
  expect(old.deaths.change).toBeLessThan(young.deaths.change);
  expect([old.cases.assumed, old.deaths.assumed]).toEqual([false, true]);
  expect(result.notes.filter(({ level }) => level === "warning").map(({ code }) => code)).toEqual([
    "output-assumed",
  ]);
});

test("the small outbreak dies out as often as its branching process", async () => {
  const { extinction, scenarios } = await documented("outbreak-risk.json");
  // With two infectious stages and R0 = 2, q = (2 - q)^-2.
  const chance = (3 - Math.sqrt(5)) / 2;
  expect(Math.abs(extinction.probability - chance)).toBeLessThan(3 * extinction.standardError);
  expect(scenarios[0].extinction.interval[0]).toBeGreaterThan(extinction.interval[1]);
});

test("if2 finds the outbreak's transmission, and a likelihood ratio does not reject the truth", async () => {
  const [fit, truth] = await Promise.all([documented("outbreak-fit.json"), documented("likelihood ")]);
  expect(Math.abs(fit.estimate.beta / 0.6 - 1)).toBeLessThan(0.25);
  // Half the 95% point of chi-squared with one degree of freedom.
  expect(Math.abs(fit.logLikelihood - truth.logLikelihood)).toBeLessThan(1.92);
});

test("the effect of mobility and the size of the event are found", async () => {
  const result = await documented("mobility.json");
  expectRecovered(result, { beta: 0.5, effect: 2, arrivals: 800 }, 0.5);
  expect(result.simulation.model.curves.mobility.points.at(-1).date).toBe(result.dates.at(-1));
  expect(result.notes.map(({ code }) => code)).not.toContain("table-held");
});
