import { expect, test } from 'vitest';
import { timecodeIn } from '../../../../dist/devices/video/embedded-timecode.js';
import { StreamClock } from '../../../../dist/engine/clocks/stream-clock.js';
import { VideoStream } from '../../../../dist/engine/streams/video/stream.js';
import { formatOf, parseMode } from '../../../../dist/formats/video-mode.js';
import { framesPerSecond, parseFrameRate } from '../../../../dist/timecode/rate.js';
import { secondsToTimecode } from '../../../../dist/timecode/timecode.js';

const LATENCY = 0.08;

/**
 * Runs a camera whose pictures arrive late, beside a session whose timecode is the monotonic clock plus `ahead`.
 * `cameraTime` gives the camera's timecode at a true time, or undefined where it sends none.
 */
function openCamera({
  pictures = '25',
  fps = '25',
  labels = fps,
  timecode = 'if it agrees',
  isSource = false,
  from = 36_050,
} = {}) {
  const [rate, labelRate] = [fps, labels].map(parseFrameRate);
  const lab = { ahead: 0, isLocked: true, cameraTime: (time) => time, speed: 1, told: [], standing: {} };
  const session = {
    at: (time) => ({ seconds: time + lab.ahead, speed: 1, rate }),
    lock: () => (lab.isLocked ? 'locked' : 'searching'),
  };
  const reporter = {
    note: (text) => lab.told.push(text),
    fault: (kind, text) => lab.told.push(`${kind}: ${text}`),
    alarm: (kind, text) => lab.told.push(`${kind}: ${text}`),
    watch: (kind, text) => (lab.standing[kind] = text),
  };
  const picture = formatOf(parseMode(`16x16p${pictures}`), 'uyvy');
  let listener;
  const device = {
    layout: { picture, timecode, codec: 'raw', bufferMegabytes: 1 },
    start: (given) => (listener = given),
  };
  const stream = new VideoStream(device, {
    name: 'front',
    session: { preroll: 0, timecode: { source: isSource ? 'front' : 'desk', fps: rate } },
    reporter,
    historySeconds: 1,
    offsetSeconds: 0,
    createClock: (options) =>
      new StreamClock({
        ...options,
        offset: 0,
        freewheel: 2,
        reporter,
        fallback: isSource ? undefined : session,
      }),
    heard: () => undefined,
    pump: () => undefined,
  });
  stream.connect(device, {});
  const period = 1 / framesPerSecond(picture.rate);
  const first = Math.ceil(from / (2 * period)) * 2 * period + period;
  const startOf = (counter) => first + (counter * period) / lab.speed;
  let counter = 0;
  return Object.assign(lab, {
    /** Runs on, and returns the milliseconds by which the last picture lies after its true time. */
    run(seconds) {
      for (const end = counter + seconds / period; counter < end; counter++) {
        const own = lab.cameraTime(startOf(counter));
        if (own !== undefined) listener.timecode(secondsToTimecode(own + 1e-6, labelRate), counter * period);
        listener.room();
        listener.picture(counter * period, startOf(counter + 1) + LATENCY);
        stream.tick(startOf(counter + 1));
      }
      return (
        Math.round(1000 * (stream.clock.map?.secondsAt(counter - 1) - startOf(counter - 1) - lab.ahead)) + 0
      );
    },
    timedBy: () => stream.status(0, false, false).video.timedBy,
  });
}

test.each([
  ['25', '25', '25'],
  ['23.976', '23.976', '23.976'],
  ['29.97', '29.97df', '29.97df'],
  ['29.97', '29.97', '29.97'],
  ['50', '25', '25'],
  ['50', '25', '50'],
  ['59.94', '29.97df', '29.97df'],
  ['59.94', '29.97', '59.94'],
  ['60', '25', '30'],
])(
  '%s pictures a second in a lab at %s, with labels at %s, are exact across two minutes',
  (pictures, fps, labels) => {
    for (const keys of [{}, { timecode: 'always', isSource: true }]) {
      const camera = openCamera({ pictures, fps, labels, ...keys });
      expect([camera.run(1), camera.run(125), camera.timedBy()]).toEqual([0, 0, 'embedded']);
      expect(camera.told).toEqual(
        keys.isSource
          ? []
          : [
              expect.stringMatching(
                /^Its pictures are timed by their embedded timecode, which is 80 ms behind/,
              ),
            ],
      );
    }
  },
);

