import { Command } from "commander";
import { InputError } from "../core/base/errors.ts";
import { listNames, quote } from "../core/base/names.ts";
import { formatNumber, toTextTable } from "../core/base/tables.ts";
import { describeModels, type ModelDescription } from "../core/models/describe.ts";
import type { ParameterDeclaration } from "../core/models/schema.ts";
import { splitName } from "../core/models/strata.ts";
import { byFamily, isMember } from "../core/tasks/member-names.ts";

/** The members of a stratified parameter share a row, and their defaults follow the table where they differ. */
function describeOne({
  name,
  description,
  strata = {},
  declaration,
  states,
  outputs,
  fit,
  ...model
}: ModelDescription): string {
  const families = byFamily(model.parameters, (each) => each.name);
  const parameters = model.parameters.flatMap((each) => {
    const { family } = splitName(each.name);
    const members = families.get(family) ?? [each];
    const [key, declared] = Object.entries(declaration.parameters ?? {}).find(
      ([key]) => splitName(key).family === family,
    ) ?? [each.name];
    const isAlike = members.every((member) => member.default === each.default);
    const list = isAlike ? undefined : (declared as ParameterDeclaration).value;
    return each === members[0] ? [{ ...each, name: key, list }] : [];
  });
  const rows = parameters.map((each) => [
    each.name,
    each.list ? "below" : each.default,
    each.bounds?.map(formatNumber).join(" to "),
  ]);
  const [header, ...lines] = toTextTable(["parameter", "default", "bounds"], rows).split("\n");
  const meanings = parameters.map(
    ({ meaning, unit }, at) => `${lines[at]}  ${meaning ?? ""}${unit ? ` (${unit})` : ""}`,
  );
  const byMember = states.some(isMember) ? ", in total and by member" : "";
  return [
    `${name}: ${description}\n`,
    header,
    ...meanings,
    "",
    ...Object.entries(strata).map(([stratum, members]) => `Members of ${stratum}: ${members.join(", ")}`),
    ...parameters.flatMap(({ name, list }) => (list ? `${name}: ${JSON.stringify(list)}` : [])),
    `States${byMember}: ${states.filter((state) => !isMember(state)).join(", ")}`,
    `Outputs${byMember}: ${outputs
      .filter((output) => !isMember(output.name))
      .map((output) => `${output.name} (${output.kind})`)
      .join(", ")}`,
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
