export interface Sample {
  /** Checks a second. */
  rate: number;
  p50Ms?: number;
  p99Ms?: number;
}

interface Pace {
  seconds: number;
  connections: number;
  /** Set for the run that is not recorded, which can afford to read every answer. */
  rehearsal?: boolean;
}

export type Measure = (pace: Pace) => Promise<Sample>;
