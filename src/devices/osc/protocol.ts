/** This protocol reaches body sensors that send OSC over UDP, and their twin `sim`, and sends motion as OSC. */
import type { Protocol } from '../input/protocol.js';
import { parseEndpoint } from '../network/endpoint.js';
import { oscSection, type OscSection } from './section.js';

export const oscProtocol: Protocol<'sensor', OscSection> = {
  section: 'sensor',
  schema: () => oscSection,
  open: async (section, context) => (await import('./sensor.js')).openSensor(section, context),
  search: {
    flag: '--listen <ADDRESS:PORT>',
    help: 'listen there for OSC; a port alone is on 127.0.0.1',
    hint: 'To find sensors, run: siempre devices --listen ADDRESS:PORT',
    run: async (place, ...rest) => (await import('./survey.js')).surveyOsc(String(place), ...rest),
  },
  send: {
    url: /^osc(?:\.udp)?:\/\/(.*)$/i,
    usage: 'osc://HOST:PORT',
    check: parseEndpoint,
    open: async (place) => (await import('./sender.js')).openOscSender(parseEndpoint(place)),
  },
  draft: () => ({
    toml: `# A body sensor; "siempre devices --listen ADDRESS:PORT" shows what comes in:
# [[sensor]]
# name = "emg"
# listen = "127.0.0.1:9000"
# address = "/emg"
# channels = ["left", "right"]
# rate = 250`,
  }),
};
