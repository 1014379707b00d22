import { timeStampOf, wholeTimeStamp } from '../../formats/tsv/time-stamp.js';
import type { TsvHeaderFields } from '../../formats/tsv/write-header.js';
import { TsvWriter, type TsvWriteOptions } from '../../formats/tsv/writer.js';
import type { MotionReader } from '../../motion/model.js';
import { plural } from '../../support/text.js';
import { statOf, type OutputFiles } from './files.js';
import { channelGroups, EvenFrames, withSuffix, type Target } from './target.js';

export type TsvSettings = Omit<
  TsvWriteOptions,
  'layout' | 'kind' | 'channels' | 'rows' | 'timecode' | 'fps' | 'events'
>;

/** Gives a motion file's own `TIME_STAMP` or, where it has none, the time at which the file was last changed. */
export function timeStampOfFile(path: string, origin: TsvHeaderFields | undefined): string {
  return wholeTimeStamp(origin?.timeStamp) ?? timeStampOf(statOf(path)?.mtime ?? new Date());
}

/** Markers, bodies and each rate of channels get a file each, named as QTM names them; the first gets `path`. */
export function tsvTarget(
  reader: MotionReader,
  path: string,
  outputs: OutputFiles,
  settings: TsvSettings,
): Target {
  const { layout, timecode, events, frameCount } = reader;
  const groups = channelGroups(layout);
  const shared = {
    ...settings,
    layout,
    timecode,
    analogCount: settings.analogCount ?? groups[0]?.indexes.length,
    analogRate: settings.analogRate ?? groups[0]?.rate,
    // What is not known to be a position may well be zero, and a program that reads bare numbers takes a zero for one.
    gaps: settings.gaps ?? (layout.units === null || settings.plain ? 'nan' : 'zero'),
  };
  let isFirst = true;
  const open = (suffix: string, options: Partial<TsvWriteOptions>): TsvWriter => {
    const sink = outputs.open(isFirst ? path : withSuffix(path, suffix));
    const writer = new TsvWriter(sink, { ...shared, events: isFirst ? events : [], ...options });
    isFirst = false;
    return writer;
  };
  const hasMarkerFile = layout.markers.length > 0 || layout.bodies.length + groups.length === 0;
  const points = [
    ...(hasMarkerFile ? [open('', { kind: '3d', rows: frameCount })] : []),
    ...(layout.bodies.length > 0 ? [open('_6D', { kind: '6d', rows: frameCount })] : []),
  ];
  const analog = groups.map(({ suffix, indexes }) =>
    open(suffix, { kind: 'analog', channels: indexes, decimals: undefined }),
  );
  const even = new EvenFrames(layout, (frame) => analog.forEach((writer) => writer.write(frame)));
  return {
    write(frame) {
      for (const writer of points) writer.write(frame);
      if (analog.length > 0) even.add(frame);
    },
    finish() {
      for (const writer of [...points, ...analog]) writer.commit();
      const zeros = points[0]?.zeroPositions ?? 0;
      const labels = [...layout.markers, ...layout.bodies, ...layout.channels.map(({ name }) => name)];
      return [
        zeros > 0 &&
          `${plural(zeros, 'position')} at 0, 0, 0 will be read as gaps; --gaps nan keeps them apart.`,
        labels.some((label) => /[\t\r\n]/.test(label)) && 'Tabs and line ends in labels became spaces.',
        settings.plain === true &&
          events.length > 0 &&
          `Plain TSV has no place for the ${plural(events.length, 'event')}.`,
        settings.header === false &&
          'Without a header, the labels, rate, units and events are not in the file.',
      ].filter((loss) => loss !== false);
    },
  };
}
