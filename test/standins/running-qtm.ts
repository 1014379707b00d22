/** A QTM that runs by itself, as Qualisys's protocol document and manual describe it, on any clock. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { PROTOCOLS } from '../../dist/devices/protocols.js';
import { QtmClient } from '../../dist/devices/qtm/client.js';
import { PacketSplitter, readPacket, textOf } from '../../dist/formats/qtm/packets.js';
import { mocap, simulateEngine } from '../support/engine.js';
import { simulatedPlatform } from './platform.js';
import { eventPacket, floats, ints, packet, points, smpte, textPacket } from './qtm.js';

export const EVENTS = { connected: 1, closed: 2, started: 3, stopped: 4, saved: 13 };
/** Its timecode runs at 25 fps, and shows so many seconds, 10:00:00:00, when it is made. */
export const ZERO = 36_000;
const FPS = 25;
const NO_DATA = packet(4);

const DEFAULTS = {
  /** The parameters state this rate. The cameras run at `cameraRate`, and `sentRate` of their frames are sent. */
  rate: 100,
  cameraRate: undefined,
  sentRate: undefined,
  newest: 28,
  timecode: true,
  /** A marker's x is the frame's time in milliseconds after `ZERO`, and its y is 1 for A, 2 for B and so on. */
  labels: ['A', 'B', 'C'],
  /** A board has a stated `rate` and perhaps a `trueRate`, and sends a `block` of samples `lateBy` seconds after its last. */
  analog: undefined,
  state: EVENTS.connected,
  /** Each of these gets a camera frame's index since the start. */
  loses: () => false,
  numberOf: (index) => index + 1,
  stampOf: undefined,
  /** It refuses to save for so many seconds after a capture. */
  processing: 0,
};

class RunningQtm {
  commands = [];
  saved = [];
  clients = new Set();
  master = undefined;
  /** This is sent ahead of the next answer. */
  interjection = undefined;

  constructor(time, settings) {
    Object.assign(this, DEFAULTS, settings, { time, origin: time.now() });
    if (this.state === EVENTS.connected || this.state === EVENTS.started) this.start(this.state);
    onTestFinished(time.every(0.004, () => this.sendWhatIsDue()));
  }

  get seconds() {
    return this.time.now() - this.origin;
  }

  /** Starts a preview or a capture. Its first frame is taken `after` seconds, and none is sent for `heldFor` more. */
  start(event, { after = 0.0013, heldFor = 0, ...settings } = {}) {
    Object.assign(this, settings);
    this.announce(event);
    const began = this.seconds + after;
    this.run = { began, heldUntil: began + heldFor, index: 0, sample: 0 };
  }

  /** A stream lasts until its measurement stops. */
  stop() {
    this.run = undefined;
    this.unsavedSince = this.seconds;
    this.announce(EVENTS.stopped);
    this.tellAll(NO_DATA);
    for (const client of this.clients) client.isStreaming = false;
  }

  announce(event) {
    if (event !== EVENTS.saved) this.state = event;
    this.tellAll(eventPacket(event));
  }

  tellAll(bytes) {
    for (const { send } of this.clients) send(bytes);
  }

  dropClients() {
    for (const { close } of this.clients) close();
    this.clients.clear();
  }

  /** Returns the function that takes the client's commands. */
  accept(send, close, version = 1) {
    const client = { send, close, version, isStreaming: false };
    this.clients.add(client);
    send(textPacket(1, 'QTM RT Interface connected'));
    return (command) => {
      this.commands.push(command);
      if (this.interjection) send(this.interjection);
      this.interjection = undefined;
      this.obey(client, ...command.split(' '));
    };
  }

  obey(client, verb, word) {
    const [answer, refuse] = [1, 0].map((type) => (text) => client.send(textPacket(type, text)));
    if (verb === 'Version') {
      if (word.slice(2) > this.newest) return refuse('Version NOT supported');
      client.version = Number(word.slice(2));
      return answer(`Version set to ${word}`);
    }
    if (verb === 'QTMVersion') return answer('QTM Version is 2.17 (build 4000)');
    if (verb === (client.version < 10 ? 'GetLastEvent' : 'GetState'))
      return client.send(eventPacket(this.state));
    if (verb === 'StreamFrames') {
      client.isStreaming = true;
      return this.run ? undefined : client.send(NO_DATA);
    }
    if (verb === 'GetParameters') {
      const [xml, root] = [this.parameters[word], `QTM_Parameters_Ver_1.${client.version}`];
      return xml
        ? client.send(textPacket(2, `<${root}>${xml}</${root}>`))
        : refuse('Parameters not available');
    }
    if (verb === 'TakeControl') {
      this.master = client;
      return answer('You are now master');
    }
    if (this.master !== client) return refuse('You must be master to issue this command');
    this.obeyMaster(verb, word, answer, refuse);
  }

  obeyMaster(verb, word, answer, refuse) {
    if (verb === 'ReleaseControl') {
      this.master = undefined;
      answer('You are now a regular client');
    } else if (verb === 'New') {
      if (this.run) return answer('Already connected');
      if (this.unsavedSince) return refuse('The previous measurement has not been saved or closed');
      answer('Creating new connection');
      this.start(EVENTS.connected);
    } else if (verb === 'Start') {
      answer('Starting measurement');
      this.start(EVENTS.started);
    } else if (verb === 'Stop') {
      answer('Stopping measurement');
      this.stop();
    } else if (verb === 'Save') {
      if (!(this.seconds >= this.unsavedSince + this.processing)) return refuse('Failed to save measurement');
      this.unsavedSince = undefined;
      this.saved.push(word);
      answer('Measurement saved');
      this.announce(EVENTS.saved);
    } else refuse('Parse error');
  }

