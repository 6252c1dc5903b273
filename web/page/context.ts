/** What every part of the page uses. */

import { createClient } from "../../client/index.ts";
import { type Child, element, fill } from "../common/dom.ts";
import { explain } from "../common/errors.ts";
import { localeOf, wordingFor } from "../common/locale.ts";

/** The Worker's address, with its trailing slash. */
export const HOME = new URL(".", location.href).href;
export const client = createClient({ baseUrl: HOME });

/** The page is in English, and writes dates the way its reader's English does. */
export const wording = wordingFor(
  navigator.language.startsWith("en") ? navigator.language : localeOf(document.body),
);

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function showStatus(parent: HTMLElement, message: string): void {
  fill(parent, element("p", { class: "state", role: "status" }, message));
}

export function showError(parent: HTMLElement, error: unknown): void {
  fill(parent, element("p", { class: "state", role: "alert" }, explain(error)));
}

export function section(heading: string, ...children: Child[]): HTMLElement {
  return element("section", {}, element("h2", {}, heading), ...children);
}

/** A chart's headline, and the small print under it. */
export function headline(sentence: string, caption: string): HTMLElement[] {
  return [element("p", { class: "sentence" }, sentence), element("p", { class: "caption" }, caption)];
}

/** Lets a table that is too wide scroll by itself, by keyboard too. */
export function scrolling(table: HTMLElement): HTMLElement {
  const label = table.querySelector("caption")?.textContent;
  return element("div", { class: "scrolls", role: "group", tabindex: 0, "aria-label": label }, table);
}

/** Pairs of a name and its value. One without a value is left out. */
export function factList(facts: Record<string, string | false | undefined>): HTMLElement {
  const items = Object.entries(facts).map(
    ([name, value]) => value && element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
  return element("dl", { class: "facts" }, ...items);
}

/** Work of which only the latest matters: starting anew cancels what went before. */
export class Latest {
  #controller?: AbortController;

  start(): AbortSignal {
    this.cancel();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  cancel(): void {
    this.#controller?.abort();
  }
}
