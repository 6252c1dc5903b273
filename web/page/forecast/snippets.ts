/** The embed code and the curl command that give the forecast on the page. */

import type { SeriesOptions } from "../../../core/series/types.ts";

export type SnippetOptions = SeriesOptions & {
  horizon?: number;
  serialInterval?: { mean: number; sd: number };
};

function toText(value: unknown): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

function given(options: SnippetOptions): [name: string, values: string[]][] {
  return Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, [value].flat().map(toText)]);
}

function attribute(name: string, value: string): string {
  const escaped = value.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return `${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}="${escaped}"`;
}

export function embedCode(home: string, address: string, options: SnippetOptions): string {
  // The widget shows no Rt.
  const attributes = given({ ...options, serialInterval: undefined }).map(([name, values]) =>
    attribute(name, values.length > 1 ? JSON.stringify(values) : values[0]),
  );
  return [
    `<script type="module" ${attribute("src", `${home}widget.js`)}></script>`,
    `<epiedge-forecast ${[attribute("src", address), ...attributes].join(" ")}></epiedge-forecast>`,
  ].join("\n");
}

function shellWord(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** A file with an address is fetched first; any other is taken from the working folder. */
export function curlCommand(
  home: string,
  file: { name: string; address?: string },
  options: SnippetOptions,
): string {
  const query = new URLSearchParams(
    given(options).flatMap(([name, values]) => values.map((value) => [name, value])),
  );
  const url = shellWord(`${home}v1/forecast${query.size > 0 ? `?${query}` : ""}`);
  return file.address
    ? `curl -s ${shellWord(file.address)} |\n  curl --data-binary @- ${url}`
    : `curl --data-binary ${shellWord(`@${file.name}`)} ${url}`;
}
