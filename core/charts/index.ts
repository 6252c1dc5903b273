/** Charts as SVG strings: make a plot from plain data, then give it a title with `toSvg`. */

export { bandLayers } from "./bands.ts";
export { histogram, pairsPlot, quantilePlot, scatterPlot } from "./distributions.ts";
export { toSvg } from "./figure.ts";
export { forecastSvg, forecastsSvg } from "./forecast.ts";
export { heatMap } from "./heat-map.ts";
export { lineKey, linePlot } from "./line.ts";
export { SERIES_COLOURS } from "./markup.ts";
export { rankedBars } from "./ranked-bars.ts";
export { rtSentence, rtSvg } from "./rt.ts";
export { sections } from "./sections.ts";
export { forecastCaption, forecastSentence, warningsOf } from "./sentence.ts";
export { smallMultiples } from "./small-multiples.ts";
export type * from "./types.ts";
export { PLAIN_ENGLISH, writeDate, writeValue } from "./wording.ts";