  get parameters() {
    const { rate, timecode, labels, analog } = this;
    const stamp = `<Enabled>${timecode}</Enabled><Type>SMPTE</Type><Frequency>${FPS}</Frequency>`;
    const board = `<Device_ID>1</Device_ID><Frequency>${analog?.rate}</Frequency><Channel><Label>ms</Label></Channel>`;
    return {
      General: `<General><Frequency>${rate}</Frequency><External_Timestamp>${stamp}</External_Timestamp></General>`,
      '3D': `<The_3D>${labels.map((name) => `<Label><Name>${name}</Name></Label>`).join('')}</The_3D>`,
      Analog: analog && `<Analog><Device>${board}</Device></Analog>`,
    };
  }

  sendWhatIsDue() {
    const { run, rate, cameraRate = rate, sentRate = cameraRate } = this;
    if (!run || this.seconds < run.heldUntil) return;
    const sentBy = (index) => Math.floor((index * sentRate) / cameraRate + 1e-9);
    for (; run.began + run.index / cameraRate <= this.seconds; run.index++) {
      if (sentBy(run.index) === sentBy(run.index - 1) || this.loses(run.index)) continue;
      const analog = this.analogDue(run.index / cameraRate);
      for (const { send, version, isStreaming } of this.clients) {
        if (!isStreaming) continue;
        if (analog && this.analog.isAlone) send(packet(3, ints(0, 0, 0, 1), analog));
        send(this.frame(run.index, cameraRate, version, this.analog?.isAlone ? undefined : analog));
      }
    }
  }

  frame(index, cameraRate, version, analog) {
    const seconds = this.run.began + index / cameraRate;
    const parts = [points(...this.labels.map((name) => [1000 * seconds, name.charCodeAt(0) - 64, 7]))];
    const frames = Math.floor(seconds * FPS);
    const subframe = version >= 27 ? Math.floor(((seconds * FPS - frames) / FPS) * cameraRate) : 0;
    const label = [10, Math.floor(seconds / 60), Math.floor(seconds) % 60, frames % FPS];
    if (this.timecode && version >= 17) parts.push(smpte(...label, subframe));
    if (analog) parts.push(analog);
    const stamp = this.stampOf?.(index) ?? Math.round((1e6 * index) / cameraRate);
    return packet(3, ints(stamp, 0, this.numberOf(index), parts.length), ...parts);
  }

  /** A sample's value is its time in milliseconds after `ZERO`. */
  analogDue(sinceStart) {
    if (!this.analog) return undefined;
    const { rate, trueRate = rate, block = 1, lateBy = 0 } = this.analog;
    const first = this.run.sample;
    const count = block * Math.floor(((sinceStart - lateBy) * trueRate - first) / block);
    if (count <= 0) return undefined;
    this.run.sample += count;
    const values = Array.from(
      { length: count },
      (_, at) => 1000 * (this.run.began + (first + at) / trueRate),
    );
    return packet(3, ints(1, 1, 1, count, first), floats(...values));
  }
}

/** Serves it on a loopback port. */
export async function serveQtm(time, settings) {
  const qtm = new RunningQtm(time, settings);
  const server = createServer({ noDelay: true }, (socket) => {
    const obey = qtm.accept(
      (bytes) => socket.write(bytes),
      () => socket.destroy(),
    );
    const splitter = new PacketSplitter(4096);
    socket.on('error', () => undefined);
    socket.on('data', (chunk) => [...splitter.push(chunk)].forEach(({ payload }) => obey(textOf(payload))));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close() && qtm.dropClients());
  return Object.assign(qtm, { url: `qtm://127.0.0.1:${server.address().port}` });
}

/** Stands in for the socket alone. A packet takes a millisecond, and over OSC a frame names its markers. */
function linkTo(qtm, { osc }, listener) {
  const { time } = qtm;
  let isOpen = true;
  const send = (bytes) => {
    const message = readPacket(bytes.readUInt32LE(4), bytes.subarray(8));
    if (osc && message.frame?.markers) message.frame.markers.names = qtm.labels;
    time.after(0.001, () => isOpen && listener.message(message, time.now()));
  };
  const obey = qtm.accept(send, () => listener.lost('has closed the connection'), osc ? 28 : 1);
  return { send: (command) => time.after(0.001, () => obey(command)), close: () => (isOpen = false) };
}

/** Runs an engine with the real client against it, on the simulated clock. QTM's timecode is the source, if it is on. */
export async function simulateQtm({ osc = false, keys = '', ...settings } = {}) {
  const platform = simulatedPlatform();
  const qtm = new RunningQtm(platform.time, settings);
  const protocol = PROTOCOLS.find(({ section }) => section === 'mocap');
  const { open } = protocol;
  let client;
  protocol.open = async (section, context) =>
    (client = new QtmClient(section, { usesTimecode: qtm.timecode }, context, async (address, _, listener) =>
      linkTo(qtm, address, listener),
    ));
  const timecode = `[timecode]\n${qtm.timecode ? 'source = "body"' : 'start = "10:00:00:00"'}`;
  const toml = mocap(`qtm${osc ? '+osc' : ''}://127.0.0.1`, `${keys}\n${timecode}`);
  const engine = await simulateEngine(toml, { platform }).finally(() => (protocol.open = open));
  return { ...engine, qtm, client };
}
