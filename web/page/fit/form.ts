/** The form that says what to fit, and the `calibrate` input that it stands for. */

import type { TaskInput } from "../../../client/index.ts";
import type { Note } from "../../../core/base/notes.ts";
import type { ModelDescription } from "../../../core/models/describe.ts";
import { fill } from "../../common/dom.ts";
import { byId } from "../context.ts";
import { EXAMPLE_FIT } from "../data/example.ts";
import type { Dataset } from "../data/reading.ts";
import { startModelPicker } from "./model.ts";
import { type OutputFields, outputFields } from "./outputs.ts";
import { type ParameterTable, parameterTable } from "./parameters.ts";

export interface FitRequest {
  input: TaskInput<"calibrate">;
  description: ModelDescription;
  modelName: string;
  /** The file's column for each observed output. */
  columns: Record<string, string | undefined>;
  /** From reading the file. */
  notes: Note[];
  /** To be told which parameters were fitted. */
  showFitted(names: readonly string[]): void;
}

export interface FitForm {
  setData(dataset: Dataset): void;
  /** Throws what is missing or wrong. */
  read(): Promise<FitRequest>;
}

export async function startFitForm(): Promise<FitForm> {
  const [population, trainTo] = [byId<HTMLInputElement>("population"), byId<HTMLInputElement>("train-to")];
  let description: ModelDescription;
  let dataset: Dataset | undefined;
  let parameters: ParameterTable;
  let outputs: OutputFields;

  function showOutputs(): void {
    if (!dataset) return;
    outputs = outputFields(description, dataset);
    fill(byId("outputs"), ...outputs.elements);
  }

  const chosenModel = await startModelPicker((next) => {
    const previous = description;
    const isSame = (part: "outputs" | "parameters" | "fit"): boolean =>
      JSON.stringify(previous?.[part]) === JSON.stringify(next[part]);
    description = next;
    fill(byId("model-description"), next.description);
    population.disabled = next.population === undefined;
    // An edit elsewhere in the declaration leaves the choices that were made here.
    if (!isSame("outputs")) showOutputs();
    if (isSame("parameters") && isSame("fit")) return;
    parameters = parameterTable(next);
    fill(byId("parameters"), parameters.element);
  });

  return {
    setData(next) {
      if (next.source !== dataset?.source) {
        const isExample = next.source.address !== undefined;
        population.value = isExample ? String(EXAMPLE_FIT.population) : "";
        trainTo.value = isExample ? EXAMPLE_FIT.trainTo : "";
      }
      dataset = next;
      showOutputs();
    },
    async read() {
      const { model } = await chosenModel();
      const { data, columns, notes } = outputs.read();
      const input = {
        model,
        data,
        step: dataset?.series.step,
        ...parameters.read(),
        population: population.value && !population.disabled ? population.valueAsNumber : undefined,
        trainTo: trainTo.value || undefined,
        method: (byId<HTMLSelectElement>("method").value || undefined) as TaskInput<"calibrate">["method"],
      };
      const modelName = typeof model === "string" ? `The ${model.toUpperCase()} model` : "Your model";
      return {
        input,
        description,
        modelName,
        columns,
        notes,
        showFitted: input.fit ? () => undefined : parameters.showFitted,
      };
    },
  };
}
