/** Buttons that save a file or copy a piece of code. */

import { element } from "../common/dom.ts";
import { explain } from "../common/errors.ts";

const TYPES = { csv: "text/csv", svg: "image/svg+xml", json: "application/json" };
/** Long enough for any browser to have begun saving. */
const KEEP_MILLISECONDS = 60_000;

type Makers = Partial<Record<keyof typeof TYPES, () => string | Promise<string>>>;

function save(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
}

/** A button whose action resolves to what should be said of it. */
function reportingButton(label: string, status: HTMLElement, action: () => Promise<string>): HTMLElement {
  const button = element("button", { type: "button" }, label);
  button.onclick = async () => {
    status.textContent = await action().catch(explain);
  };
  return button;
}

export function downloadButtons(stem: string, makers: Makers): HTMLElement {
  const status = element("span", { role: "status" });
  const buttons = Object.entries(makers).map(([ending, make]) =>
    reportingButton(`Download ${ending.toUpperCase()}`, status, async () => {
      save(`${stem}.${ending}`, new Blob([await make()], { type: TYPES[ending as keyof Makers] }));
      return "";
    }),
  );
  return element("div", { class: "buttons" }, ...buttons, status);
}

export function copyableCode(name: string, code: string): HTMLElement[] {
  const block = element("pre", {}, code);
  const status = element("span", { role: "status" });
  const button = reportingButton(`Copy the ${name}`, status, async () => {
    try {
      await navigator.clipboard.writeText(code);
      return "Copied.";
    } catch {
      getSelection()?.selectAllChildren(block);
      return "This browser would not copy it. It is selected: copy it yourself.";
    }
  });
  return [block, element("div", { class: "buttons" }, button, status)];
}
