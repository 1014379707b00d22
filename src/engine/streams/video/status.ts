/** Square pixels, row by row, as red, green and blue bytes in base64. */
export interface Preview {
  readonly width: number;
  readonly height: number;
  readonly pixels: string;
}

export interface VideoStatus {
  readonly signal: boolean;
  readonly codec: string;
  /** Pictures in the running take's files; null between takes. */
  readonly frames: number | null;
  /** Seconds of pictures that wait for the encoder, and how many the buffer holds. */
  readonly backlog: number;
  readonly bufferSeconds: number;
  /** Comes only when asked for; null while there is no picture. */
  readonly preview?: Preview | null;
}
