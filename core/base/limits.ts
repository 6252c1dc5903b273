const MEGABYTE = 1024 * 1024;

/** Every limit on what a caller may ask for. Each is well above real use. */
export const LIMITS = {
  /** A request's body. */
  bodyBytes: 16 * MEGABYTE,
  /** A file given to the CLI or the library, which keep only the chosen rows. */
  localFileBytes: 1024 * MEGABYTE,
  /** A file that must be held whole to be read (JSON), or a workbook once unpacked. */
  unpackedBytes: 32 * MEGABYTE,
  columns: 20_000,
  /** Steps from a series' first date to its last: 54 years of days. */
  points: 20_000,
  /** Places forecast in one call: the US counties, with room to spare. */
  locations: 4_000,
  /** The largest count, in absolute value. */
  count: 1e12,
  /** A forecast's horizon. */
  horizonDays: 182,
  quantileLevels: 199,
  /** A simulation's or projection's length. */
  modelDays: 20_000,
  /** These count every member of a stratified name, and every stage. */
  modelStates: 400,
  modelParameters: 1_200,
  modelFlows: 1_000,
  modelEvents: 400,
  modelDefinitions: 600,
  modelOutputs: 200,
  modelStrata: 4,
  stratumMembers: 200,
  /** Names, numbers and operators in a stratified model, once it is written out for every member. */
  expandedTerms: 100_000,
  /** Operations in a compiled model. */
  modelOperations: 20_000,
  /** Points of all a model's table curves. */
  tablePoints: 20_000,
  expressionLength: 2_000,
  expressionDepth: 64,
  curveCoefficients: 100,
  solverStepsPerDay: 4_096,
  fittedParameters: 100,
  /** A particle cloud, swarm or population. */
  particles: 50_000,
  /** Draws of an ABC run. */
  samples: 1_000_000,
  iterations: 1_000_000,
  restarts: 1_000,
  /** Parts of a for-each: bootstrap replicates, backtest origins, grid cells. */
  parts: 10_000,
  /** Numbers in one result or one checkpointed table. */
  resultValues: 2_000_000,
  checkpointBytes: 11 * MEGABYTE,
} as const;
