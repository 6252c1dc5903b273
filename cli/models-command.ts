import { Command } from "commander";
import { InputError } from "../core/base/errors.ts";
import { listNames, quote } from "../core/base/names.ts";
import { formatNumber, toTextTable } from "../core/base/tables.ts";
import { describeModels, type ModelDescription } from "../core/models/describe.ts";

function describeOne({ name, description, parameters, states, outputs, fit }: ModelDescription): string {
  const rows = parameters.map((each) => [
    each.name,
    each.default,
    each.bounds?.map(formatNumber).join(" to "),
  ]);
  const [header, ...lines] = toTextTable(["parameter", "default", "bounds"], rows).split("\n");
  const meanings = parameters.map(
    ({ meaning, unit }, at) => `${lines[at]}  ${meaning ?? ""}${unit ? ` (${unit})` : ""}`,
  );
  return [
    `${name}: ${description}\n`,
    header,
    ...meanings,
    `\nStates: ${states.join(", ")}`,
    `Outputs: ${outputs.map((output) => `${output.name} (${output.kind})`).join(", ")}`,
    `Fitted by default: ${fit.join(", ")}`,
  ].join("\n");
}

/** `epiedge models [NAME]`: what `GET /v1/models` tells. */
export function modelsCommand(): Command {
  return new Command("models")
    .description("List the built-in models, or describe one")
    .argument("[NAME]", "A model's name.")
    .option("--json", "Print JSON, with the declaration.")
    .action((name: string | undefined, { json }: { json?: boolean }) => {
      const models = describeModels();
      if (name === undefined) {
        const list = models.map((each) => `${each.name.padEnd(10)}${each.description}`).join("\n");
        return console.log(json ? JSON.stringify(models) : list);
      }
      const model = models.find((each) => each.name === name);
      if (model) return console.log(json ? JSON.stringify(model) : describeOne(model));
      const names = listNames(models.map((each) => each.name));
      throw new InputError("unknown-model", `There is no model ${quote(name)}. Choose one of ${names}.`);
    });
}
