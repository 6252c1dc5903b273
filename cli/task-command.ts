/** A task as a command: its flags come from its input schema. */

import { extname } from "node:path";
import { Command, Option } from "commander";
import { InputError } from "../core/base/errors.ts";
import type { Fields, Task, TaskResult } from "../core/tasks/engine/contract.ts";
import { interpretBody, type TaskRequest } from "../core/tasks/engine/open.ts";
import { parseOptions, taskOptions } from "../core/tasks/engine/options.ts";
import { choosePresentation, describeNotes, type Format, render } from "../core/tasks/engine/render.ts";
import { openFile, readText, writeText } from "./files.ts";
import { runLocally } from "./local-run.ts";
import { clearProgress } from "./progress-bar.ts";

interface CommonFlags {
  data?: string;
  json?: boolean;
  format?: string;
  chart?: string;
  output?: string;
  checkpoint?: string;
}

type TypedOption = [name: string, text: string];

/** The counts themselves come from FILE or --data. */
const DATA_FIELDS = new Set(["series", "data"]);
const FORMAT_BY_EXTENSION: Record<string, Format> = { ".json": "json", ".csv": "csv", ".svg": "svg" };

function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Adds a flag per field, and returns the list that collects them as they are typed. */
function addTaskFlags(command: Command, task: Task): TypedOption[] {
  const typed: TypedOption[] = [];
  command.optionsGroup("Input (lists are comma-separated; objects are JSON, or the path of a .json file):");
  for (const { name, description, isSwitch, takesValue } of taskOptions(task)) {
    if (DATA_FIELDS.has(name)) continue;
    const flag = kebabCase(name);
    const value = takesValue ? (isSwitch ? " [value]" : " <value>") : "";
    command.option(`--${flag}${value}`, isSwitch ? `${description} --no-${flag} says no.` : description);
    command.on(`option:${flag}`, (text?: string | null) => typed.push([name, text ?? "true"]));
    if (!isSwitch) continue;
    command.addOption(new Option(`--no-${flag}`).hideHelp());
    command.on(`option:no-${flag}`, () => typed.push([name, "false"]));
  }
  return typed;
}

function addCommonFlags(command: Command, task: Task): void {
  const charts = Object.keys(task.views.charts);
  command.optionsGroup("Running and output:");
  if (task.readFile) command.option("--data <file>", "A data file, when FILE is a JSON input.");
  command
    .option("--json", "Print the result as the HTTP API returns it.")
    .option("--format <format>", "text (the default), json, csv or svg.")
    .option("--chart <name>", `Which chart to draw: ${charts.join(", ") || "none"}.`)
    .option("-o, --output <file>", "Write to this file; its extension sets the format.")
    .option("--checkpoint <file>", "Save progress to this file, and resume from it if it exists.");
}

async function readRequest(
  task: Task,
  options: Fields,
  path?: string,
  dataPath?: string,
): Promise<TaskRequest> {
  const body = path === undefined ? undefined : await openFile(path);
  const request =
    body instanceof Uint8Array ? interpretBody(task, body, options) : { fields: options, file: body };
  if (dataPath === undefined) return request;
  if (request.file === undefined) return { ...request, file: await openFile(dataPath) };
  throw new InputError("invalid-input", `${path} is a data file, and --data names another. Give only one.`);
}

function chooseFormat({ json, format, chart, output = "" }: CommonFlags): string {
  if (json) return "json";
  return (
    format ?? (chart === undefined ? (FORMAT_BY_EXTENSION[extname(output).toLowerCase()] ?? "text") : "svg")
  );
}

function print(text: string, format: Format, result: TaskResult, outputPath?: string): void {
  if (outputPath === undefined) process.stdout.write(text);
  else writeText(outputPath, text);
  // A table or a chart has no room for the notes, and they must not be lost.
  if ((format === "csv" || format === "svg") && result.notes.length > 0)
    console.error(describeNotes(result.notes));
}

/** `given` holds the fields of a job file, which flags override. */
export function taskCommand(task: Task, given?: Fields): Command {
  const command = new Command(task.name).description(task.summary);
  if (!given) {
    command.argument(
      "[FILE]",
      `${task.readFile ? "A data file or a" : "A"} JSON input; - reads standard input.`,
    );
  }
  const typed = addTaskFlags(command, task);
  addCommonFlags(command, task);
  return command.action(async () => {
    const flags = command.opts<CommonFlags>();
    const [path] = command.args;
    const presentation = choosePresentation(task, chooseFormat(flags), flags.chart);
    const texts = typed.map(
      ([name, text]): TypedOption => [name, /^[^[{].*\.json$/i.test(text) ? readText(text) : text],
    );
    const options = { ...given, ...parseOptions(task, texts) };
    if (
      task.readFile &&
      !given &&
      [path, flags.data, flags.checkpoint].every((each) => each === undefined) &&
      !("model" in options)
    ) {
      throw new InputError(
        "invalid-input",
        `Name a file: epiedge ${task.name} FILE. See epiedge ${task.name} --help.`,
      );
    }
    const request = await readRequest(task, options, path, flags.data);
    const result = await runLocally(task, request, flags.checkpoint).finally(clearProgress);
    print(render(task, result, presentation), presentation.format, result, flags.output);
  });
}
