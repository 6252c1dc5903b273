/** The table in which parameters are held at a value or freed within bounds. */

import { roundToDigits } from "../../../core/charts/wording.ts";
import type { ModelDescription } from "../../../core/models/describe.ts";
import { byFamily } from "../../../core/tasks/member-names.ts";
import { element, table } from "../../common/dom.ts";

type Parameter = ModelDescription["parameters"][number];

const MOST_MEMBERS = 6;

interface ParameterChoices {
  /** The values that were changed. */
  parameters: Record<string, number>;
  /** Undefined while the model's own choice stands. */
  fit?: Record<string, [number, number] | Record<string, never>>;
}

export interface ParameterTable {
  element: HTMLElement;
  read(): ParameterChoices;
  /** The usual choice depends on what is observed, so the ticks follow what a fit really freed. */
  showFitted(names: readonly string[]): void;
}

/** An empty field keeps the model's own number, which may follow the population. */
function numberField(label: string, usual: number | undefined): HTMLInputElement {
  const placeholder = usual === undefined ? undefined : roundToDigits(usual, 4);
  return element("input", { type: "number", step: "any", "aria-label": label, placeholder });
}

/** By bare name, the members of the parameters that have too many to list, as a contact matrix does. */
export function foldedFamilies(names: readonly string[]): Map<string, string[]> {
  return new Map([...byFamily(names, String)].filter(([, members]) => members.length > MOST_MEMBERS));
}

export function parameterName(name: string, parameter: Parameter | undefined): HTMLElement {
  const meaning = [parameter?.meaning, parameter?.unit && `(${parameter.unit})`].filter(Boolean).join(" ");
  return element("span", {}, name, meaning && element("small", {}, meaning));
}

export function parameterTable(model: ModelDescription): ParameterTable {
  const folded = foldedFamilies(
    model.parameters.map(({ name }) => name).filter((name) => !model.fit.includes(name)),
  );
  const hidden = new Set([...folded.values()].flat());
  const rows = model.parameters
    .filter(({ name }) => !hidden.has(name))
    .map((parameter) => {
      const { name, bounds } = parameter;
      return {
        parameter,
        isFree: element("input", {
          type: "checkbox",
          "aria-label": `Fit ${name}`,
          checked: model.fit.includes(name),
        }),
        value: numberField(`Value of ${name}`, parameter.default),
        ends: ["Least", "Greatest"].map((end, index) => numberField(`${end} ${name}`, bounds?.[index])),
      };
    });

  function boundsOf({ parameter, ends }: (typeof rows)[number]): [number, number] | Record<string, never> {
    if (parameter.bounds && ends.every(({ value }) => value === "")) return {};
    const [least, greatest] = ends.map((end, index) =>
      end.value ? end.valueAsNumber : parameter.bounds?.[index],
    );
    if (least === undefined || greatest === undefined)
      throw new Error(
        `Give ${parameter.name} a least and a greatest value, under “Choose the parameters to fit”.`,
      );
    return [least, greatest];
  }

  function read(): ParameterChoices {
    const changed = rows.filter(({ value }) => value.value !== "");
    const free = rows.filter(({ isFree }) => isFree.checked);
    if (free.length === 0)
      throw new Error("Tick at least one parameter, under “Choose the parameters to fit”.");
    const isUsual = rows.every(
      ({ isFree, ends }) => isFree.checked === isFree.defaultChecked && !ends[0].value && !ends[1].value,
    );
    return {
      parameters: Object.fromEntries(
        changed.map(({ parameter, value }) => [parameter.name, value.valueAsNumber]),
      ),
      fit: isUsual ? undefined : Object.fromEntries(free.map((row) => [row.parameter.name, boundsOf(row)])),
    };
  }

  function showFitted(names: readonly string[]): void {
    for (const { parameter, isFree } of rows)
      isFree.checked = isFree.defaultChecked = names.includes(parameter.name);
  }

  const cells = rows.map(({ parameter, isFree, value, ends }) => [
    parameterName(parameter.name, parameter),
    isFree,
    value,
    ...ends,
  ]);
  const foldedCells = [...folded].map(([family, members]) => [
    parameterName(
      family,
      model.parameters.find(({ name }) => name === members[0]),
    ),
    "",
    `${members.length} values: edit them in the declaration`,
    "",
    "",
  ]);
  return {
    element: table(
      "The model's parameters",
      ["Parameter", "Fit", "Value", "Least", "Greatest"],
      [...cells, ...foldedCells],
    ),
    read,
    showFitted,
  };
}
