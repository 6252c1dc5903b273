/** The ways in which the public `forecast` task is put to a set, and the table of their scores. */

import { toTextTable } from "../../core/base/tables.ts";
import type { Coefficients } from "../../core/forecast/model/regression.ts";
import { toPoints } from "../../core/series/regular.ts";
import { complete } from "../../core/steps/computation.ts";
import { planForecast } from "../../core/tasks/forecast/plan.ts";
import { forecastInputSchema } from "../../core/tasks/forecast/schemas.ts";
import { describeSkill, meanSkill, type Skill, scoreTask, skillOf } from "./score.ts";
import { groupBy, type SkillSet, type SkillTask, weeksOf } from "./sets.ts";

interface Mode {
  name: string;
  leading?: boolean;
  /** The places of one forecast date go in one call. */
  together?: boolean;
  lastWeeks?: number;
}

export const MODES = {
  alone: { name: "one series" },
  leading: { name: "with leading", leading: true },
  together: { name: "with leading, all places at once", leading: true, together: true },
  short: { name: "one series, last 20 weeks", lastWeeks: 20 },
} satisfies Record<string, Mode>;

function placeOf({ location, series, leading, population }: SkillTask, mode: Mode): object {
  return {
    location,
    series: toPoints(weeksOf(series, mode.lastWeeks ?? Infinity)),
    population,
    leading: mode.leading && leading ? toPoints(leading) : undefined,
  };
}

/** Each task's quantiles, one list per target. */
export function forecastSet(
  { tasks }: SkillSet,
  mode: Mode,
  coefficients?: Coefficients,
): Map<SkillTask, number[][]> {
  const forecasts = new Map<SkillTask, number[][]>();
  for (const call of groupBy(tasks, (task) => (mode.together ? task.round : task.id))) {
    const places = call.map((task) => placeOf(task, mode));
    const data = mode.together ? { locations: places } : places[0];
    const input = forecastInputSchema.parse({
      ...data,
      step: call[0].series.step,
      weeksEnding: call[0].targets,
    });
    const result = complete(planForecast(input, coefficients));
    const results = "locations" in result ? result.locations : [result];
    if (results.length < call.length) throw new Error(result.notes[0].message);
    for (const [index, task] of call.entries())
      forecasts.set(
        task,
        results[index].forecast.map(({ quantiles }) => quantiles),
      );
  }
  return forecasts;
}

export function skillIn(set: SkillSet, mode: Mode, coefficients?: Coefficients): Skill {
  const forecasts = forecastSet(set, mode, coefficients);
  return skillOf(set, (task) => scoreTask(task, forecasts.get(task) ?? []));
}

export interface SkillRow {
  name: string;
  /** One per set; undefined where the row does not apply. */
  skills: (Skill | undefined)[];
}

export function modeRows(
  sets: readonly SkillSet[],
  coefficientsFor: (set: SkillSet) => Coefficients | undefined,
): SkillRow[] {
  const applies = (mode: Mode, set: SkillSet): boolean =>
    mode !== MODES.leading || set.tasks.some(({ leading }) => leading);
  const alone = sets.map((set) => skillIn(set, MODES.alone, coefficientsFor(set)));
  return Object.values(MODES).map((mode: Mode) => ({
    name: mode.name,
    skills: sets.map((set, index) =>
      mode !== MODES.alone && applies(mode, set) ? skillIn(set, mode, coefficientsFor(set)) : alone[index],
    ),
  }));
}

export function ensembleRow(sets: readonly SkillSet[]): SkillRow {
  const skillOfEnsemble = (set: SkillSet): Skill | undefined => {
    const { ensemble } = set;
    return ensemble === undefined ? undefined : skillOf(set, (task) => task.peers[ensemble]);
  };
  return { name: "hub ensemble, in real time", skills: sets.map(skillOfEnsemble) };
}

export function printSkill(title: string, sets: readonly SkillSet[], rows: readonly SkillRow[]): void {
  const cells = rows.map(({ name, skills }) => {
    const ofHubs = skills.flatMap((skill, index) => (skill && sets[index].ensemble ? [skill] : []));
    return [
      name,
      ofHubs.length > 0 ? meanSkill(ofHubs).toFixed(3) : null,
      ...skills.map((skill) => skill && describeSkill(skill)),
    ];
  });
  console.log(`\n${title}\n${toTextTable(["", "hub sets", ...sets.map(({ name }) => name)], cells)}`);
}
