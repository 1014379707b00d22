/** The simulator answers in QTM's own words. */
import { COMPONENTS, VERSIONS, type Component } from '../../../formats/qtm/protocol.js';
import { writeParameters } from '../../../formats/qtm/write-parameters.js';
import { quoted } from '../../../support/text.js';
import type { Peer } from './peer.js';
import type { Studio } from './studio.js';

interface CommandContext {
  readonly studio: Studio;
  readonly peer: Peer;
  /** These follow the command's own word, and are in lower case. */
  readonly words: readonly string[];
  /** This is all that follows the command's own word, as it was sent. */
  readonly rest: string;
  readonly password: string | undefined;
  /** An answer goes out before the events of what it sets off. */
  readonly answer: (text: string) => void;
  readonly refuse: (text: string) => void;
}

type Handlers = Record<string, (request: CommandContext) => void>;

/** QTM knows these components, and no motion file holds them. */
const ABSENT = /^(2d|2dlin|force|forcesingle|image|gazevector|eyetracker|skeleton)$/;
const EVERYTHING: Component[] = ['3dres', '3dnolabels', '6dres', 'analog', 'timecode'];

/** Returns undefined if a word is no component. A list of channels is passed over: all are sent. */
function componentsOf(words: readonly string[]): Component[] | undefined {
  const names = words.map((word) => word.replace(/:.*/, '')).filter((name) => !ABSENT.test(name));
  if (names.includes('all')) return EVERYTHING;
  const known = names.every((name): name is Component => Object.hasOwn(COMPONENTS, name));
  return known && words.length > 0 ? [...new Set(names)] : undefined;
}

function streamFrames({ studio, peer, words: [rate = '', ...words], refuse }: CommandContext): void {
  if (rate === 'stop') return void (peer.stream = undefined);
  const [, kind, number] = /^frequency(divisor)?:(\d+)$/.exec(rate) ?? [];
  const divisor =
    rate === 'allframes' ? 1 : kind ? Number(number) : studio.motion.layout.rate / Number(number);
  // Frames go only to the client's own address, so a request that names another is not understood.
  const [, port] = /^udp:(\d+)$/.exec(words[0] ?? '') ?? [];
  const udpPort = port === undefined ? undefined : Number(port);
  const components = componentsOf(port ? words.slice(1) : words);
  const isPort = udpPort === undefined || (udpPort >= 1023 && udpPort <= 65_535);
  if (!components || !Number.isFinite(divisor) || !isPort) return refuse('Parse error');
  peer.stream = { components, divisor: Math.max(1, Math.round(divisor)), udpPort };
  if (studio.activity === 'idle') peer.tell({ kind: 'idle' });
}

const FOR_ALL: Handlers = {
  version({ peer, words: [wanted], answer, refuse }): void {
    if (wanted === undefined || peer.osc) return answer(`Version is 1.${peer.version}`);
    const version = Number(/^1\.(\d+)$/.exec(wanted)?.[1]);
    if (!(version >= VERSIONS.oldest && version <= VERSIONS.newest)) return refuse('Version NOT supported');
    answer(`Version set to 1.${(peer.version = version)}`);
  },
  qtmversion: ({ answer }) => answer('QTM Version is 0.0 (build 0) simulated by siempre'),
  byteorder: ({ peer, answer }) => answer(`Byte order is ${peer.osc ? 'big' : 'little'} endian`),
  getstate: ({ studio, peer }) => peer.tell({ kind: 'event', event: studio.state }),
  getlastevent: ({ studio, peer }) => peer.tell({ kind: 'event', event: studio.state }),
  getparameters({ studio: { motion }, peer, words, refuse }): void {
    const text = writeParameters(motion.layout, motion.fps, words, peer.version);
    if (text === undefined) refuse('Parameters not available');
    else peer.tell({ kind: 'xml', text });
  },
  getcurrentframe({ studio, peer, words, refuse }): void {
    const components = componentsOf(words);
    if (!components) refuse('Parse error');
    else if (studio.activity === 'idle') peer.tell({ kind: 'idle' });
    else peer.stream ??= { components };
  },
  streamframes: streamFrames,
};

