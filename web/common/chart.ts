/** A line chart that follows its container's width and gives its values to pointer, keyboard and screen reader. */

import type { Frame } from "../../core/charts/axes.ts";
import { drawLines, usualHeight } from "../../core/charts/line.ts";
import { pixel } from "../../core/charts/markup.ts";
import { toNumber } from "../../core/charts/scales.ts";
import type { LineSpec, Position, Wording } from "../../core/charts/types.ts";
import { element, fill, table } from "./dom.ts";

/** What the chart shows at one position. */
export interface Reading {
  x: Position;
  /** Where the pointer's spot goes. */
  y: number | null | undefined;
  /** One per column; the first names the position. An empty one does not apply. */
  cells: string[];
}

interface ChartContent {
  title: string;
  lines: LineSpec;
  columns: string[];
  readings: Reading[];
  /** The reading at which the keyboard starts; the last unless given. */
  start?: number;
  /** For a chart that supports another. */
  isLow?: boolean;
}

const LEAST_HEIGHT = 300;
const LOW_HEIGHT = 250;
const READOUT_GAP = 10;
const PAGE_STEP = 7;

export class Chart {
  readonly element: HTMLElement;
  readonly #drawing = element("div", { class: "drawing", "aria-hidden": "true" });
  readonly #cursor = element("div", { class: "cursor" });
  readonly #spot = element("div", { class: "spot" });
  readonly #readout = element("div", { class: "readout", role: "status" });
  readonly #content: ChartContent;
  readonly #wording: Wording;
  #frame?: Frame;
  #width = 0;
  #index?: number;

  constructor(content: ChartContent, wording: Wording) {
    this.#content = content;
    this.#wording = wording;
    const rows = content.readings.map(({ cells }) => cells);
    const label = `Chart: ${content.title}. The arrow keys read its values.`;
    const chart = element("div", {
      class: "chart",
      part: "chart",
      role: "group",
      tabindex: 0,
      "aria-label": label,
    });
    const numbers = element("div", { class: "unseen" }, table(content.title, content.columns, rows));
    fill(chart, this.#drawing, this.#cursor, this.#spot, this.#readout, numbers);
    this.element = chart;

    chart.onpointerdown = chart.onpointermove = (event) => this.#pointAt(this.#nearest(event));
    // A finger leaves as soon as it lifts; its reading stays until the chart loses the focus.
    chart.onpointerleave = ({ pointerType }) => pointerType !== "touch" && this.#pointAt(undefined);
    chart.onpointercancel = chart.onblur = () => this.#pointAt(undefined);
    chart.onfocus = () => this.#pointAt(this.#index ?? this.#start);
    chart.onkeydown = (event) => this.#press(event);
    // The observer watches an element with no height, as drawing changes the chart's own.
    const ruler = chart.appendChild(element("div"));
    new ResizeObserver(() => this.#draw()).observe(ruler);
    queueMicrotask(() => this.#draw());
  }

  get #start(): number {
    return this.#content.start ?? this.#content.readings.length - 1;
  }

  #draw(): void {
    const width = this.element.clientWidth;
    if (width === 0 || width === this.#width) return;
    this.#width = width;
    const height = this.#content.isLow ? LOW_HEIGHT : Math.max(usualHeight(width), LEAST_HEIGHT);
    const { markup, frame } = drawLines(
      this.#content.lines,
      { left: 0, top: 0, width, height },
      this.#wording,
    );
    this.#frame = frame;
    // The chart code escapes every text that it is given.
    this.#drawing.innerHTML = `<svg width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">${markup}</svg>`;
    this.#pointAt(this.#index);
  }

  #nearest({ clientX }: PointerEvent): number | undefined {
    const frame = this.#frame;
    if (!frame) return undefined;
    const { left, width } = this.element.getBoundingClientRect();
    const across = ((clientX - left) * this.#width) / width;
    const distances = this.#content.readings.map(({ x }) => Math.abs(frame.x(toNumber(x)) - across));
    return distances.indexOf(Math.min(...distances));
  }

  #press(event: KeyboardEvent): void {
    const last = this.#content.readings.length - 1;
    const moves = {
      ArrowLeft: -1,
      ArrowRight: 1,
      PageUp: -PAGE_STEP,
      PageDown: PAGE_STEP,
      Home: -last,
      End: last,
    };
    const move = moves[event.key as keyof typeof moves];
    if (event.key === "Escape") this.#pointAt(undefined);
    if (move === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    this.#pointAt(Math.max(0, Math.min(last, (this.#index ?? this.#start) + move)));
  }

  #pointAt(index: number | undefined): void {
    const reading = this.#content.readings[index ?? -1];
    const hasMoved = index !== this.#index;
    this.#index = index;
    this.element.classList.toggle("pointing", Boolean(reading && this.#frame));
    if (hasMoved) fill(this.#readout, ...(reading ? this.#describe(reading) : []));
    if (reading && this.#frame) this.#place(reading, this.#frame);
    else for (const node of [this.#cursor, this.#spot, this.#readout]) node.style.translate = "";
  }

  #describe({ cells }: Reading): Node[] {
    return cells.flatMap((cell, column) => {
      if (column === 0) return [element("b", {}, `${cell} `)];
      const name = this.#content.columns[column];
      return cell ? [element("span", {}, `${name} `), element("span", {}, `${cell} `)] : [];
    });
  }

  #place(reading: Reading, { area, x, y }: Frame): void {
    const move = (node: HTMLElement, left: number, top: number): void => {
      Object.assign(node.style, { left: "0", top: "0", translate: `${pixel(left)}px ${pixel(top)}px` });
    };
    const [across, down] = [x(toNumber(reading.x)), y(reading.y)];
    move(this.#cursor, across, area.top);
    this.#cursor.style.height = `${area.height}px`;
    this.#spot.hidden = !(down >= area.top);
    move(this.#spot, across, down);
    const { offsetWidth } = this.#readout;
    const left = across > this.#width / 2 ? across - READOUT_GAP - offsetWidth : across + READOUT_GAP;
    move(this.#readout, Math.max(0, Math.min(left, this.#width - offsetWidth)), area.top + 4);
  }
}
