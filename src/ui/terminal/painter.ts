/**
 * Ink lays the panels out, and draws them only when the layout changes. What changes ten times a
 * second is painted into the gaps, cell by cell, and only the differences go to the terminal. This
 * also keeps changing text out of Ink, which caches every distinct string for ever.
 */
import { stripVTControlCharacters } from 'node:util';
import type { DOMElement } from '../ink.js';
import { messageOf } from '../../support/errors.js';
import type { Line, Size } from '../text.js';
import type { Abilities } from './abilities.js';
import { Grid, type Area } from './grid.js';

export type Paint = (size: Size) => readonly Line[];

interface Region {
  readonly node: DOMElement;
  readonly paint: Paint;
  readonly opaque: boolean;
}

function areaOf(node: DOMElement): Area {
  let [left, top] = [0, 0];
  for (let step: DOMElement | undefined = node; step; step = step.parentNode) {
    left += step.yogaNode?.getComputedLeft() ?? 0;
    top += step.yogaNode?.getComputedTop() ?? 0;
  }
  return {
    left,
    top,
    width: node.yogaNode?.getComputedWidth() ?? 0,
    height: node.yogaNode?.getComputedHeight() ?? 0,
  };
}

export class Painter {
  readonly regions = new Set<Region>();
  private layout: string[] = [];
  private shownLayout: string[] = [];
  private shown: Grid | undefined;
  private spare: Grid | undefined;

  constructor(private readonly abilities: Abilities) {}

  setLayout(frame: string): void {
    this.layout = (this.abilities.colour ? frame : stripVTControlCharacters(frame)).split('\n');
  }

  invalidate(): void {
    this.shown = this.spare = undefined;
  }

  /** Returns what to write to bring a terminal of this size up to date. */
  frame(size: Size): string {
    if (this.shown?.size.width !== size.width || this.shown.size.height !== size.height) this.invalidate();
    const { shown } = this;
    const grid = this.spare ?? new Grid(size, this.abilities);
    grid.clear();
    for (const { node, paint, opaque } of this.regions) {
      const area = areaOf(node);
      if (area.width <= 0 || area.height <= 0) continue;
      try {
        grid.paint(area, paint(area), opaque);
      } catch (error) {
        // What another PC sent, or a slip in one panel, must not take the console from its operator.
        grid.paint(area, [[`This cannot be drawn: ${messageOf(error)}`]], opaque);
      }
    }
    let output = '';
    for (let row = 0; row < size.height; row++) {
      const base = this.layout[row] ?? '';
      const anew = !shown || base !== (this.shownLayout[row] ?? '') || grid.uncovers(row, shown);
      if (anew) output += `\x1b[${row + 1}H\x1b[2K${base}`;
      output += grid.changes(row, anew ? undefined : shown);
    }
    [this.shown, this.spare, this.shownLayout] = [grid, shown, this.layout];
    return output;
  }
}