const FOR_TCP: Handlers = {
  takecontrol({ studio, peer, rest, password, answer, refuse }): void {
    if (studio.master === peer) return answer('You are already master');
    if (studio.master) return refuse(`${studio.master.name} is already master`);
    if (password !== undefined && rest !== password) return refuse('Wrong or missing password');
    studio.master = peer;
    answer('You are now master');
  },
  releasecontrol({ studio, peer, answer }): void {
    answer(`You are ${studio.master === peer ? 'now' : 'already'} a regular client`);
    if (studio.master === peer) studio.master = undefined;
  },
};

function setEvent({ studio, rest, answer, refuse }: CommandContext): void {
  if (studio.activity !== 'capture') return refuse('QTM is not capturing');
  studio.log(`Event ${quoted(rest)}`);
  answer('Event set');
}

const FOR_MASTER: Handlers = {
  new({ studio, answer, refuse }): void {
    if (studio.activity === 'preview' || studio.activity === 'capture') return answer('Already connected');
    if (studio.unsaved) return refuse('The previous measurement has not been saved or closed');
    answer('Creating new connection');
    studio.start('preview');
  },
  start({ studio, words, answer, refuse }): void {
    const fromFile = words[0] === 'rtfromfile';
    if (studio.activity === 'capture') return refuse('Measurement is already running');
    if (fromFile && studio.activity === 'playback') return refuse('RT from file already running');
    if (!fromFile && studio.activity !== 'preview')
      return refuse('Not connected. Create connection with new');
    answer(fromFile ? 'Starting RT from file' : 'Starting measurement');
    studio.start(fromFile ? 'playback' : 'capture');
  },
  stop({ studio, answer, refuse }): void {
    if (studio.activity === 'idle' || studio.activity === 'preview')
      return refuse('No measurement is running');
    answer('Stopping measurement');
    studio.stop();
  },
  save({ studio, rest, answer, refuse }): void {
    if (!studio.unsaved) return refuse('No measurement to save');
    studio.unsaved = false;
    studio.log(`Save ${quoted(rest, 200)} (the simulator writes no file)`);
    answer('Measurement saved');
    studio.announce('Capture Saved');
  },
  load({ studio, rest, answer, refuse }): void {
    if (rest === '') return refuse('Missing file name');
    if (studio.activity === 'preview' || studio.activity === 'capture')
      return refuse('Active camera connection exists');
    if (studio.unsaved) return refuse('Current measurement not saved');
    answer('Measurement loaded');
    studio.stop();
  },
  close({ studio, answer }): void {
    answer(
      studio.activity === 'preview' || studio.activity === 'capture' ? 'Closing connection' : 'Closing file',
    );
    studio.stop();
    studio.unsaved = false;
    if (studio.state !== 'Connection Closed') studio.announce((studio.state = 'Connection Closed'));
  },
  trig: ({ refuse }) => refuse('QTM not waiting for trig'),
  setqtmevent: setEvent,
  event: setEvent,
  getcapturec3d: ({ refuse }) => refuse('No capture to get'),
  getcaptureqtm: ({ refuse }) => refuse('No capture to get'),
};

export function runCommand(command: string, studio: Studio, peer: Peer, password: string | undefined): void {
  const [first = '', ...words] = command.trim().toLowerCase().split(/\s+/);
  const answer = (text: string): void => peer.tell({ kind: 'answer', text });
  const refuse = (text: string): void => peer.tell({ kind: 'error', text });
  const handlers = (peer.osc ? [FOR_ALL] : [FOR_ALL, FOR_TCP, FOR_MASTER]).find((some) =>
    Object.hasOwn(some, first),
  );
  if (!handlers) return refuse('Parse error');
  if (handlers === FOR_MASTER && studio.master !== peer)
    return refuse('You must be master to issue this command');
  if (handlers === FOR_MASTER) studio.delayEvents();
  const rest = command.trim().slice(first.length).trim();
  handlers[first]?.({ studio, peer, words, rest, password, answer, refuse });
}
