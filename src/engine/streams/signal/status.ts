export interface SensorStatus {
  readonly channels: readonly {
    readonly name: string;
    /** Null while the sensor is silent. */
    readonly value: number | null;
    /** The last few seconds in even steps, the oldest first. Null in a gap. */
    readonly recent: readonly (number | null)[];
  }[];
}
