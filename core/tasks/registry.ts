import { InputError } from "../base/errors.ts";
import { quote, suggestName } from "../base/names.ts";
import { assimilateTask } from "./assimilate/task.ts";
import { backtestTask } from "./backtest/task.ts";
import { calibrateTask } from "./calibrate/task.ts";
import { compareTask } from "./compare/task.ts";
import type { Task } from "./engine/contract.ts";
import { forecastTask } from "./forecast/task.ts";
import { identifyTask } from "./identify/task.ts";
import { landscapeTask } from "./landscape/task.ts";
import { likelihoodTask } from "./likelihood/task.ts";
import { nowcastTask } from "./nowcast/task.ts";
import { onsetTask } from "./onset/task.ts";
import { rtTask } from "./rt/task.ts";
import { scoreTask } from "./score/task.ts";
import { sensitivityTask } from "./sensitivity/task.ts";
import { seriesTask } from "./series/task.ts";
import { simulateTask } from "./simulate/task.ts";
import { smoothTask } from "./smooth/task.ts";

/** Every task, by its public name. A new task is one folder and one line here. */
export const TASKS = {
  series: seriesTask,
  forecast: forecastTask,
  nowcast: nowcastTask,
  rt: rtTask,
  onset: onsetTask,
  smooth: smoothTask,
  simulate: simulateTask,
  score: scoreTask,
  calibrate: calibrateTask,
  likelihood: likelihoodTask,
  assimilate: assimilateTask,
  compare: compareTask,
  landscape: landscapeTask,
  sensitivity: sensitivityTask,
  identify: identifyTask,
  backtest: backtestTask,
};

export type TaskName = keyof typeof TASKS;

export const TASK_LIST: readonly Task[] = Object.values(TASKS) as Task[];

export function findTask(name: string): Task {
  const task = TASK_LIST.find((each) => each.name === name);
  if (task) return task;
  const values = Object.keys(TASKS);
  const message = `There is no task ${quote(name)}. ${suggestName(name, values)} The tasks are ${values.join(", ")}.`;
  throw new InputError("unknown-task", message, {
    status: 404,
    field: "task",
    choices: { option: "task", values },
  });
}
