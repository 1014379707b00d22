/** This protocol reaches the streams of Lab Streaming Layer and their twin `sim`, and offers streams of our own. */
import { SiempreError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { Protocol } from '../input/protocol.js';
import { parseSimulated } from '../simulation/simulated-lab.js';
import { lslSection, type LslSection } from './section.js';

export const lslProtocol: Protocol<'lsl', LslSection> = {
  section: 'lsl',
  schema: () => lslSection,
  async open(section, { time, lab }) {
    const simulated = parseSimulated(section.stream);
    if (!simulated) return (await import('./inlet.js')).openInlet(section, time);
    return (await import('./twin.js')).simulatedSender(
      lab,
      simulated.drift,
      /^markers$/i.test(section.type ?? ''),
    );
  },
  search: {
    flag: '--lsl [HOST]',
    help: 'ask the network, or only that computer, for its LSL streams',
    hint: 'To find LSL streams, run: siempre devices --lsl',
    run: async (...query) => (await import('./survey.js')).surveyLsl(...query),
    draft: async (host) => (await import('./survey.js')).draftLsl(host),
  },
  draft: () => ({
    toml: `# A Lab Streaming Layer stream; "siempre devices --lsl" lists those in sight:
# [[lsl]]
# name = "eeg"
# stream = "BioSemi"`,
  }),
  send: {
    url: /^lsl:\/\/(.*)$/is,
    usage: 'lsl://NAME',
    check(name) {
      // Other programs put a stream's name into queries and file names as it is.
      if (!/^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,59}$/u.test(name))
        throw new SiempreError(
          `${quoted(name)} is no name for LSL streams.`,
          'Use up to 60 letters, digits, dots and dashes.',
        );
    },
    open: async (name, context) => (await import('./sender.js')).openLslSender(name, context),
  },
};
