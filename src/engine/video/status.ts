export interface VideoStatus {
  readonly signal: boolean;
  /** Comes only when asked for; null while there is no picture. */
  readonly preview?: { readonly width: number; readonly height: number; readonly pixels: string } | null;
}
