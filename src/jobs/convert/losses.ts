import type { MotionFeature } from '../../formats/motion-format.js';
import type { MotionFrame, MotionReader } from '../../motion/model.js';
import { plural, quoted } from '../../support/text.js';

const LONGEST_LIST = 500;

/** Holds what a recording has against what a format declares that it can hold. */
export class LossWatch {
  private readonly has = { markerResiduals: false, bodyResiduals: false };

  constructor(
    private readonly recording: MotionReader,
    private readonly format: string,
    private readonly holds: readonly MotionFeature[],
  ) {}

  see({ residuals, bodyResiduals }: MotionFrame): void {
    this.has.markerResiduals ||= residuals.some((residual) => residual > 0);
    this.has.bodyResiduals ||= bodyResiduals.some((residual) => residual > 0);
  }

  sentences(): string[] {
    const { layout, events, timecode, parameters } = this.recording;
    const groups = parameters?.names().join(', ');
    const { has, holds } = this;
    const counted = (items: readonly unknown[], noun: string): string | false =>
      items.length > 0 && `the ${plural(items.length, noun)}`;
    const present: Record<MotionFeature, string | false> = {
      markerResiduals:
        has.markerResiduals && (holds.includes('bodyResiduals') ? 'marker residuals' : 'residuals'),
      bodyResiduals: has.bodyResiduals && 'residuals',
      bones: !!layout.bones?.length && 'bones',
      events: counted(events, 'event'),
      bodies: layout.bodies.length > 0 && `rigid bodies, of which there are ${layout.bodies.length}`,
      channels: counted(layout.channels, 'channel'),
      timecode: timecode !== undefined && 'timecode',
      quantities: counted(layout.quantities ?? [], 'modelled point'),
      parameters: !!groups && `the parameters in ${quoted(groups, LONGEST_LIST)}`,
    };
    const lost = Object.entries(present).flatMap(([feature, what]) =>
      what && !holds.includes(feature as MotionFeature) ? what : [],
    );
    return [...new Set(lost)].map((what) => `${this.format.toUpperCase()} has no place for ${what}.`);
  }
}
