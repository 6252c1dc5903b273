/** The "Your data" panel: takes a file in any way, settles how to read it, and hands on the series. */

import type { SeriesOptions } from "../../../core/series/types.ts";
import { element, fill } from "../../common/dom.ts";
import { explain } from "../../common/errors.ts";
import { byId, Latest, showError, showStatus } from "../context.ts";
import { EXAMPLE_COLUMN, fetchExample } from "./example.ts";
import { questionField, questionName } from "./questions.ts";
import { type Dataset, type Outcome, type Question, readSource, type Source } from "./reading.ts";

const PASTED_NAME = "pasted.csv";

function readingSettings(): SeriesOptions {
  const given = [...new FormData(byId<HTMLFormElement>("reading-form"))].filter(([, value]) => value !== "");
  return Object.fromEntries(
    given.map(([name, value]) => [name, name === "cumulative" ? value === "true" : value]),
  );
}

/** Calls back with whatever is chosen, dropped, pasted or typed. */
function listenForSources(take: (source: Source) => void): void {
  const takeFile = (file: File | undefined): void => file && take({ name: file.name, contents: file });
  const takeText = (text: string): void => take({ name: PASTED_NAME, contents: new Blob([text]) });
  const picker = byId<HTMLInputElement>("file");
  picker.onchange = () => {
    takeFile(picker.files?.[0]);
    // Choosing the same file again, after mending it, must count as a change.
    picker.value = "";
  };
  byId("paste-form").onsubmit = (event) => {
    event.preventDefault();
    takeText(byId<HTMLTextAreaElement>("pasted").value);
  };
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (!clipboardData || (target as Element).matches?.("textarea, input:not([type=file])")) return;
    // Spreadsheets offer a picture of the copied cells beside their text.
    const text = clipboardData.getData("text/plain");
    if (text.trim().includes("\n")) takeText(text);
    else takeFile(clipboardData.files[0]);
  });
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") takeFile(event.dataTransfer.files[0]);
    });
  }
}

/** `onData` is told undefined as soon as the last series no longer holds. */
export function startDataPanel(onData: (dataset: Dataset | undefined) => void): void {
  const state = byId("data-state");
  const reading = new Latest();
  let source: Source | undefined;
  let questions: Question[] = [];

  function show(outcome: Outcome): void {
    const fields = byId("questions");
    const focused = fields.querySelector<HTMLSelectElement>(":focus")?.name;
    questions = outcome.questions;
    fill(fields, ...questions.map((question) => questionField(question, read)));
    const selects = [...fields.querySelectorAll("select")];
    const open = questions.find(({ answer }) => answer === undefined);
    selects.find((select) => (focused ? select.name === focused : select.matches(".unanswered")))?.focus();
    if ("dataset" in outcome) {
      fill(state);
      onData(outcome.dataset);
    } else if (open) {
      // The reader's own cure names an option; here there is a list instead.
      const [cause] = explain(outcome.error).split(` Set ${open.option} to `);
      showStatus(state, `${cause} Choose from the list “${questionName(open)}”, under Your data.`);
    } else showError(state, outcome.error);
  }

  async function read(): Promise<void> {
    if (!source) return;
    const signal = reading.start();
    onData(undefined);
    showStatus(state, `Reading ${source.name}…`);
    const outcome = await readSource(source, readingSettings(), questions);
    if (!signal.aborted) show(outcome);
  }

  function take(next: Source, answers: Question[] = []): void {
    [source, questions] = [next, answers];
    byId<HTMLFormElement>("reading-form").reset();
    fill(byId("questions"));
    fill(byId("file-name"), "Showing ", element("b", {}, next.address ? "a made-up example" : next.name));
    read();
  }

  listenForSources(take);
  byId("reading-form").onchange = read;
  byId("reading-form").onsubmit = (event) => event.preventDefault();
  fetchExample().then(
    (example) => source ?? take(example, [{ ...EXAMPLE_COLUMN }]),
    (error) => source ?? showError(state, error),
  );
}
