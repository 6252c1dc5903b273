/** The second view: a model is fitted by a chain of stateless steps, each carrying the last one's checkpoint. */

import { fill } from "../../common/dom.ts";
import { byId, client, Latest, showError, wording } from "../context.ts";
import type { Dataset } from "../data/reading.ts";
import { type FitForm, startFitForm } from "./form.ts";
import { ProgressDisplay } from "./progress.ts";
import { fitParts } from "./result.ts";

function showRunning(isRunning: boolean): void {
  const [shown, other] = isRunning ? [byId("cancel"), byId("start")] : [byId("start"), byId("cancel")];
  const hadFocus = document.activeElement === other;
  [shown.hidden, other.hidden] = [false, true];
  if (hadFocus) shown.focus();
}

function clear(): void {
  for (const id of ["fit-progress", "fit-result"]) fill(byId(id));
}

async function runFit(form: FitForm, signal: AbortSignal): Promise<void> {
  let display: ProgressDisplay | undefined;
  clear();
  try {
    const request = await form.read();
    const progress = new ProgressDisplay(byId("fit-progress"));
    display = progress;
    showRunning(true);
    const result = await client.run("calibrate", request.input, {
      signal,
      onProgress: (step) => progress.update(step),
      onWait: (seconds) =>
        progress.say(`The server is busy. Going on in ${wording.number(seconds)} seconds.`),
    });
    signal.throwIfAborted();
    progress.end("Finished");
    request.showFitted(Object.keys(result.estimate));
    progress.showTrace(result.trace);
    fill(byId("fit-result"), ...fitParts(request, result));
  } catch (error) {
    display?.end(signal.aborted ? "Cancelled" : "Stopped");
    if (!signal.aborted) showError(byId("fit-result"), error);
  } finally {
    showRunning(false);
  }
}

/** Returns the function to call when the data changes. */
export function startFitView(): (dataset: Dataset | undefined) => void {
  const fitting = new Latest();
  const ready = startFitForm().catch((error) => showError(byId("models-state"), error));
  ready.then((form) => {
    if (!form) return;
    byId("fit-form").hidden = false;
    byId("fit-form").onsubmit = (event) => {
      event.preventDefault();
      if (!byId("start").hidden) runFit(form, fitting.start());
    };
  });
  byId("cancel").onclick = () => fitting.cancel();
  return (dataset) => {
    fitting.cancel();
    clear();
    byId("fit-view").classList.toggle("waiting", !dataset);
    if (dataset) ready.then((form) => form?.setData(dataset));
  };
}
