export interface Sample {
  /** Checks a second. */
  rate: number;
  p50Ms?: number;
  p99Ms?: number;
}

export interface Pace {
  seconds: number;
  connections: number;
}

export type Measure = (pace: Pace) => Promise<Sample>;
