import type { Declaration } from "../schema.ts";
import { days, people, perDay, population, ratio, seedPeople, share } from "./parameters.ts";

export const siru: Declaration = {
  name: "siru",
  description:
    "Susceptible, asymptomatic (I), reported (R) and unreported (U) symptomatic (Dutra, da Silva and da Costa 2020). It starts where the onset chi1 exp(chi2 t) - chi3 is zero. CR and CU are running totals, and DR follows daily reports.",
  parameters: {
    f: share(0.39123, [0.05, 1], "share of symptomatic cases that are reported"),
    mu: perDay(0.0277, [0, 0.1], "rate at which transmission decays"),
    nu: perDay(1 / 6.20798, [0.05, 1], "rate at which symptoms appear"),
    eta: perDay(1 / 11.2784, [0.03, 1], "rate at which symptoms end"),
    N: population(210_150_000, "susceptible people at the start"),
    chi1: seedPeople(4.185, [0.01, 1e6], "amplitude of the onset"),
    chi2: perDay(0.231, [0.01, 1], "growth rate of the onset"),
    chi3: people(1, [0.01, 1000], "offset of the onset"),
    tDecay: days(20, [0, 120], "time at which transmission begins to decay"),
    tauScale: ratio(1, [0.2, 2], "transmission relative to what the onset implies"),
  },
  curves: { tau: { name: "decay", initial: "tau0", rate: "mu", from: "tDecay" } },
  states: { S: "N", I: "I0", R: 0, U: "U0", CR: 0, CU: 0, DR: 0 },
  define: {
    t0: "log(chi3 / chi1) / chi2",
    I0: "chi2 * chi3 / (f * nu)",
    U0: "I0 * (1 - f) * nu / (eta + chi2)",
    tau0: "tauScale * (chi2 + nu) / N * (eta + chi2) / ((1 - f) * nu + eta + chi2)",
    reported: "nu * f * I",
    unreported: "nu * (1 - f) * I",
  },
  flows: [
    { from: "S", to: "I", rate: "tau * S * (I + U)" },
    { from: "I", to: "R", rate: "reported" },
    { from: "I", to: "U", rate: "unreported" },
    { from: "R", rate: "eta * R" },
    { from: "U", rate: "eta * U" },
    { to: "CR", rate: "reported" },
    { to: "CU", rate: "unreported" },
    { to: "DR", rate: "reported - DR" },
  ],
  outputs: {
    cases: { flow: "reported", meaning: "new reported cases" },
    totalCases: { level: "CR", meaning: "reported cases so far" },
    unreportedCases: { flow: "unreported", meaning: "new unreported cases" },
    undetected: { level: "I + U", meaning: "infectious people who are not reported" },
  },
  reproductionNumber: "tau * S * (1 / nu + (1 - f) / eta)",
  startTime: "t0",
  population: "N",
  transmission: "tauScale",
  fit: ["mu", "tauScale"],
  onset: { amplitude: "chi1", growthRate: "chi2", offset: "chi3" },
};
