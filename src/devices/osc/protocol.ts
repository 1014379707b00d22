/** This protocol reaches body sensors that send OSC over UDP, and their twin `sim`. */
import type { Protocol } from '../input/protocol.js';
import { oscSection, type OscSection } from './section.js';

export const oscProtocol: Protocol<'sensor', OscSection> = {
  section: 'sensor',
  schema: () => oscSection,
  open: async (section, context) => (await import('./sensor.js')).openSensor(section, context),
  search: {
    flag: '--listen <ADDRESS:PORT>',
    help: 'listen there for OSC; a port alone is on 127.0.0.1',
    hint: 'To find sensors, run: siempre devices --listen ADDRESS:PORT',
    run: async (...query) => (await import('./survey.js')).surveyOsc(...query),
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
