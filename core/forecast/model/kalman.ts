/** A Kalman filter for a level and its growth per week (Harvey's local linear trend). */
export class LocalTrend {
  level: number;
  growth = 0;
  levelVariance: number;
  growthVariance: number;
  private covariance = 0;

  constructor(level: number, levelVariance: number, growthVariance: number) {
    this.level = level;
    this.levelVariance = levelVariance;
    this.growthVariance = growthVariance;
  }

  /** Moves on a week: growth keeps the share `damping` of itself, and changes with variance `wander`. */
  advance(damping: number, wander: number): void {
    this.growth *= damping;
    this.level += this.growth;
    this.growthVariance = damping * damping * this.growthVariance + wander;
    this.levelVariance += 2 * damping * this.covariance + this.growthVariance;
    this.covariance = damping * this.covariance + this.growthVariance;
  }

  /** Takes in a value that lies `error` above the level, and whose own variance is `noise`. */
  observe(error: number, noise: number): void {
    const levelGain = this.levelVariance / (this.levelVariance + noise);
    const growthGain = this.covariance / (this.levelVariance + noise);
    this.level += levelGain * error;
    this.growth += growthGain * error;
    this.growthVariance -= growthGain * this.covariance;
    this.covariance *= 1 - levelGain;
    this.levelVariance *= 1 - levelGain;
  }
}

/** The variance of a week's change in growth in real epidemics: an sd of 0.1. */
export const GROWTH_WANDER = 0.01;
/** Before any data, weekly growth has an sd of about 0.3. */
export const PRIOR_GROWTH_VARIANCE = 0.1;
