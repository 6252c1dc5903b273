/** The `<epiedge-forecast>` element. Its attributes, properties and events are in docs/widget.md. */

import type { TrackerRecord } from "../../client/types.ts";
import type { ShownForecast } from "../../core/charts/sentence.ts";
import { type Child, element, fill } from "../common/dom.ts";
import { explain } from "../common/errors.ts";
import { forecastParts } from "../common/forecast.ts";
import { localeOf, wordingFor } from "../common/locale.ts";
import { noteList } from "../common/notes.ts";
import { styleSheet } from "../common/styles.ts";
import type { ForecastData } from "./data.ts";
import { loadRecord, recordPart } from "./record.ts";
import { loadForecast, SOURCE_ATTRIBUTES } from "./source.ts";
import css from "./widget.css";

/** A change of these needs no new request. */
const LOOK_ATTRIBUTES = ["label", "lang"];
const sheet = styleSheet(css);

export class ForecastElement extends HTMLElement {
  static observedAttributes: string[] = [...SOURCE_ATTRIBUTES, "record", ...LOOK_ATTRIBUTES];

  readonly #frame = element("div", { class: "frame", part: "frame" });
  #data?: ForecastData;
  #shown?: { result: ShownForecast; record?: TrackerRecord | null };
  #loading?: AbortController;

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [sheet];
    root.append(this.#frame);
    // A page may set `data` before this script has loaded, which hides the accessor.
    if (Object.hasOwn(this, "data")) {
      this.#data = this.data ?? undefined;
      delete (this as { data?: unknown }).data;
    }
  }

  get data(): ForecastData | undefined {
    return this.#data;
  }

  set data(data: ForecastData | null | undefined) {
    this.#data = data ?? undefined;
    this.reload();
  }

  /** The forecast now shown. */
  get result(): ShownForecast | undefined {
    return this.#shown?.result;
  }

  connectedCallback(): void {
    if (this.#shown) this.#draw();
    else this.reload();
  }

  disconnectedCallback(): void {
    this.#loading?.abort();
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null): void {
    if (before === now) return;
    if (LOOK_ATTRIBUTES.includes(name)) this.#draw();
    else this.reload();
  }

  /** Fetches the forecast again. Several changes made together cause one request. */
  reload(): void {
    this.#loading?.abort();
    this.#shown = undefined;
    this.#loading = new AbortController();
    const { signal } = this.#loading;
    queueMicrotask(() => !signal.aborted && this.isConnected && this.#load(signal));
  }

  async #load(signal: AbortSignal): Promise<void> {
    this.#showState("status", "Loading the forecast…");
    const tracker = this.#data === undefined && this.hasAttribute("record") && this.getAttribute("tracker");
    try {
      const [result, record] = await Promise.all([
        loadForecast(this, this.#data, signal),
        tracker ? loadRecord(tracker, signal) : undefined,
      ]);
      if (signal.aborted) return;
      if (!result) return this.#showState("status", "Nothing to show yet: set tracker, src or data.");
      this.#shown = { result, record };
      this.#draw();
      this.#announce("epiedge-load", result);
    } catch (error) {
      if (!signal.aborted) this.#fail(explain(error));
    }
  }

  #draw(): void {
    if (!this.#shown) return;
    const { result, record } = this.#shown;
    const wording = wordingFor(localeOf(this));
    const label = this.getAttribute("label");
    const notes = noteList(result.notes);
    fill(
      this.#frame,
      label && element("p", { class: "label", part: "label" }, label),
      ...forecastParts(result, wording),
      record !== undefined && recordPart(record, wording),
      notes && element("details", { part: "notes" }, element("summary", {}, "What was assumed"), notes),
    );
  }

  #fail(message: string): void {
    this.#shown = undefined;
    const retry = element("button", { type: "button" }, "Try again");
    retry.onclick = () => this.reload();
    this.#showState(
      "alert",
      element("b", {}, "The forecast could not be shown."),
      element("p", {}, message),
      retry,
    );
    this.#announce("epiedge-error", { message });
  }

  #showState(role: "status" | "alert", ...children: Child[]): void {
    fill(this.#frame, element("div", { class: "state", part: "state", role }, ...children));
  }

  #announce(type: string, detail: unknown): void {
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));
  }
}
