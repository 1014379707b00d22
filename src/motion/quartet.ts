/** Simulates a string quartet as a function of time alone, in millimetres, with Z up and the group's centre at 0, 0. */
import { shortest, wrap } from '../support/numbers.js';
import type { Point } from './ensemble/geometry.js';
import { emptyFrame, type MotionFrame, type MotionLayout } from './model.js';

/** The first violin moves this many seconds before the other three. */
const QUARTET_LEAD = 0.12;
/** Someone claps whenever the seconds reach a multiple of this. */
export const CLAP_PERIOD = 5;
/** This marker peaks in height at each clap, on straight flanks of `CLAP_FLANK` seconds. */
const CLAP_MARKER = 'Clapper';
const CLAP_FLANK = 0.1;

const PLAYERS = [
  { prefix: 'V1_', seat: 200, delay: 0, size: 1 },
  { prefix: 'V2_', seat: 125, delay: QUARTET_LEAD, size: 0.85 },
  { prefix: 'VA_', seat: 55, delay: QUARTET_LEAD, size: 0.9 },
  { prefix: 'VC_', seat: -20, delay: QUARTET_LEAD, size: 0.75 },
];
const SEAT_RADIUS = 1150;

const CHAINS = [
  ['HeadBack', 'HeadLeft', 'HeadRight', 'HeadBack'],
  ['HeadBack', 'Neck', 'Hips', 'KneeLeft', 'FootLeft'],
  ['Hips', 'KneeRight', 'FootRight'],
  ['Neck', 'ShoulderLeft', 'ElbowLeft', 'WristLeft', 'Scroll'],
  ['Neck', 'ShoulderRight', 'ElbowRight', 'WristRight', 'BowTip'],
] as const;
type BodyPart = (typeof CHAINS)[number][number];
const PARTS = [...new Set<BodyPart>(CHAINS.flat())];

export const QUARTET_LAYOUT: MotionLayout = {
  rate: 100,
  units: 'mm',
  markers: [...PLAYERS.flatMap(({ prefix }) => PARTS.map((part) => prefix + part)), CLAP_MARKER],
  bodies: ['V1_Head'],
  channels: [],
  bones: PLAYERS.flatMap(({ prefix }) =>
    CHAINS.flatMap((chain) =>
      chain.slice(1).map((part, link) => [prefix + chain[link]!, prefix + part] as const),
    ),
  ),
};

/** Sums three waves that share no short period, from -1 to 1. Each fits a day, so that midnight is no break. */
function wander(seconds: number, hertz: number): number {
  const wave = (ratio: number): number =>
    Math.sin((2 * Math.PI * Math.round(86_400 * hertz * ratio) * seconds) / 86_400 + 7 * hertz * ratio);
  return 0.5 * wave(1) + 0.3 * wave(1.618) + 0.2 * wave(2.879);
}

/** Returns 1 at a clap, falling to 0 at `CLAP_FLANK` seconds from it. */
export function clapAt(seconds: number): number {
  return Math.max(0, 1 - Math.abs(shortest(seconds, CLAP_PERIOD)) / CLAP_FLANK);
}

/** Returns the first violin's bowing, from -1 at the frog to 1 at the tip. */
export function bowingAt(seconds: number): number {
  return wander(seconds, 0.43);
}

/** Poses one player, who faces along X and has Y to the left. `turn` is the head's, in radians. */
function poseAt(seconds: number, size: number, isCello: boolean): { turn: number } & Record<BodyPart, Point> {
  const [lean, sway] = [110 * size * wander(seconds, 0.23), 80 * size * wander(seconds, 0.17)];
  const nod = 25 * size * wander(seconds, 0.61);
  const turn = 0.4 * size * wander(seconds, 0.11);
  const draw = 330 + 250 * bowingAt(seconds);
  const trunk = (x: number, y: number, z: number): Point => {
    const share = (z - 500) / 700;
    return [x + lean * share, y + sway * share, z];
  };
  const head = (x: number, y: number): Point => {
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    return trunk(20 + x * cos - y * sin, x * sin + y * cos, 1270 + nod);
  };
  const bow = (along: number): Point =>
    isCello
      ? trunk(330, 0.99 * along, 640 + 0.14 * along)
      : trunk(250, 110 + 0.8 * along, 1090 + 0.6 * along);
  const wrist = bow(-draw);
  return {
    turn,
    HeadBack: head(-100, 0),
    HeadLeft: head(50, 75),
    HeadRight: head(50, -75),
    Neck: trunk(-40, 0, 1060),
    Hips: [-60, 0, 500],
    KneeLeft: [380, isCello ? 260 : 140, 520],
    FootLeft: [420, isCello ? 280 : 160, 40],
    KneeRight: [380, isCello ? -260 : -140, 520],
    FootRight: [420, isCello ? -280 : -160, 40],
    ShoulderLeft: trunk(-20, 190, 1030),
    ElbowLeft: isCello ? trunk(60, 400, 900) : trunk(180, 250, 830),
    WristLeft: isCello ? trunk(170, 190, 1000 + nod) : trunk(380, 300, 1030 + nod),
    Scroll: isCello ? trunk(40, 170, 1300) : trunk(500, 350, 1110 + nod),
    ShoulderRight: trunk(-20, -190, 1030),
    ElbowRight: [0.4 * wrist[0], 0.4 * wrist[1] - 290, 0.4 * wrist[2] + 470],
    WristRight: wrist,
    BowTip: bow(680 - draw),
  };
}

/** Returns the quartet at any instant. The frame's number and time are left to the caller. */
export function quartetAt(seconds: number, frame: MotionFrame = emptyFrame(QUARTET_LAYOUT)): MotionFrame {
  frame.residuals.fill(0.5);
  PLAYERS.forEach(({ prefix, seat, delay, size }, player) => {
    const pose = poseAt(seconds - delay, size, prefix === 'VC_');
    const facing = ((seat + 180) * Math.PI) / 180;
    const [cos, sin] = [Math.cos(facing), Math.sin(facing)];
    const place = ([x, y, z]: Point): Point => [
      (x - SEAT_RADIUS) * cos - y * sin,
      (x - SEAT_RADIUS) * sin + y * cos,
      z,
    ];
    PARTS.forEach((part, index) => {
      const marker = player * PARTS.length + index;
      const hidden = part === 'BowTip' && prefix === 'VA_' && wrap(seconds - 2, 9) < 0.4;
      frame.markers.set(hidden ? [NaN, NaN, NaN] : place(pose[part]), 3 * marker);
      if (hidden) frame.residuals[marker] = NaN;
    });
    if (player > 0) return;
    const mean = (axis: 0 | 1 | 2): number =>
      (pose.HeadBack[axis] + pose.HeadLeft[axis] + pose.HeadRight[axis]) / 3;
    const [x, y] = [Math.cos(facing + pose.turn), Math.sin(facing + pose.turn)];
    frame.bodies.set([...place([mean(0), mean(1), mean(2)]), x, y, 0, -y, x, 0, 0, 0, 1]);
    frame.bodyResiduals[0] = 0.5;
  });
  frame.markers.set([0, -1500, 900 + 300 * clapAt(seconds)], frame.markers.length - 3);
  const walked = wrap(seconds, 12) / 4;
  frame.unidentified =
    walked < 1
      ? [{ id: 1 + wrap(Math.floor(seconds / 12), 7200), position: [4000 * walked - 2000, 1900, 1000] }]
      : [];
  return frame;
}