test('timecode runs on through midnight', () => {
  const camera = openCamera({ from: 86_397 });
  expect([camera.run(6), camera.timedBy(), camera.told.length]).toEqual([0, 'embedded', 1]);
});

test.each([
  [
    'runs free',
    (time) => time - 3600,
    /1 h 00 behind the session's, so its pictures are timed by their arrival/,
  ],
  ['was set by hand', (time) => time + 0.4, /320 ms ahead of the session's/],
  ['stands still at the right time', () => 36_051, /^$/],
  ['is missing', () => undefined, /^$/],
])('timecode that %s leaves the pictures where their arrival puts them', (_, cameraTime, told) => {
  const camera = Object.assign(openCamera(), { cameraTime });
  expect([camera.run(0.6), camera.run(5), camera.timedBy()]).toEqual([80, 80, 'arrival']);
  expect(camera.told.join()).toMatch(told);
});

test('timecode that leaves the session is never followed, and both changes are faults', () => {
  const camera = openCamera();
  camera.run(2);
  camera.cameraTime = (time) => time + 100;
  expect([camera.run(0.5), camera.run(2), camera.timedBy()]).toEqual([0, 80, 'arrival']);
  camera.cameraTime = (time) => time;
  expect(camera.run(2)).toBe(0);
  expect(camera.told.slice(1)).toEqual([
    expect.stringMatching(/^smpte: .*left the session's/),
    expect.stringMatching(/2 min ahead|99 s ahead/),
    expect.stringMatching(/^smpte: .*by their arrival until now/),
  ]);
});

test('a camera follows a jump of the session, and a session that locks late begins without a step', () => {
  const camera = Object.assign(openCamera(), { isLocked: false });
  camera.run(3);
  camera.isLocked = true;
  expect(camera.run(0.2)).toBe(0);
  Object.assign(camera, { ahead: 600, cameraTime: (time) => time + 600 });
  expect(camera.run(1)).toBe(0);
  expect(camera.told).toEqual([
    expect.stringMatching(/^Its pictures are timed/),
    expect.stringMatching(/^jump: .* 600 s/),
  ]);
});

test.each(['25', '50'])(
  'without genlock, %s pictures a second stay within a frame and raise no fault',
  (pictures) => {
    const camera = Object.assign(openCamera({ pictures }), { speed: 1.0005 });
    for (let second = 0; second < 200; second++) expect(Math.abs(camera.run(1))).toBeLessThanOrEqual(41);
    expect([camera.told.length, camera.standing['smpte-drift']]).toEqual([1, false]);
  },
);

test("timecode that runs free near the session's raises an alarm once it has drifted", () => {
  const camera = Object.assign(openCamera(), { cameraTime: (time) => time - (time - 36_050) * 1e-3 });
  camera.run(30);
  expect(camera.standing['smpte-drift']).toBe(false);
  camera.run(120);
  expect(camera.standing['smpte-drift']).toMatch(/drifts from the session's/);
});

test('timecode that is believed is used although it differs, with an alarm', () => {
  const camera = Object.assign(openCamera({ timecode: 'always' }), { cameraTime: (time) => time + 10 });
  expect(camera.run(2)).toBe(10_000);
  expect(camera.standing.smpte).toMatch(/ahead of the session's, and its files carry its own/);
  const pulledDown = openCamera({ timecode: 'always', isSource: true, pictures: '29.97', labels: '29.97' });
  expect(pulledDown.run(2)).toBeNaN();
  expect(pulledDown.standing.smpte).toMatch(/runs at 29.97 fps, which does not fit/);
});

test("the zero that GStreamer makes up is no camera's timecode", () => {
  const line = (label) =>
    `Got message #9 from element "timecodestamper0" (element): timecodestamper, timestamp=(guint64)80000000, stream-time=(guint64)80000000, running-time=(guint64)80000000, duration=(guint64)40000000, timecode=(GstVideoTimeCode)${label};`;
  expect(timecodeIn(line('00:00:00:00'))).toBeUndefined();
  for (const label of ['10:02:03:04', '"10:02:03\\;04"', '10:02:03.04'])
    expect(timecodeIn(line(label))).toEqual({
      seconds: 0.08,
      label: { hours: 10, minutes: 2, seconds: 3, frames: 4 },
    });
});
