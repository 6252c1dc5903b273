/** `npm run skill`: scores the public `forecast` task on every set of the benchmark. */

import type { ForecastResult } from "../../core/forecast/types.ts";
import { toPoints } from "../../core/series/regular.ts";
import { complete } from "../../core/steps/computation.ts";
import { forecastTask } from "../../core/tasks/forecast/task.ts";
import { describeSkill, scoreTask, skillOf } from "./score.ts";
import { loadSet, setNames } from "./sets.ts";

for (const set of setNames().map(loadSet)) {
  for (const useLeading of set.tasks[0].leading ? [false, true] : [false]) {
    const skill = skillOf(set, (task) => {
      const input = forecastTask.input.parse({
        series: toPoints(task.series),
        step: task.series.step,
        population: task.population,
        weeksEnding: task.targets,
        leading: useLeading && task.leading ? toPoints(task.leading) : undefined,
      });
      const { forecast } = complete(forecastTask.plan(input)) as ForecastResult;
      return scoreTask(
        task,
        forecast.map(({ quantiles }) => quantiles),
      );
    });
    console.log(set.name, useLeading ? "with leading" : "", describeSkill(skill));
  }
}
