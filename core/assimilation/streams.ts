/** What the filter draws for: the second key of each of its random streams. */
export const STREAM = {
  prior: 601,
  resampling: 602,
  move: 603,
  forecastResampling: 604,
  forecastMove: 605,
  report: 606,
  initialState: 607,
  kernel: 608,
  draws: 609,
  process: 610,
  forecastProcess: 611,
} as const;
