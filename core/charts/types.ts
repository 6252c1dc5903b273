/** What charts are made from: plain data in, an SVG string out. */

/** Null, NaN and infinite values are gaps. */
export type Values = ArrayLike<number | null | undefined>;

/** An ISO date or a number. One axis takes one kind. */
export type Position = string | number;

/** Distinct for colour-blind readers, in light and dark. Data is `ink` or `grey`; a model starts at `blue`. */
export type Colour = "ink" | "grey" | "blue" | "orange" | "green" | "purple" | "gold" | "sky";

/** How numbers and dates are written. The default is plain English, the same in every runtime. */
export interface Wording {
  number(value: number): string;
  /** A round number on an axis, shortened if large: 20k, 1.5M. */
  tick(value: number): string;
  /** `day` counts from 1970-01-01. `parts` names what to show of day, month and year. */
  date(day: number, parts: "dmy" | "dm" | "my" | "m" | "y"): string;
}

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** A picture that can be drawn at any size: alone by `toSvg`, or as one of `smallMultiples`. */
export interface Plot {
  /** The height that suits a width. */
  heightFor(width: number): number;
  /** Whether it may be drawn lower than that, as one of a stack. */
  canFlatten?: boolean;
  draw(box: Box, wording: Wording): string;
}

export interface Axis {
  label?: string;
  /** Zero and negative values become gaps. */
  log?: boolean;
  /** Whether the axis must reach zero. By default the y axis of `linePlot` does, and no other. */
  zero?: boolean;
  /** Fixed ends. What lies beyond them is cut off. */
  min?: number;
  max?: number;
  /** Ticks at whole numbers only. */
  integer?: boolean;
  /** Writes 0.25 as 25%. */
  percent?: boolean;
}

interface LayerBase {
  x: ArrayLike<Position>;
  /** Written beside the layer's end, or in a key where there is no room. */
  label?: string;
  /** By default points and bars are grey, bands and intervals blue, and lines take the colours in turn. */
  colour?: Colour;
}

export interface LineLayer extends LayerBase {
  kind: "line";
  y: Values;
  dashed?: boolean;
  /** For one of many: replicates, or a projection from each origin. */
  faint?: boolean;
}

interface PointsLayer extends LayerBase {
  /** Crosses mark what is not a measurement, such as a missing report. */
  kind: "points" | "bars" | "crosses";
  y: Values;
}

/** Bands are translucent, so nested ones darken inwards: give the widest first. Intervals are whiskers. */
export interface RangeLayer extends LayerBase {
  kind: "band" | "intervals";
  lower: Values;
  upper: Values;
}

export type Layer = LineLayer | PointsLayer | RangeLayer;

/** A vertical line, such as the end of training. `label` stands after it and `before` ahead of it. */
export interface Marker {
  x: Position;
  label?: string;
  before?: string;
}

/** A horizontal line, such as Rt = 1. */
export interface Reference {
  y: number;
  label?: string;
}

export interface LineSpec {
  /** Drawn in order. A band far beyond the other layers is cut off, and the chart says how far it goes. */
  layers: readonly Layer[];
  x?: Axis;
  y?: Axis;
  markers?: readonly Marker[];
  references?: readonly Reference[];
}

export interface HistogramSpec {
  values: Values;
  weights?: ArrayLike<number>;
  x?: Axis;
  colour?: Colour;
  markers?: readonly Marker[];
}

export interface ScatterSpec {
  points: { x: Values; y: Values };
  x?: Axis;
  y?: Axis;
  colour?: Colour;
  /** Draws the line y = x. */
  diagonal?: boolean;
}

/** A histogram of each variable, and a scatter of each pair. */
export interface PairsSpec {
  variables: readonly { name: string; values: Values }[];
}

/** Residuals, standardised here, against the quantiles of a normal distribution. */
export interface QuantileSpec {
  residuals: Values;
}

export interface HeatMapSpec {
  /** The cells' centres in order, or their names. */
  x: { label?: string; values: readonly Position[] };
  y: { label?: string; values: readonly Position[] };
  /** `cells[row][column]` belongs to `y.values[row]` and `x.values[column]`. */
  cells: readonly Values[];
  /** The title of the colour key. */
  label?: string;
  /** `log` suits a loss; `diverging` is centred on zero and suits correlations. */
  scale?: "linear" | "log" | "diverging";
  /** In the axes' units; it may lie between cells. */
  optimum?: { x: number; y: number; label?: string };
}

export interface RankedBarsSpec {
  /** Drawn from the top down, in the order given. `text` replaces the written value. */
  bars: readonly { label: string; value: number | null; colour?: Colour; text?: string }[];
  /** What the bars measure. */
  label?: string;
  reference?: { value: number; label?: string };
}

export interface Panel {
  title: string;
  plot: Plot;
}

export interface Figure {
  title: string;
  /** Shown under the title. */
  subtitle?: string;
  /** For screen readers; the subtitle unless given. */
  description?: string;
  /** Small print under the plot: warnings, a source. */
  footnotes?: readonly string[];
  /** In pixels; 720 unless given. */
  width?: number;
}
