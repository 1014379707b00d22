export interface SensorStatus {
  readonly channels: readonly {
    readonly name: string;
    readonly value: number | null;
    readonly recent: readonly (number | null)[];
  }[];
}
