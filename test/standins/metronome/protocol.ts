/** A made-up protocol. Each beat of a metronome is a sample or an event that tells the second in which it fell. */
import type { z } from 'zod';
import * as field from '../input/fields.js';
import type { AnyDevice, DeviceContext, Protocol } from '../input/protocol.js';
import { Pacer } from '../simulation/pacer.js';

const section = field.section({
  name: field.name,
  stream: field.oneOf(['signal', 'events']),
  rate: field.integer(1, 1000).default(100),
  offset: field.offset,
});

type Section = z.output<typeof section>;

function openMetronome({ stream, rate }: Section, { time, lab }: DeviceContext): AnyDevice {
  let pacer: Pacer | undefined;
  const onBeat = (tell: (second: number, instant: number) => void): void => {
    pacer = new Pacer(time, 1 / rate, (_, instant) => tell(lab.secondsAt(instant) % 60, instant));
  };
  const device = { description: `a metronome at ${rate} Hz`, simulated: true, close: () => pacer?.stop() };
  if (stream === 'signal')
    return {
      ...device,
      stream,
      layout: { channels: ['second'], rate },
      start: (listener) => onBeat((second, instant) => listener.message({ values: [second], time: instant })),
    };
  return {
    ...device,
    stream,
    layout: null,
    start: (listener) => onBeat((second, instant) => listener.event(`beat ${second.toFixed(4)}`, instant)),
  };
}

export const metronomeProtocol: Protocol<'metronome', Section> = {
  section: 'metronome',
  schema: () => section,
  open: (config, context) => Promise.resolve(openMetronome(config, context)),
  discover: () => Promise.resolve({ facts: { metronomes: ['built-in'] }, rows: [['Metronome', 'built-in']] }),
  draft: () => ({ toml: '[[metronome]]\nname = "beat"\nstream = "events"\nrate = 2' }),
  check: ({ name, rate }) =>
    Promise.resolve([{ subject: name, verdict: 'ok', detail: `It beats ${60 * rate} times a minute.` }]),
};
