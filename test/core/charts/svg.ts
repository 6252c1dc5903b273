import { expect } from "vitest";

const TAG = /<(\/?)([a-z]+)((?: [a-zA-Z-]+="[^"<]*")*)(\/?)>/g;
const ELEMENTS = ["svg", "title", "desc", "style", "path", "text"];

/** Asserts that the tags nest, that only our own elements appear, and that every number is one. */
export function expectSoundSvg(svg) {
  const open = [];
  for (const [, closing, name, attributes, empty] of svg.matchAll(TAG)) {
    if (!ELEMENTS.includes(name) || /NaN|Infinity|undefined|(width|height)="-/.test(attributes))
      expect.fail(`Unsound element: ${name}${attributes.slice(0, 200)}`);
    if (closing) expect(open.pop()).toBe(name);
    else if (!empty) open.push(name);
  }
  expect(open).toEqual([]);
  expect(svg.replace(TAG, "")).not.toMatch(/[<>]|&(?!#\d+;)/);
}

/** What is written on a chart, with where it stands. */
export function textsOf(svg) {
  return [...svg.matchAll(/<text x="([^"]+)" y="([^"]+)"[^>]*>([^<]*)</g)].map(([, x, y, written]) => ({
    x: Number(x),
    y: Number(y),
    text: written.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)),
  }));
}

export function wordsOf(svg) {
  return textsOf(svg).map(({ text }) => text);
}

/** The `d` of each path of a class, such as `stroke-blue`. */
export function pathsOf(svg, paint) {
  return [...svg.matchAll(/<path d="([^"]+)" class="([^"]+)"/g)]
    .filter((match) => match[2] === paint)
    .map(([, d]) => d);
}
