declare module 'drawille-canvas-blessed-contrib' {
  /** Sizes are in dots: two across a cell and four down. */
  export default class Context {
    constructor(width: number, height: number);
    readonly canvas: {
      /** Each cell has the bits of its braille pattern here. */
      readonly content: Uint8Array;
      set(x: number, y: number): void;
      clear(): void;
    };
    beginPath(): void;
    moveTo(x: number, y: number): void;
    lineTo(x: number, y: number): void;
    stroke(): void;
  }
}
