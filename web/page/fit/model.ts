/** Choosing a built-in model, or editing a declaration. */

import type { ModelDescription } from "../../../core/models/describe.ts";
import type { ModelRequest } from "../../../core/models/schema.ts";
import { element, fill } from "../../common/dom.ts";
import { byId, HOME, Latest, showError } from "../context.ts";

const FIRST_MODEL = "seir";
/** The list's entry for an edited declaration. */
const EDITED = "";
const TYPING_PAUSE_MILLISECONDS = 400;

interface ChosenModel {
  description: ModelDescription;
  /** What `calibrate` is sent. */
  model: ModelRequest["model"];
}

/** JSON with one parameter, state or flow on each line. */
function layOut(value: unknown, depth: number = 0): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const members = Object.entries(value).map(
    ([key, each]) => (isList ? "" : `${JSON.stringify(key)}: `) + layOut(each, depth + 1),
  );
  const [open, close] = isList ? "[]" : "{}";
  if (depth >= 2) return `${open}${members.join(", ")}${close}`;
  const margin = `\n${"  ".repeat(depth)}`;
  return `${open}${margin}  ${members.join(`,${margin}  `)}${margin}${close}`;
}

async function builtInModels(): Promise<ModelDescription[]> {
  const response = await fetch(`${HOME}v1/models`);
  if (!response.ok)
    throw new Error(`The models could not be loaded: the server answered ${response.status}.`);
  return (await response.json()).models;
}

/** Resolves to a function that gives the model as it now stands, or throws what is wrong with it. */
export async function startModelPicker(
  onChange: (description: ModelDescription) => void,
): Promise<() => Promise<ChosenModel>> {
  const models = await builtInModels();
  const [list, editor, state] = [
    byId<HTMLSelectElement>("model"),
    byId<HTMLTextAreaElement>("declaration"),
    byId("declaration-state"),
  ];
  const typing = new Latest();
  let editedText: string | undefined;
  let current: { text: string; chosen: ChosenModel };

  function adopt(chosen: ChosenModel, text: string): void {
    current = { text, chosen };
    onChange(chosen.description);
  }

  async function check(): Promise<ChosenModel> {
    const { describeText } = await import("./declaration.ts");
    if (editor.value !== current.text) {
      const description = describeText(editor.value);
      adopt({ description, model: description.declaration }, editor.value);
    }
    fill(state);
    return current.chosen;
  }

  function checkWhenTypingPauses(): void {
    const signal = typing.start();
    setTimeout(
      () => signal.aborted || check().catch((error) => showError(state, error)),
      TYPING_PAUSE_MILLISECONDS,
    );
  }

  function pick(): void {
    const description = models.find(({ name }) => name === list.value);
    fill(state);
    if (description) {
      editor.value = layOut(description.declaration);
      adopt({ description, model: description.name }, editor.value);
      return;
    }
    editor.value = editedText ?? editor.value;
    byId<HTMLDetailsElement>("declaration-part").open = true;
    checkWhenTypingPauses();
  }

  const options = models.map(({ name }) =>
    element("option", { value: name, selected: name === FIRST_MODEL }, name.toUpperCase()),
  );
  fill(list, ...options, element("option", { value: EDITED }, "Your own"));
  list.onchange = pick;
  editor.oninput = () => {
    [list.value, editedText] = [EDITED, editor.value];
    checkWhenTypingPauses();
  };
  pick();
  return () => {
    typing.cancel();
    return editor.value === current.text ? Promise.resolve(current.chosen) : check();
  };
}
